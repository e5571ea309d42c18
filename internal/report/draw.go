package report

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/kendall-sim/kendall/internal/text"
)

// Sizes are in points.
const (
	chartWidth, chartHeight = 420, 270
	fontSize                = 11.5
	legendLine              = 17
	namedRow                = 18
)

// gray is a shade of the page's blue-gray, from 0 (ink) to 1 (paper).
func gray(light float64) color.NRGBA {
	mix := func(ink float64) uint8 { return uint8(ink + light*(255-ink)) }
	return color.NRGBA{mix(0x1f), mix(0x29), mix(0x37), 255}
}

// paletteSize is the number of colors that can be told apart.
const paletteSize = 8

// paletteColor follows Okabe and Ito's palette, which color-blind readers can tell apart.
func paletteColor(i int) color.NRGBA {
	if i == Ink {
		return gray(0)
	}
	rgb := [paletteSize]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6a51a3, 0x7f7f7f}[i%paletteSize]
	return color.NRGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255}
}

func labelStyle(size vg.Length, light float64) draw.TextStyle {
	return draw.TextStyle{
		Color:   gray(light),
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}

// shorten makes s safe to draw, and cuts out its middle if it is wider than most columns.
func shorten(s string, most int) string {
	s = strings.Map(func(r rune) rune {
		if r == 0xfffe || r == 0xffff { // not characters, and not allowed in XML
			return 0xfffd
		}
		return r
	}, text.Safe(s))
	if width(s) <= most {
		return s
	}
	runes := []rune(s)
	keep := min((most-1)/2, len(runes)/2)
	for width(string(runes[:keep]))+width(string(runes[len(runes)-keep:])) >= most {
		keep--
	}
	return string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
}

func (c Chart) height() vg.Length {
	height := vg.Length(chartHeight)
	if c.Y.Names != nil {
		height = vg.Length(60 + namedRow*max(len(c.Y.Names), 3))
	}
	return height + legendLine*vg.Length(max(len(c.legend())-1, 0))
}

// draw paints the chart, but for its title and caption.
func (c Chart) draw(canvas draw.Canvas) {
	p := plot.New()
	p.BackgroundColor = nil
	xs, ys := c.extents()
	c.X.configure(&p.X, xs)
	c.Y.configure(&p.Y, ys)
	grid := plotter.NewGrid()
	grid.Vertical = draw.LineStyle{Color: gray(0.92), Width: 0.6}
	grid.Horizontal = grid.Vertical
	p.Add(grid)
	for _, s := range c.Series {
		p.Add(seriesPlotter{s, c})
	}
	p.Add(markPlotter{c})
	legend := c.legend()
	for i, line := range legend {
		for _, entry := range line {
			entry.draw(canvas, canvas.Max.Y-legendLine*(vg.Length(i)+0.5))
		}
	}
	// The library would keep room for a log axis's title where it does not draw it.
	left := vg.Length(2)
	if c.Y.Label != "" {
		left += legendLine
	}
	frame := draw.Crop(canvas, left, -8, legendLine+2, -6-legendLine*vg.Length(len(legend)))
	p.Draw(frame)
	data, style := p.DataCanvas(frame), labelStyle(fontSize, 0.15)
	style.XAlign = draw.XCenter
	canvas.FillText(style, vg.Point{X: data.Center().X, Y: canvas.Min.Y + 2}, c.X.title())
	style.Rotation = math.Pi / 2
	canvas.FillText(style, vg.Point{X: canvas.Min.X + legendLine - 4, Y: data.Center().Y}, c.Y.title())
}

// legendEntry is a name with the series that bear it.
type legendEntry struct {
	name   string
	series []Series
	left   vg.Length
}

const keyWidth = 22

// legend flows the entries into lines above the plot, where they hide no data.
func (c Chart) legend() [][]legendEntry {
	var entries []legendEntry
	for _, s := range c.Series {
		name := shorten(s.Name, 48)
		if i := slices.IndexFunc(entries, func(e legendEntry) bool { return e.name == name }); i >= 0 {
			entries[i].series = append(entries[i].series, s)
		} else if name != "" {
			entries = append(entries, legendEntry{name: name, series: []Series{s}})
		}
	}
	slices.SortStableFunc(entries, func(a, b legendEntry) int { // references last
		return min(b.series[0].Color, 0) - min(a.series[0].Color, 0)
	})
	var lines [][]legendEntry
	var used vg.Length
	for _, e := range entries {
		span := keyWidth + 5 + labelStyle(fontSize, 0).Width(e.name)
		if lines == nil || used+span > chartWidth {
			lines, used = append(lines, nil), 4
		}
		e.left, used = used, used+span+14
		lines[len(lines)-1] = append(lines[len(lines)-1], e)
	}
	return lines
}

func (e legendEntry) draw(canvas draw.Canvas, y vg.Length) {
	x := canvas.Min.X + e.left
	for _, s := range e.series {
		s.drawKey(canvas, vg.Point{X: x, Y: y})
	}
	style := labelStyle(fontSize, 0.15)
	canvas.FillText(style, vg.Point{X: x + keyWidth + 5, Y: y - 0.42*fontSize}, e.name)
}

// svg is the chart as an element of a page.
func (c Chart) svg() (string, error) {
	canvas := vgsvg.New(chartWidth, c.height())
	c.draw(draw.New(canvas))
	document, err := svgText(canvas)
	_, element, _ := strings.Cut(document, "<svg")
	return "<svg" + element, err
}

func svgText(canvas *vgsvg.Canvas) (string, error) {
	var b bytes.Buffer
	_, err := canvas.WriteTo(&b)
	// Few readers have Liberation Sans. Arial has the same widths, and any other font is
	// made to fit them. A quote in a label is escaped, so this matches within no label.
	label := regexp.MustCompile(`style="font-family:Liberation Sans(;[^"]*font-size:([\d.]+)px[^"]*">([^<]*))`)
	return label.ReplaceAllStringFunc(b.String(), func(element string) string {
		parts := label.FindStringSubmatch(element)
		size, _ := strconv.ParseFloat(parts[2], 64)
		width := labelStyle(vg.Length(size), 0).Width(html.UnescapeString(parts[3]))
		return fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" style="font-family:Liberation Sans,Arial,Helvetica,sans-serif%s`, width, parts[1])
	}), err
}

// PlotExtensions lists the kinds of file that WritePlot writes.
func PlotExtensions() []string { return []string{".svg", ".png"} }

// WritePlot draws charts side by side, two to a row, as a file with one of PlotExtensions.
func WritePlot(w io.Writer, charts []Chart, extension string) error {
	const titleHeight, margin = 22, 8
	tiles := draw.Tiles{
		Cols: min(len(charts), 2), Rows: (len(charts) + 1) / 2,
		PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin, PadX: 2 * margin, PadY: 2 * margin,
	}
	var tallest vg.Length
	for _, c := range charts {
		tallest = max(tallest, c.height())
	}
	across := vg.Length(tiles.Cols) * (chartWidth + 2*margin)
	down := vg.Length(tiles.Rows) * (tallest + titleHeight + 2*margin)
	paint := func(whole draw.Canvas) {
		whole.SetColor(color.White)
		whole.Fill(whole.Path())
		for i, c := range charts {
			tile := tiles.At(whole, i%2, i/2)
			tile.FillText(labelStyle(fontSize+2, 0), vg.Point{X: tile.Min.X + 4, Y: tile.Max.Y - titleHeight + 5}, shorten(c.Title, 62))
			c.draw(draw.Crop(tile, 0, 0, 0, -titleHeight))
		}
	}
	switch extension {
	case ".svg":
		canvas := vgsvg.New(across, down)
		paint(draw.New(canvas))
		document, err := svgText(canvas)
		if err == nil {
			_, err = io.WriteString(w, document)
		}
		return err
	case ".png":
		canvas := vgimg.NewWith(vgimg.UseWH(across, down), vgimg.UseDPI(300))
		paint(draw.New(canvas))
		_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
		return err
	}
	return fmt.Errorf("no way to draw a %s file", extension)
}
