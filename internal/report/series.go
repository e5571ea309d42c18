package report

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// seriesPlotter draws a series with gaps, which the library's plotters refuse.
type seriesPlotter struct {
	Series
	chart Chart
}

func (s Series) stroke() draw.LineStyle {
	style := draw.LineStyle{Color: paletteColor(s.Color), Width: 1.5}
	switch s.Shape {
	case Dashed:
		style.Width, style.Dashes = 1.2, []vg.Length{5, 3}
	case Dotted:
		style.Dashes = []vg.Length{1.5, 2.5}
	}
	return style
}

func (s Series) tint() color.Color {
	c := paletteColor(s.Color)
	c.A = 64
	return c
}

func (s Series) dot(c draw.Canvas, at vg.Point) {
	radius := vg.Length(2.8)
	if len(s.X) > 60 {
		radius = 1.6
	}
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: paletteColor(s.Color), Radius: radius, Shape: draw.CircleGlyph{}}, at)
}

func rectangle(x0, y0, x1, y1 vg.Length) []vg.Point {
	return []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}}
}

// drawKey draws a sample of the series for the legend, rightwards from a point.
func (s Series) drawKey(c draw.Canvas, from vg.Point) {
	x0, x1, y := from.X, from.X+keyWidth, from.Y
	dotted := s.Shape == Points || s.Shape == Rows
	if s.Shape == Bars || s.Low != nil && !dotted {
		c.FillPolygon(s.tint(), rectangle(x0, y-4, x1, y+4))
	}
	if s.Shape != Bars && (!dotted || s.Low != nil) {
		c.StrokeLine2(s.stroke(), x0, y, x1, y)
	}
	if dotted {
		s.dot(c, vg.Point{X: (x0 + x1) / 2, Y: y})
	}
}

// Plot implements plot.Plotter.
func (s seriesPlotter) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	// An interval's end that has no place on its axis is drawn at the edge.
	at := func(x, y float64) vg.Point {
		return vg.Point{X: toX(min(max(x, p.X.Min), p.X.Max)), Y: toY(min(max(y, p.Y.Min), p.Y.Max))}
	}
	for _, run := range s.runs() {
		var line, below, above []vg.Point
		for _, i := range run {
			line = append(line, at(s.X[i], s.Y[i]))
			switch {
			case s.Shape == Bars:
				corner := at(s.X[i+1], 0)
				c.FillPolygon(s.tint(), rectangle(line[len(line)-1].X+0.3, corner.Y, corner.X-0.3, line[len(line)-1].Y))
			case s.Low == nil || !(s.Low[i] <= s.High[i]):
			case s.Shape == Rows:
				below, above = append(below, at(s.Low[i], s.Y[i])), append(above, at(s.High[i], s.Y[i]))
			default:
				below, above = append(below, at(s.X[i], s.Low[i])), append(above, at(s.X[i], s.High[i]))
			}
		}
		s.drawRun(c, line, below, above)
	}
}

func (s Series) drawRun(c draw.Canvas, line, below, above []vg.Point) {
	switch {
	case s.Shape == Bars:
	case s.Shape == Points || s.Shape == Rows || len(line) == 1:
		for i := range below {
			c.StrokeLines(s.stroke(), []vg.Point{below[i], above[i]})
		}
		for _, point := range line {
			s.dot(c, point)
		}
	default:
		slices.Reverse(above)
		c.FillPolygon(s.tint(), append(below, above...))
		c.StrokeLines(s.stroke(), line)
	}
}

// runs splits the indices of the points at the gaps.
func (s seriesPlotter) runs() [][]int {
	var runs [][]int
	gap := true
	for i, y := range s.Y {
		if !s.chart.X.shows(s.X[i]) || !s.chart.Y.shows(y) {
			gap = true
			continue
		}
		if gap {
			runs, gap = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], i)
	}
	return runs
}

// markPlotter draws a chart's marks and levels.
type markPlotter struct{ Chart }

// Plot implements plot.Plotter.
func (m markPlotter) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	rule := draw.LineStyle{Color: gray(0.35), Width: 0.9, Dashes: []vg.Length{3, 2}}
	for _, mark := range m.Marks {
		if !m.X.shows(mark.At) {
			continue
		}
		x, style, offset := toX(mark.At), labelStyle(fontSize-0.5, 0.2), vg.Length(4)
		if x > c.Center().X {
			style.XAlign, offset = draw.XRight, -offset
		}
		c.StrokeLine2(rule, x, c.Min.Y, x, c.Max.Y)
		if mark.Name != "" {
			c.FillText(style, vg.Point{X: x + offset, Y: c.Min.Y + 4}, shorten(mark.Name, 32))
		}
	}
	for _, level := range m.Levels {
		if !m.Y.shows(level.At) {
			continue
		}
		y, style, offset := toY(level.At), labelStyle(fontSize-0.5, 0.2), vg.Length(2)
		if y > c.Max.Y-fontSize-4 {
			offset = -fontSize - 3
		}
		style.XAlign = draw.XCenter
		c.StrokeLine2(rule, c.Min.X, y, c.Max.X, y)
		c.FillText(style, vg.Point{X: c.Center().X, Y: y + offset}, shorten(level.Name, 32))
	}
}
