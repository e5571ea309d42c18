package report

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
)

// Format is a way to write documents.
type Format struct {
	Name string
	// Extensions are the file names' endings that choose this format.
	Extensions []string
	// Streams reports that Write may be called once for each document.
	Streams bool
	// Charts reports that the format shows charts, which cost extra work.
	Charts bool
	Write  func(w io.Writer, docs []Document, style Style) error
}

// Style is what a format may know of where it writes.
type Style struct {
	// Color allows terminal escape sequences.
	Color bool
	// Continued reports that documents were written before these.
	Continued bool
}

// Formats lists the formats, the default first.
func Formats() []Format {
	return []Format{
		{Name: "text", Extensions: []string{".txt"}, Streams: true, Write: writeText},
		{Name: "json", Extensions: []string{".json", ".jsonl", ".ndjson"}, Streams: true, Write: writeJSON},
		{Name: "csv", Extensions: []string{".csv"}, Write: writeCSV},
		{Name: "markdown", Extensions: []string{".md", ".markdown"}, Write: writeMarkdown},
		{Name: "junit", Extensions: []string{".xml"}, Write: writeJUnit},
		{Name: "html", Extensions: []string{".html", ".htm"}, Charts: true, Write: writeHTML},
	}
}

// FormatNames lists the names of Formats.
func FormatNames() []string {
	var names []string
	for _, f := range Formats() {
		names = append(names, f.Name)
	}
	return names
}

// Named finds a format by its name, in any letter case.
func Named(name string) (Format, bool) {
	return findFormat(func(f Format) bool { return strings.EqualFold(f.Name, name) })
}

// ForFile finds a format by a file's extension.
func ForFile(path string) (Format, bool) {
	extension := strings.ToLower(filepath.Ext(path))
	return findFormat(func(f Format) bool { return slices.Contains(f.Extensions, extension) })
}

func findFormat(matches func(Format) bool) (Format, bool) {
	formats := Formats()
	if i := slices.IndexFunc(formats, matches); i >= 0 {
		return formats[i], true
	}
	return Format{}, false
}
