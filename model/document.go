package model

import (
	"path/filepath"
	"slices"
)

// Document is a scenario with everything it needs, to store or to send.
type Document struct {
	// Name is the file's name without its folder, or Kendall's notation.
	Name string `json:"name"`
	// Text is the TOML.
	Text string `json:"text"`
	// Settings are the overrides, as in Loader.Set.
	Settings []string `json:"settings,omitempty"`
	// Files holds the data files, by the names that the scenario gives them.
	Files map[string][]byte `json:"files,omitempty"`
}

// Document returns the text and data that s was read from. Changes made to s's
// fields are not in it, and a scenario made from Go values gives an error.
func (s *Scenario) Document() (Document, error) {
	o := s.origin
	if o == nil {
		return Document{}, notFromText("text")
	}
	d := Document{Name: o.baseName(), Text: o.text, Settings: slices.Clone(o.loader.Set)}
	for _, file := range o.used {
		contents, err := o.files.bytes(file)
		if err != nil {
			cause, _ := whyUnreadable(o.files.locate(file.name), err)
			return Document{}, oneFault(Fault{File: file.name, Cause: cause, Remedy: "leave data files alone while a study runs"})
		}
		if d.Files == nil {
			d.Files = map[string][]byte{}
		}
		d.Files[file.name] = contents
	}
	return d, nil
}

// DataFiles returns the paths of the data files that were read for s. A scenario
// made from a Document or from Go values has none.
func (s *Scenario) DataFiles() (paths []string) {
	if s.origin == nil {
		return nil
	}
	for _, file := range s.origin.used {
		if path := s.origin.files.locate(file.name); path != "" {
			paths = append(paths, path)
		}
	}
	return paths
}

// Open reads and validates a Document. It touches no file. The Loader's own
// overrides apply after the Document's.
func (l Loader) Open(d Document) (*Scenario, error) {
	l.Set = slices.Concat(d.Settings, l.Set)
	return l.parse(d.Name, []byte(d.Text), &store{sealed: true, contents: d.Files})
}

func (o *origin) baseName() string {
	if o.name == "" || IsNotation(o.name) {
		return o.name
	}
	return filepath.Base(o.name)
}
