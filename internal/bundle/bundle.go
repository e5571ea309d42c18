// Package bundle turns a scenario, with its data files, into bytes and back.
package bundle

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/kendall-sim/kendall/internal/wire"
	"github.com/kendall-sim/kendall/model"
)

// head is a Document with only the names of its files.
type head struct {
	Name     string   `json:"name"`
	Text     string   `json:"text"`
	Settings []string `json:"settings,omitempty"`
	Files    []string `json:"files,omitempty"`
}

// Pack gives a scenario's text and settings, and then each of its data files.
// They stand apart so that variants of one scenario can share the files.
func Pack(s *model.Scenario) ([][]byte, error) {
	d, err := s.Document()
	if err != nil {
		return nil, err
	}
	h := head{Name: d.Name, Text: d.Text, Settings: d.Settings, Files: slices.Sorted(maps.Keys(d.Files))}
	first, err := json.Marshal(h)
	parts := [][]byte{first}
	for _, name := range h.Files {
		parts = append(parts, d.Files[name])
	}
	return parts, err
}

// Unpack reads and validates what Pack gave, under the usual limits. It opens no file.
func Unpack(parts [][]byte) (*model.Scenario, error) {
	var h head
	if len(parts) == 0 || json.Unmarshal(parts[0], &h) != nil || len(h.Files) != len(parts)-1 {
		return nil, errors.New("the scenario is damaged")
	}
	d := model.Document{Name: h.Name, Text: h.Text, Settings: h.Settings, Files: map[string][]byte{}}
	for i, name := range h.Files {
		d.Files[name] = parts[i+1]
	}
	return model.Loader{}.Open(d)
}

// Digest tells one scenario from another, wherever its files are kept.
func Digest(s *model.Scenario) (string, error) {
	parts, err := Pack(s)
	return DigestOf(parts...), err
}

// DigestOf is the digest of some parts.
func DigestOf(parts ...[]byte) string {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(wire.AppendInt(nil, len(part)))
		hash.Write(part)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
