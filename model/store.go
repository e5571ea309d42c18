package model

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/kendall-sim/kendall/internal/data"
)

// store holds the data of a scenario and of all its variants, so that a sweep
// reads each file once.
type store struct {
	// folder is where the files are, unless they are sealed in a Document.
	folder   string
	sealed   bool
	contents map[string][]byte

	mu     sync.Mutex
	tables map[string]*table
}

type table struct {
	*data.Table
	stamp stamp
}

// stamp tells one version of a file from another. A file's bytes are not kept
// once it is read: they take several times the memory of its values.
type stamp struct {
	size     int64
	modified time.Time
}

type usedFile struct {
	name  string
	stamp stamp
}

// storeIn returns a store that goes on finding its files if the program changes folder.
func storeIn(folder string) *store {
	if absolute, err := filepath.Abs(folder); err == nil {
		folder = absolute
	}
	return &store{folder: folder}
}

// locate is the path of a file, or empty in a sealed store.
func (s *store) locate(name string) string {
	switch name = filepath.FromSlash(name); {
	case s.sealed:
		return ""
	case filepath.IsAbs(name):
		return name
	}
	return filepath.Join(s.folder, name)
}

func (s *store) table(name, unit string, columns []data.Column) (*table, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := fmt.Sprintf("%q %q %#v", name, unit, columns)
	if t := s.tables[key]; t != nil {
		return t, nil
	}
	t, err := s.read(name, data.Options{Unit: unit}, columns)
	if err != nil {
		return nil, err
	}
	if s.tables == nil {
		s.tables = map[string]*table{}
	}
	s.tables[key] = t
	return t, nil
}

func (s *store) read(name string, options data.Options, columns []data.Column) (t *table, err error) {
	t = new(table)
	if s.sealed {
		contents, ok := s.contents[name]
		if !ok {
			return nil, &data.Error{Column: -1, Cause: "the document does not hold this file", Remedy: "make it again from the scenario"}
		}
		t.Table, err = data.Read(bytes.NewReader(contents), options, columns)
		return t, err
	}
	if t.stamp, err = stampOf(s.locate(name)); err != nil {
		return nil, err
	}
	file, err := os.Open(s.locate(name))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	t.Table, err = data.Read(file, options, columns)
	return t, err
}

func stampOf(path string) (stamp, error) {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}, err
	}
	if !info.Mode().IsRegular() { // opening a pipe could wait for ever
		return stamp{}, errors.New("it is not an ordinary file")
	}
	return stamp{info.Size(), info.ModTime()}, nil
}

// bytes returns a file as it was when it was read.
func (s *store) bytes(file usedFile) ([]byte, error) {
	if s.sealed {
		return s.contents[file.name], nil
	}
	unchanged := func() error {
		now, err := stampOf(s.locate(file.name))
		if err == nil && (now.size != file.stamp.size || !now.modified.Equal(file.stamp.modified)) {
			return errors.New("it has changed since the scenario was loaded")
		}
		return err
	}
	if err := unchanged(); err != nil {
		return nil, err
	}
	contents, err := os.ReadFile(s.locate(file.name))
	if err != nil {
		return nil, err
	}
	return contents, unchanged()
}
