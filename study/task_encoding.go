package study

import (
	"bytes"
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/internal/wire"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/stats"
)

// An encoding begins with its kind and then its version.
const (
	taskMark, outcomeMark = "KT", "KO"
	encodingVersion       = 1
)

func openEncoding(data []byte, mark, what string) (*wire.Reader, error) {
	rest, ok := bytes.CutPrefix(data, []byte(mark))
	if !ok || len(rest) == 0 {
		return nil, fmt.Errorf("the data is not %s", what)
	}
	r := wire.NewReader(rest)
	if version := r.Uint(); version != encodingVersion {
		return nil, fmt.Errorf("%s is in format %d, and this release reads format %d", what, version, encodingVersion)
	}
	return r, nil
}

// MarshalBinary implements encoding.BinaryMarshaler. Equal tasks give equal bytes.
func (t Task) MarshalBinary() ([]byte, error) {
	b := wire.AppendInt([]byte(taskMark), encodingVersion)
	b = appendStrings(b, t.extra)
	b = wire.AppendBytes(b, string(t.engine))
	b = wire.AppendUint(b, t.plan.Seed)
	b = wire.AppendFloat(b, t.plan.Warmup)
	b = wire.AppendFloat(b, t.plan.Duration)
	b = wire.AppendInt(b, t.plan.MaxEvents)
	b = wire.AppendInt(b, t.plan.Slices)
	b = wire.AppendInt(b, t.plan.HistogramBits)
	b = wire.AppendUint(b, t.first)
	b = wire.AppendInt(b, t.count)
	b = wire.AppendInt(b, t.sections)
	return wire.AppendInt(b, t.budget), nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (t *Task) UnmarshalBinary(data []byte) error {
	r, err := openEncoding(data, taskMark, "a task")
	if err != nil {
		return err
	}
	read := Task{
		extra: readStrings(r), engine: sim.Engine(r.Bytes()),
		plan: sim.Plan{
			Seed: r.Uint(), Warmup: r.Float(), Duration: r.Float(), MaxEvents: r.Int(math.MaxInt64),
			Slices: int(r.Int(mostSlices)), HistogramBits: int(r.Int(finestBits)),
		},
		first: r.Uint(), count: int(r.Int(math.MaxInt32)), sections: int(r.Int(mostSections)), budget: r.Int(math.MaxInt64),
	}
	r.Require(read.sections > 0 && read.plan.Duration > 0 && isSize(read.plan.Warmup) && read.plan.MaxEvents > 0 &&
		(!read.Pilot() || read.count <= mostSections))
	if err := r.Close(); err != nil {
		return fmt.Errorf("reading a task: %w", err)
	}
	*t = read
	return nil
}

// MarshalBinary implements encoding.BinaryMarshaler. It keeps every bit.
func (o Outcome) MarshalBinary() ([]byte, error) {
	b := wire.AppendInt([]byte(outcomeMark), encodingVersion)
	b = wire.AppendInt(b, o.replications)
	b = wire.AppendInt(b, o.events)
	b = wire.AppendInt(b, o.completions)
	b = wire.AppendInt(b, o.unfinished)
	b = wire.AppendFloat(b, o.measured)
	b = wire.AppendBool(b, o.truncated)
	b = appendStrings(b, o.warnings)
	b = wire.AppendInt(b, o.failure.kind)
	b = wire.AppendBytes(b, o.failure.message)
	b = wire.AppendInt(b, len(o.pieces))
	for _, p := range o.pieces {
		b = wire.AppendInt(b, len(p.tallies))
		for _, tally := range p.tallies {
			b = wire.AppendFloat(wire.AppendFloat(wire.AppendFloat(b, tally.Weight), tally.Sum), tally.Squares)
			b = wire.AppendInt(wire.AppendInt(b, tally.Count), tally.Hits)
			var histogram []byte
			if tally.Histogram != nil {
				var err error
				if histogram, err = tally.Histogram.MarshalBinary(); err != nil {
					return nil, err
				}
			}
			b = wire.AppendBytes(b, histogram)
		}
		b = wire.AppendFloats(b, p.controls)
	}
	b = wire.AppendInt(b, len(o.curves))
	for _, curve := range o.curves {
		b = wire.AppendFloats(b, curve)
	}
	return b, nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (o *Outcome) UnmarshalBinary(data []byte) error {
	r, err := openEncoding(data, outcomeMark, "an outcome")
	if err != nil {
		return err
	}
	read := Outcome{
		replications: int(r.Int(math.MaxInt32)),
		events:       r.Int(math.MaxInt64), completions: r.Int(math.MaxInt64), unfinished: r.Int(math.MaxInt64),
		measured: r.Float(), truncated: r.Bool(), warnings: readStrings(r),
		failure: failure{int(r.Int(int64(len(failureKinds())))), string(r.Bytes())},
	}
	r.Require(isSize(read.measured))
	for range r.Len(2) {
		p := piece{tallies: make([]stats.Tally, r.Len(6))}
		for i := range p.tallies {
			p.tallies[i] = readTally(r)
		}
		p.controls = r.Floats()
		read.pieces = append(read.pieces, p)
	}
	for range r.Len(1) {
		read.curves = append(read.curves, r.Floats())
	}
	if err := r.Close(); err != nil {
		return fmt.Errorf("reading an outcome: %w", err)
	}
	*o = read
	return nil
}

func readTally(r *wire.Reader) stats.Tally {
	t := stats.Tally{Weight: r.Float(), Sum: r.Float(), Squares: r.Float(), Count: r.Int(math.MaxInt64), Hits: r.Int(math.MaxInt64)}
	if data := r.Bytes(); len(data) > 0 {
		t.Histogram = new(stats.Histogram)
		r.Require(t.Histogram.UnmarshalBinary(data) == nil)
	}
	return t
}

func appendStrings(b []byte, list []string) []byte {
	b = wire.AppendInt(b, len(list))
	for _, s := range list {
		b = wire.AppendBytes(b, s)
	}
	return b
}

func readStrings(r *wire.Reader) []string {
	var list []string
	for range r.Len(1) {
		list = append(list, string(r.Bytes()))
	}
	return list
}

func isSize(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
