package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2/maybe"
)

// destination is where a flag says to write.
type destination struct {
	flag, path string
	// stream is set if path names one of the command's own.
	stream io.Writer
	// device reports that path cannot be replaced, only written to: a pipe, say.
	device bool
	mode   fs.FileMode
	// existing is the file that would be replaced, if there is one.
	existing fs.FileInfo
	// barred is set once that file turns out to be an input.
	barred error
}

// destination checks that path, the value of flag, can be written, and that it
// is none of inputs. It changes no file.
func (a *app) destination(flag, path string, inputs []string) (*destination, error) {
	d := &destination{flag: flag, path: path, mode: 0o666}
	switch path {
	case "", standardStream, "/dev/stdout":
		d.stream = a.stdout
		return d, nil
	case "/dev/stderr":
		d.stream = a.stderr
		return d, nil
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, d.fault(err)
	case info.IsDir():
		return nil, d.fault(errors.New("it is a folder; name a file in it"))
	case !info.Mode().IsRegular() || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/"):
		d.device = true
		return d, nil
	default:
		d.existing, d.mode = info, info.Mode().Perm()
		if err := d.spare(inputs); err != nil {
			return nil, err
		}
		a.replaced = append(a.replaced, d)
		// Replace what a link points to, not the link.
		if d.path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, d.fault(err)
		}
	}
	probe, err := os.CreateTemp(filepath.Dir(d.path), ".kendall")
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("there is no folder %s; make it first", filepath.Dir(d.path))
	}
	if err != nil {
		return nil, d.fault(err)
	}
	return d, d.fault(errors.Join(probe.Close(), os.Remove(probe.Name())))
}

// spare bars the destination if it is one of inputs.
func (d *destination) spare(inputs []string) error {
	for _, input := range inputs {
		if other, err := os.Stat(input); err == nil && os.SameFile(d.existing, other) {
			d.barred = d.fault(errors.New("it is an input; choose another name"))
			return d.barred
		}
	}
	return nil
}

// spare keeps every destination off inputs that the command line does not name:
// a scenario's data files, and the scenarios in a folder.
func (a *app) spare(inputs []string) (err error) {
	for _, d := range a.replaced {
		err = errors.Join(err, d.spare(inputs))
	}
	return err
}

// same reports whether two destinations would write over each other.
func (d *destination) same(other *destination) bool {
	if d.stream != nil || other.stream != nil {
		return d.stream == other.stream
	}
	return !d.device && sameFile(d.path, other.path)
}

// write makes data the destination's content. A file is replaced whole or not at all.
func (d *destination) write(data []byte) error {
	if d.stream == nil && !d.device && d.barred == nil {
		return d.fault(maybe.WriteFile(d.path, data, d.mode))
	}
	return d.fill(func(w io.Writer) error {
		_, err := w.Write(data)
		return d.fault(err)
	})
}

// fill lets produce write to the destination as it goes.
func (d *destination) fill(produce func(io.Writer) error) error {
	if d.barred != nil {
		return d.barred
	}
	if d.stream != nil {
		return produce(d.stream)
	}
	how := os.O_CREATE | os.O_TRUNC
	if d.device {
		how = os.O_APPEND
	}
	f, err := os.OpenFile(d.path, os.O_WRONLY|how, d.mode)
	if err != nil {
		return d.fault(err)
	}
	return errors.Join(produce(f), d.fault(f.Close()))
}

// fault names the destination in err, which may be nil.
func (d *destination) fault(err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err // its path may be that of a temporary file
	}
	if d.stream != nil {
		return fmt.Errorf("cannot write the result: %w", err)
	}
	return fmt.Errorf("%s: cannot write %s: %w", d.flag, d.path, err)
}
