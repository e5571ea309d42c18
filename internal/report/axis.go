package report

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// span is the range of the values on an axis. It is empty while low > high.
type span struct{ low, high float64 }

// shows reports whether the axis has a place for x.
func (a Axis) shows(x float64) bool {
	const huge = 1e150 // so that no range overflows
	return math.Abs(x) < huge && (!a.Log || x > 1/huge)
}

func (a Axis) extend(s *span, values ...float64) {
	for _, x := range values {
		if a.shows(x) {
			s.low, s.high = min(s.low, x), max(s.high, x)
		}
	}
}

func (c Chart) extents() (xs, ys span) {
	xs = span{math.Inf(1), math.Inf(-1)}
	ys = xs
	for _, s := range c.Series {
		c.X.extend(&xs, s.X...)
		c.Y.extend(&ys, s.Y...)
		axis, across := c.Y, &ys
		if s.Shape == Rows {
			axis, across = c.X, &xs
		}
		axis.extend(across, s.Low...)
		axis.extend(across, s.High...)
		if s.Shape == Bars {
			c.Y.extend(&ys, 0)
		}
	}
	for _, m := range c.Marks {
		c.X.extend(&xs, m.At)
	}
	for _, m := range c.Levels {
		c.Y.extend(&ys, m.At)
	}
	return xs, ys
}

// configure sets an axis's range, with a little room around the values, and its looks.
func (a Axis) configure(axis *plot.Axis, values span) {
	if values.low > values.high {
		values = span{1, 1}
	}
	var ticks []plot.Tick
	switch {
	case a.Names != nil:
		values = span{-0.6, float64(len(a.Names)) - 0.4}
		for i, name := range a.Names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(name, 28)})
		}
	case a.Log:
		room := max(math.Pow(values.high/values.low, 0.03), 1.1)
		values = span{values.low / room, values.high * room}
		axis.Scale, ticks = plot.LogScale{}, logTicks(values)
	default:
		values = a.widen(values)
		ticks = linearTicks(values)
	}
	axis.Min, axis.Max, axis.Padding = values.low, values.high, 0
	axis.LineStyle = draw.LineStyle{Color: gray(0.6), Width: 0.7}
	axis.Tick.Label.Font, axis.Tick.Label.Color = labelStyle(fontSize-0.5, 0).Font, gray(0.25)
	axis.Tick.LineStyle, axis.Tick.Length, axis.Tick.Marker = axis.LineStyle, 4, plot.ConstantTicks(ticks)
}

func (a Axis) title() string {
	if a.Log {
		return shorten(a.Label, 34) + ", log scale"
	}
	return shorten(a.Label, 44)
}

func (a Axis) widen(s span) span {
	if a.Zero {
		s = span{min(s.low, 0), max(s.high, 0)}
	}
	room := 0.04 * (s.high - s.low)
	if size := max(-s.low, s.high); room <= 1e-9*size || room < 1e-150 {
		room = max(0.1*size, 1e-150)
		if size == 0 {
			room = 1
		}
	}
	if s.low != 0 {
		s.low -= room
	}
	return span{s.low, s.high + room}
}

// linearTicks puts about six ticks on multiples of 1, 2 or 5 times a power of
// ten. The library's own may fall on 0.1, 0.5, 0.9.
func linearTicks(s span) []plot.Tick {
	rough := (s.high - s.low) / 7
	step := math.Pow10(magnitude(rough))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for i := math.Ceil(s.low / step); i*step <= s.high; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: Number(i*step, 11)})
	}
	return ticks
}

// logTicks marks powers of ten: with 2 and 5 where they are few, and not all where they are many.
func logTicks(s span) []plot.Tick {
	if s.high < 5*s.low {
		return linearTicks(s)
	}
	first, last := magnitude(s.low), magnitude(s.high)
	factors := []float64{1}
	if s.high < 300*s.low {
		factors = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := last; power >= first; power -= 1 + (last-first)/8 {
		for _, factor := range factors {
			if x := factor * math.Pow10(power); s.low <= x && x <= s.high {
				ticks = append(ticks, plot.Tick{Value: x, Label: Number(x, 3)})
			}
		}
	}
	return ticks
}
