package tree

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
)

const sample = `z = 1_0 # [a]
"y.\u0078" = { b.c = [1.5, { d = '''
]''' }], a = true }
[[t]]
[[t]]
[t.u]
when = 1979-05-27 07:32:00Z
`

func TestOrderAndLines(t *testing.T) {
	root, slips := Parse(sample)
	if slips != nil {
		t.Fatal(slips)
	}
	if want := []string{"z", "y.x", "t"}; !slices.Equal(root.Keys, want) {
		t.Errorf("got keys %q, want %q", root.Keys, want)
	}
	for _, c := range []struct {
		path Path
		kind Kind
		line int
	}{
		{Keys("z"), Integer, 1},
		{Keys("y.x", "b", "c").Item(0), Float, 2},
		{Keys("y.x", "b", "c").Item(1).To("d"), String, 2},
		{Keys("y.x", "a"), Bool, 3},
		{Keys("t").Item(1).To("absent"), Table, 5},
		{Keys("t").Item(1).To("u", "when"), Date, 7},
	} {
		if v := root.Nearest(c.path); v.Kind != c.kind || v.Line != c.line {
			t.Errorf("%v is %v on line %d, want %v on line %d", c.path, v.Kind, v.Line, c.kind, c.line)
		}
	}
}

// The scan must let through whatever the library reads, but for a key defined
// twice, of which the library misses some.
func FuzzScanAgreesWithLibrary(f *testing.F) {
	f.Add(sample)
	f.Add("a = { b = 0,5 = 1,\n}\n[c . 'd']\ne = \"\"\"\\\n\"\"\"\"\nf = [-inf, 0x1F, 1e-3, 07:32]")
	f.Fuzz(func(t *testing.T, source string) {
		if len(source) > MaxPath || !utf8.ValidString(source) || strings.ContainsAny(source, "\r\ufeff") {
			t.Skip("decoding and the limits come first")
		}
		_, slips := Parse(source)
		var decoded map[string]any
		if _, err := toml.Decode(source, &decoded); err != nil || slips == nil {
			return
		}
		if cause := slips[0].Cause; !strings.Contains(cause, "already defined") && !strings.Contains(cause, "nest more") {
			t.Fatalf("refused: %+v", slips)
		}
	})
}
