// Package text reads text as people save it, and quotes it safely in messages.
package text

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// sniffSize bytes at the start of a file decide its encoding.
const sniffSize = 4096

// Decode returns raw as UTF-8 with LF line ends. See NewReader.
func Decode(raw []byte) (string, error) {
	decoded, err := io.ReadAll(NewReader(bytes.NewReader(raw)))
	return string(decoded), err
}

// NewReader returns a reader of r as UTF-8 with LF line ends and no byte-order
// mark. It takes UTF-8, UTF-16 with or without a mark, UTF-32 with one, and
// Windows-1252. Reading fails, with cause and remedy, if r is not text.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, sniffSize)
	head, err := buffered.Peek(sniffSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return failed{err}
	}
	if err := binaryFormat(head); err != nil {
		return failed{err}
	}
	r = buffered
	if wide := wideEncoding(head); wide != nil {
		r = wide.NewDecoder().Reader(r)
	}
	return transform.NewReader(r, new(cleaner))
}

type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }

func binaryFormat(head []byte) error {
	for _, format := range []struct{ magic, message string }{
		{"PK\x03\x04", "this is a zip archive or an Office document, not text; save it as CSV or plain text"},
		{"\xD0\xCF\x11\xE0", "this is an Office document, not text; save it as CSV or plain text"},
		{"\x1F\x8B", "this is a gzip archive, not text; unpack it first"},
		{"%PDF-", "this is a PDF document, not text; save it as CSV or plain text"},
		{"PAR1\x15", "this is a Parquet file, not text; export it as CSV"},
		{`{\rtf`, "this is a rich-text document; save it as plain text"},
	} {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return errors.New(format.message)
		}
	}
	return nil
}

func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// With no mark, UTF-16 shows by the zero half of each digit and delimiter.
	unmarked := func(side int) bool { return zeros[side] > len(head)/8 && zeros[side] > 8*zeros[1-side] }
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case marked("\xFF\xFE\x00\x00"), marked("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case marked("\xFF\xFE"), marked("\xFE\xFF"), unmarked(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case unmarked(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// cleaner passes UTF-8 through, reads any other byte as Windows-1252, turns CR
// and CRLF into LF, and drops the marks that joining files leaves at the start
// of a line.
type cleaner struct {
	midLine, afterCR bool
}

func (c *cleaner) Reset() { *c = cleaner{} }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if n := plainPrefix(src[read:min(len(src), read+len(dst)-written)]); n > 0 && !c.afterCR {
			written += copy(dst[written:], src[read:read+n])
			read += n
			c.midLine = src[read-1] != '\n'
			continue
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		read += size
		skip := c.afterCR && r == '\n' || r == '\uFEFF' && !c.midLine
		c.afterCR = r == '\r'
		switch {
		case r == 0:
			return written, read, errors.New("this is not text (it holds a NUL byte); save it as UTF-8 text")
		case skip:
			continue
		case r == '\r':
			r = '\n'
		}
		c.midLine = r != '\n'
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, read, nil
}

// plainPrefix is the number of leading bytes that need no change.
func plainPrefix(src []byte) int {
	const ones = 0x0101010101010101
	n := 0
	for ; n+8 <= len(src); n += 8 {
		// Subtracting one sets the top bit of a byte that is 0.
		word := binary.LittleEndian.Uint64(src[n:])
		if (word|(word-ones)|((word^'\r'*ones)-ones))&(0x80*ones) != 0 {
			break
		}
	}
	for i, b := range src[n:] {
		if b-1 >= utf8.RuneSelf-1 || b == '\r' {
			return n + i
		}
	}
	return len(src)
}
