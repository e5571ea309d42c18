package report

import (
	"encoding/json"
	"io"
)

// writeJSON writes one object a line.
func writeJSON(w io.Writer, docs []Document, _ Style) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false) // selectors are full of < and >
	for _, d := range docs {
		if err := encoder.Encode(d.Data); err != nil {
			return err
		}
	}
	return nil
}
