package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/graph"
)

// Sizes are in pixels.
const (
	boxWidth, boxHeight = 128.0, 64.0
	diagramMargin       = 6.0
)

type point struct{ X, Y float64 }

func (p point) String() string { return fmt.Sprintf("%.1f,%.1f", p.X, p.Y) }

// diagram is a Network with coordinates, for the page's template.
type diagram struct {
	Width, Height float64
	Boxes         []placedBox
	Arrows        []placedArrow

	downward bool
	layout   graph.Layout
	// Along the flow and across it: the size of a box, and the distance between two.
	length, breadth, pitch, spacing float64
}

type placedBox struct {
	Box
	// At is the top left corner.
	At point
}

type placedArrow struct {
	Arrow
	Path, Head string
	LabelAt    point
}

// newDiagram lays a network out from left to right, or downward.
func newDiagram(n *Network, downward bool) *diagram {
	edges := make([]graph.Edge, len(n.Arrows))
	for i, a := range n.Arrows {
		edges[i] = a.Edge
	}
	d := &diagram{downward: downward, layout: graph.Lay(len(n.Boxes), edges)}
	d.length, d.breadth, d.pitch, d.spacing = boxWidth, boxHeight, boxWidth+62, boxHeight+44
	if d.layout.Breadth > 2 && d.layout.Layers <= 4 {
		d.pitch += 70 // there is room to spread fans of arrows
	}
	if downward {
		d.length, d.breadth, d.pitch, d.spacing = boxHeight, boxWidth, boxHeight+56, boxWidth+20
	}
	if downward && slices.ContainsFunc(edges, func(e graph.Edge) bool { return e.From == e.To }) {
		d.spacing += 16 // a loop stands beside the box
	}
	corner := d.point(d.along(d.layout.Layers-1)+d.length/2+diagramMargin, d.layout.Breadth*d.spacing)
	d.Width, d.Height = corner.X, corner.Y
	if downward {
		d.Height += 14 // for the last layer's exits
	}
	for i, box := range n.Boxes {
		place := d.layout.Vertices[i]
		d.Boxes = append(d.Boxes, placedBox{box, d.point(d.along(place.Layer)-d.length/2, d.across(place)-d.breadth/2)})
	}
	ports := d.ports()
	for i, arrow := range n.Arrows {
		if path := d.layout.Paths[i]; len(path) == 1 {
			d.Arrows = append(d.Arrows, d.loop(arrow, path[0]))
		} else {
			d.Arrows = append(d.Arrows, d.arrow(arrow, path, ports[i]))
		}
	}
	return d
}

func (d *diagram) along(layer int) float64 {
	return diagramMargin + d.length/2 + float64(layer)*d.pitch
}

func (d *diagram) across(p graph.Place) float64 { return (p.Offset + d.layout.Breadth/2) * d.spacing }

func (d *diagram) point(along, across float64) point {
	along, across = math.Round(10*along)/10, math.Round(10*across)/10
	if d.downward {
		return point{across, along}
	}
	return point{along, across}
}

// ports spreads the arrows that meet one side of a box. It gives each arrow's
// distance from the side's middle at its two ends.
func (d *diagram) ports() [][2]float64 {
	type side struct {
		box     graph.Place
		towards int
	}
	type end struct {
		arrow, which int
		heading      float64
	}
	sides := map[side][]end{}
	for i, path := range d.layout.Paths {
		if last := len(path) - 1; last > 0 {
			for which, step := range [2][2]graph.Place{{path[0], path[1]}, {path[last], path[last-1]}} {
				s := side{step[0], step[1].Layer}
				sides[s] = append(sides[s], end{i, which, step[1].Offset})
			}
		}
	}
	ports := make([][2]float64, len(d.layout.Paths))
	for _, ends := range sides {
		slices.SortStableFunc(ends, func(a, b end) int { return cmp.Compare(a.heading, b.heading) })
		gap := min(0.3*d.breadth, 0.75*d.breadth/float64(len(ends)))
		for k, e := range ends {
			ports[e.arrow][e.which] = gap * (float64(k) - float64(len(ends)-1)/2)
		}
	}
	return ports
}

const headLength, headBreadth = 8, 3.8

func (d *diagram) arrow(a Arrow, path []graph.Place, ports [2]float64) placedArrow {
	placed := placedArrow{Arrow: a}
	sign := float64(path[1].Layer - path[0].Layer)
	u, v := d.along(path[0].Layer)+sign*d.length/2, d.across(path[0])+ports[0]
	var b strings.Builder
	fmt.Fprintf(&b, "M%s", d.point(u, v))
	for i, place := range path[1:] {
		nextU, nextV := d.along(place.Layer)-sign*d.length/2, d.across(place)
		last := i == len(path)-2
		if last {
			nextU, nextV = nextU-sign*headLength, nextV+ports[1]
		}
		middle := (u + nextU) / 2
		fmt.Fprintf(&b, " C%s %s %s", d.point(middle, v), d.point(middle, nextV), d.point(nextU, nextV))
		if i == 0 && last {
			placed.LabelAt = d.point(middle, (v+nextV)/2)
		} else if i == 0 {
			placed.LabelAt = d.point(d.along(place.Layer), nextV)
		}
		if u, v = nextU, nextV; !last {
			u += sign * d.length
			fmt.Fprintf(&b, " L%s", d.point(u, v))
		}
	}
	placed.Path = b.String()
	placed.Head = fmt.Sprint(d.point(u, v-headBreadth), " ", d.point(u+sign*headLength, v), " ", d.point(u, v+headBreadth))
	return placed
}

// loop draws an arrow from a box to itself, on the side that faces no layer.
func (d *diagram) loop(a Arrow, place graph.Place) placedArrow {
	const half, reach = 16, 24
	u, v := d.along(place.Layer), d.across(place)-d.breadth/2
	placed := placedArrow{
		Arrow:   a,
		Path:    fmt.Sprintf("M%s C%s %s %s", d.point(u+half, v), d.point(u+half, v-reach), d.point(u-half, v-reach), d.point(u-half, v-headLength)),
		Head:    fmt.Sprint(d.point(u-half-headBreadth, v-headLength), " ", d.point(u-half, v), " ", d.point(u-half+headBreadth, v-headLength)),
		LabelAt: d.point(u+half+22, v-11),
	}
	if d.downward {
		placed.LabelAt = d.point(u+half+11, v-16)
	}
	return placed
}
