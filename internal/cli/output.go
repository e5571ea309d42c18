package cli

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/report"
)

// output takes a command's documents to where its flags say. Call register when
// the command is built, open before the work, add for each document, then close.
type output struct {
	formatName, path, plotPath string

	app    *app
	format report.Format
	to     *destination
	// plot is nil unless a chart was asked for, and plotted is the document to take it from.
	plot    *destination
	plotted *report.Document
	// several reports that more than one document is expected.
	several bool
	// pending documents are written by close; written counts those that were not kept for it.
	pending []report.Document
	written int
}

func (o *output) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&o.formatName, "format", "", "write as `FORMAT`: "+strings.Join(report.FormatNames(), ", "))
	flags.StringVarP(&o.path, "output", "o", "", "write to `FILE`, in the format that its extension names")
	flags.StringVar(&o.plotPath, "plot", "", "also save the main chart as `FILE`.svg or .png")
	completeFrom(cmd, "format", report.FormatNames())
}

// open refuses flags that cannot work. It will not overwrite any of inputs.
func (o *output) open(a *app, inputs []string) (err error) {
	o.app = a
	var known bool
	if o.formatName != "" {
		if o.format, known = report.Named(o.formatName); !known {
			return unknownChoice("--format", o.formatName, report.FormatNames())
		}
	} else if o.format, known = report.ForFile(o.path); !known {
		o.format = report.Formats()[0]
	}
	if !known && slices.Contains(report.PlotExtensions(), extensionOf(o.path)) {
		return fmt.Errorf("--output writes reports, and %s would be a picture: use --plot", o.path)
	}
	if o.to, err = a.destination("--output", o.path, inputs); err != nil || o.plotPath == "" {
		return err
	}
	if !slices.Contains(report.PlotExtensions(), extensionOf(o.plotPath)) {
		return fmt.Errorf("--plot: %s must end in %s", o.plotPath, strings.Join(report.PlotExtensions(), " or "))
	}
	if o.plot, err = a.destination("--plot", o.plotPath, inputs); err == nil && o.plot.same(o.to) {
		return errors.New("--plot and --output name one file: give each its own")
	}
	return err
}

func extensionOf(path string) string { return strings.ToLower(filepath.Ext(path)) }

// expect says how many documents are to come.
func (o *output) expect(count int) error {
	if o.several = count > 1; o.several && o.plot != nil {
		return fmt.Errorf("--plot draws one scenario, not %d: name one, or see them all with --output FILE.html", count)
	}
	return nil
}

// wantsCharts reports whether the material for charts will be used.
func (o *output) wantsCharts() bool { return o.format.Charts || o.plot != nil }

// add reports a document, at once if it can. Its warnings go to standard error.
func (o *output) add(doc report.Document) error {
	for _, warning := range doc.Warnings {
		if o.several {
			warning = doc.Title + ": " + warning
		}
		o.app.warn("%s", warning)
	}
	o.plotted = &doc
	if o.to.stream == nil || !o.format.Streams {
		o.pending = append(o.pending, doc)
		return nil
	}
	return o.write([]report.Document{doc})
}

// raw writes data, which has a format of its own, in place of any document.
func (o *output) raw(data []byte) error {
	o.app.progress.clear()
	return o.to.write(data)
}

func (o *output) write(docs []report.Document) error {
	var rendered bytes.Buffer
	style := report.Style{Color: wantsColor(o.to.stream), Continued: o.written > 0}
	if err := o.format.Write(&rendered, docs, style); err != nil {
		return err
	}
	o.written += len(docs)
	return o.raw(rendered.Bytes())
}

// close writes what is pending. With no document it leaves existing files as they are.
func (o *output) close() error { return errors.Join(o.flush(), o.savePlot()) }

func (o *output) savePlot() error {
	if o.plot == nil || o.plotted == nil {
		return nil
	}
	charts := o.plotted.Charts()
	if len(charts) == 0 {
		o.app.warn("%s is not written: this answer has no chart", o.plotPath)
		return nil
	}
	var picture bytes.Buffer
	if err := report.WritePlot(&picture, charts, extensionOf(o.plotPath)); err != nil {
		return err
	}
	return o.plot.write(picture.Bytes())
}

func (o *output) flush() error {
	if len(o.pending) == 0 {
		return nil
	}
	if err := o.write(o.pending); err != nil || o.to.stream != nil {
		return err
	}
	if _, known := report.ForFile(o.path); !known && o.formatName == "" && extensionOf(o.path) != "" {
		o.app.warn("%s is plain text, as no format has its extension: choose one with --format", o.path)
	}
	if !o.several {
		o.app.say(o.pending[0].Closing.String()) // or the terminal would not show how it went
	}
	return nil
}
