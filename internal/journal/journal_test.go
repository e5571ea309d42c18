package journal

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

var format = Format{Kind: "test", Version: 2}

func readAll(file []byte) (records []string, err error) {
	r, err := NewReader(bytes.NewReader(file), format)
	for err == nil {
		var payload []byte
		if payload, err = r.Next(); err == nil {
			records = append(records, string(payload))
		}
	}
	return records, err
}

func sample(t *testing.T) (file []byte, records []string, ends []int) {
	records = []string{"first", "", "third\n"}
	file = format.Heading()
	for _, record := range records {
		var err error
		if file, err = Append(file, []byte(record)); err != nil {
			t.Fatal(err)
		}
		ends = append(ends, len(file))
	}
	return file, records, ends
}

func TestEveryCutKeepsTheWholeRecords(t *testing.T) {
	file, records, ends := sample(t)
	for cut := range len(file) + 1 {
		whole, _ := slices.BinarySearch(ends, cut+1)
		want := ErrTorn
		if cut == len(format.Heading()) || slices.Contains(ends, cut) {
			want = io.EOF
		}
		got, err := readAll(file[:cut])
		if !slices.Equal(got, records[:whole]) || !errors.Is(err, want) {
			t.Errorf("cut at %d: %q, %v; want %q, %v", cut, got, err, records[:whole], want)
		}
	}
}

func TestDamageIsNoticed(t *testing.T) {
	file, _, _ := sample(t)
	for i := len(format.Heading()); i < len(file); i++ {
		damaged := slices.Clone(file)
		damaged[i] ^= 0x40
		if _, err := readAll(damaged); !errors.Is(err, ErrTorn) {
			t.Errorf("byte %d changed: %v", i, err)
		}
	}
	if got, err := readAll(append(file, make([]byte, 64)...)); len(got) != 3 || !errors.Is(err, ErrTorn) {
		t.Errorf("zeros after a crash: %q, %v", got, err)
	}
}

func TestHeadings(t *testing.T) {
	for _, other := range []string{"name = 1\n", "{}", "kendall shard 1\n", strings.Repeat("x", 10000)} {
		if _, err := readAll([]byte(other)); !errors.Is(err, ErrKind) {
			t.Errorf("%.20q: %v", other, err)
		}
	}
	if _, err := readAll([]byte("kendall test 1\n")); !errors.Is(err, io.EOF) {
		t.Errorf("an older version: %v", err)
	}
	if _, err := readAll([]byte("kendall test 3\n")); !strings.Contains(err.Error(), "version 3") {
		t.Errorf("a newer version: %v", err)
	}
}
