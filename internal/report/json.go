package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"
)

// writeJSON writes one object a line.
func writeJSON(w io.Writer, docs []Document, _ Style) error {
	var lines bytes.Buffer
	encoder := json.NewEncoder(&lines)
	encoder.SetEscapeHTML(false) // selectors are full of < and >
	for _, d := range docs {
		if err := encoder.Encode(d.Data); err != nil {
			return err
		}
	}
	// The encoder escapes only the ASCII characters that can steer a terminal.
	steers := func(r rune) bool { return r >= 0x7f && unicode.In(r, unicode.Cc, unicode.Bidi_Control) }
	rest := lines.Bytes()
	for i := bytes.IndexFunc(rest, steers); i >= 0; i = bytes.IndexFunc(rest, steers) {
		r, size := utf8.DecodeRune(rest[i:])
		if _, err := fmt.Fprintf(w, `%s\u%04x`, rest[:i], r); err != nil {
			return err
		}
		rest = rest[i+size:]
	}
	_, err := w.Write(rest)
	return err
}
