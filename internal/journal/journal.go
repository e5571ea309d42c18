// Package journal reads and writes the files that hold checkpoints and shards.
//
// A file is one line, "kendall KIND VERSION", and then records. A record is its
// length and the CRC-32C of length and payload, both four bytes little-endian,
// and then its payload. So a reader can tell where a write was cut short.
package journal

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"strconv"
	"strings"
)

const frameSize = 8

var (
	// ErrKind means that the file is not of the kind asked for.
	ErrKind = errors.New("not a file of this kind")
	// ErrTorn means that the file ends, or is damaged, inside a record.
	ErrTorn = errors.New("truncated or damaged")
)

// Format is a kind of file and the newest version of it that is understood.
type Format struct {
	Kind    string
	Version int
}

// Heading is the first line of a file.
func (f Format) Heading() []byte {
	return fmt.Appendf(nil, "kendall %s %d\n", f.Kind, f.Version)
}

// Append appends to file a record that holds the parts, one after another.
func Append(file []byte, parts ...[]byte) ([]byte, error) {
	payload := bytes.Join(parts, nil)
	if uint64(len(payload)) > math.MaxUint32 {
		return nil, errors.New("a record is larger than 4 GB")
	}
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(payload)))
	file = binary.LittleEndian.AppendUint32(append(file, length...), checksum(length, payload))
	return append(file, payload...), nil
}

// checksum covers the length too, or a stretch of zeros would pass for records.
func checksum(length, payload []byte) uint32 {
	table := crc32.MakeTable(crc32.Castagnoli)
	return crc32.Update(crc32.Checksum(length, table), table, payload)
}

// Reader reads records in turn.
type Reader struct {
	in     *bufio.Reader
	offset int64
}

// NewReader reads the heading. It returns ErrTorn if the file ends within it.
func NewReader(r io.Reader, f Format) (*Reader, error) {
	in := bufio.NewReader(r)
	line, err := in.ReadSlice('\n')
	if errors.Is(err, io.EOF) && bytes.HasPrefix(f.Heading(), line) {
		return nil, ErrTorn
	}
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
		return nil, err
	}
	digits, found := strings.CutPrefix(string(line), "kendall "+f.Kind+" ")
	version, err := strconv.Atoi(strings.TrimSpace(digits))
	switch {
	case !found || err != nil || version < 1:
		return nil, ErrKind
	case version > f.Version:
		return nil, fmt.Errorf("its format is version %d, and this Kendall reads up to version %d: use a newer Kendall", version, f.Version)
	}
	return &Reader{in: in, offset: int64(len(line))}, nil
}

// Offset is where the last whole record ended.
func (r *Reader) Offset() int64 { return r.offset }

// Next returns the next payload, io.EOF after the last, or ErrTorn.
func (r *Reader) Next() ([]byte, error) {
	var frame [frameSize]byte
	if _, err := io.ReadFull(r.in, frame[:]); errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, ErrTorn
	} else if err != nil {
		return nil, err
	}
	// The length is not yet checked, so memory grows only with what is there.
	length := int64(binary.LittleEndian.Uint32(frame[:4]))
	payload, err := io.ReadAll(io.LimitReader(r.in, length))
	if err != nil {
		return nil, err
	}
	if int64(len(payload)) < length || checksum(frame[:4], payload) != binary.LittleEndian.Uint32(frame[4:]) {
		return nil, ErrTorn
	}
	r.offset += frameSize + length
	return payload, nil
}
