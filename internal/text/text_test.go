package text

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEndReadsTheSame(t *testing.T) {
	want := strings.Repeat("name = \"Café – 5 µs €\"\n\nrate = 1\n", 400)
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"UTF-8 marked":    unicode.UTF8BOM,
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":    charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			raw, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode([]byte(raw)); err != nil || got != want {
				t.Errorf("%s, %q: got %s, %v", name, end, Quote(got), err)
			}
			got, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(raw))))
			if err != nil || string(got) != want {
				t.Errorf("%s, %q, a byte at a time: got %s, %v", name, end, Quote(string(got)), err)
			}
		}
	}
}

func TestDecodeEdges(t *testing.T) {
	for raw, want := range map[string]string{
		"":                       "",
		"\uFEFF\uFEFFa":          "a",
		"\uFEFFa\r\n\uFEFFb":     "a\nb",
		"caf\xE9":                "café",
		"1\x00":                  "1",
		"\xFF\xFE\x2D\x4E\n\x00": "中\n",
	} {
		if got, err := Decode([]byte(raw)); err != nil || got != want {
			t.Errorf("Decode(%q) = %q, %v; want %q", raw, got, err, want)
		}
	}
	for raw, want := range map[string]string{
		"PK\x03\x04rest":          "save it as CSV",
		"\x1F\x8B\x08":            "gzip",
		"\x7FELF\x00\x00\x00\x00": "NUL",
	} {
		if _, err := Decode([]byte(raw)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Decode(%q): error %v, want one with %q", raw, err, want)
		}
	}
}

func TestQuote(t *testing.T) {
	for s, want := range map[string]string{
		"Zürich 東京":             `"Zürich 東京"`,
		"\x1b[2Ja\nb\u202e":     `"\x1b[2Ja\nb\u202e"`,
		"\u009b\xff":            `"\u009b�"`,
		strings.Repeat("é", 41): `"` + strings.Repeat("é", 40) + `…"`,
	} {
		if got := Quote(s); got != want {
			t.Errorf("Quote(%q) = %s, want %s", s, got, want)
		}
	}
}

func TestPathKeepsItsEnd(t *testing.T) {
	for path, want := range map[string]string{
		"":                                 "",
		"logs/a\n.csv":                     `logs/a\n.csv`,
		strings.Repeat("é", 74) + "/a.csv": strings.Repeat("é", 74) + "/a.csv",
		strings.Repeat("é", 75) + "/a.csv": "…" + strings.Repeat("é", 74) + "/a.csv",
	} {
		if got := Path(path); got != want {
			t.Errorf("Path(%q) = %s, want %s", path, got, want)
		}
	}
}

func TestNearest(t *testing.T) {
	known := []string{"service", "servers", "to", "rate", "capacity", "hyperexponential"}
	for word, want := range map[string]string{
		"server": "servers", "servise": "service", "rtae": "rate", "CAPACITY": "capacity",
		"hyper": "hyperexponential", "rate_per_hour": "rate", "colour": "", "x": "", "": "",
	} {
		if got := Nearest(word, known); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
		}
	}
}
