// Package graph lays out small directed graphs in layers, after Sugiyama: edges
// that close a cycle are turned round, each vertex goes after all that lead to
// it, and the order within layers is chosen to avoid crossings.
package graph

import (
	"cmp"
	"slices"
)

// Edge joins two vertices, by index.
type Edge struct{ From, To int }

// Place is a layer, counted from 0, and an offset from the layers' common axis.
// A vertex takes one unit of offset, and an edge that passes through takes Lane.
type Place struct {
	Layer  int
	Offset float64
}

// Lane is the room that an edge takes in a layer.
const Lane = 0.3

// Layout is where a graph's parts go.
type Layout struct {
	Vertices []Place
	// Paths has, for each edge, its place in each layer from its From to its To.
	// That of a loop has one place.
	Paths [][]Place
	// Layers is their number, and Breadth that of the broadest.
	Layers  int
	Breadth float64
}

// item is a vertex, or an edge's passage through a layer.
type item struct {
	Place
	breadth       float64
	before, after []*item
}

// Lay arranges a graph of n vertices. Earlier vertices tend to earlier layers.
func Lay(n int, edges []Edge) Layout {
	var layers [][]*item
	put := func(layer int, breadth float64) *item {
		for len(layers) <= layer {
			layers = append(layers, nil)
		}
		it := &item{Place: Place{Layer: layer}, breadth: breadth}
		layers[layer] = append(layers[layer], it)
		return it
	}
	vertices := make([]*item, n)
	for v, layer := range layering(n, edges) {
		vertices[v] = put(layer, 1)
	}
	paths := make([][]*item, len(edges))
	for e, edge := range edges {
		last, end := vertices[edge.From], vertices[edge.To]
		paths[e] = []*item{last}
		for last != end {
			next, step := end, cmp.Compare(end.Layer, last.Layer)
			if last.Layer+step != end.Layer {
				next = put(last.Layer+step, Lane)
			}
			early, late := last, next
			if step < 0 {
				early, late = next, last
			}
			early.after, late.before = append(early.after, late), append(late.before, early)
			paths[e], last = append(paths[e], next), next
		}
	}
	layout := Layout{Layers: len(layers), Breadth: arrange(layers)}
	layout.Vertices = places(vertices)
	for _, path := range paths {
		layout.Paths = append(layout.Paths, places(path))
	}
	return layout
}

func places(items []*item) []Place {
	list := make([]Place, len(items))
	for i, it := range items {
		list[i] = it.Place
	}
	return list
}

// flowOrder lists the vertices so that every edge runs forward but for some that
// close a cycle. Within a cycle, those nearer to where the flow begins come first.
func flowOrder(n int, edges []Edge) []int {
	far := n // longer than any path
	distance := make([][]int, n)
	for v := range distance {
		distance[v] = slices.Repeat([]int{far}, n)
		distance[v][v] = 0
		for range n { // Bellman and Ford
			for _, e := range edges {
				distance[v][e.To] = min(distance[v][e.To], distance[v][e.From]+1)
			}
		}
	}
	order, upstream := make([]int, n), make([]int, n)
	for v := range n {
		order[v] = v
		for u := range n {
			if distance[u][v] < far {
				upstream[v]++
			}
		}
	}
	// A cycle's vertices have the same ones upstream, so they share an origin.
	depth := make([]int, n)
	for v := range n {
		origin := slices.IndexFunc(distance, func(from []int) bool { return from[v] < far })
		depth[v] = distance[origin][v]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Or(upstream[a]-upstream[b], depth[a]-depth[b]) })
	return order
}

// layering gives each vertex the length of the longest path to it. An edge
// against the flow counts as turned round.
func layering(n int, edges []Edge) []int {
	layer, placed := make([]int, n), make([]bool, n)
	for _, v := range flowOrder(n, edges) {
		for _, e := range edges {
			if e.To == v && placed[e.From] {
				layer[v] = max(layer[v], layer[e.From]+1)
			} else if e.From == v && placed[e.To] {
				layer[v] = max(layer[v], layer[e.To]+1)
			}
		}
		placed[v] = true
	}
	return layer
}

// arrange sweeps back and forth, sorting each layer by the mean offset of its
// neighbors, and returns the greatest breadth.
func arrange(layers [][]*item) (breadth float64) {
	for _, layer := range layers {
		breadth = max(breadth, pack(layer))
	}
	const sweeps = 5
	for sweep := range sweeps {
		for i := range layers {
			layer, neighbors := layers[i], func(it *item) []*item { return it.before }
			if sweep%2 == 1 {
				layer, neighbors = layers[len(layers)-1-i], func(it *item) []*item { return it.after }
			}
			for _, it := range layer {
				if near := neighbors(it); len(near) > 0 {
					it.Offset = 0
					for _, other := range near {
						it.Offset += other.Offset / float64(len(near))
					}
				}
			}
			slices.SortStableFunc(layer, func(a, b *item) int { return cmp.Compare(a.Offset, b.Offset) })
			pack(layer)
		}
	}
	return breadth
}

// pack sets items side by side about the axis, and returns their breadth.
func pack(layer []*item) (breadth float64) {
	for _, it := range layer {
		it.Offset = breadth + it.breadth/2
		breadth += it.breadth
	}
	for _, it := range layer {
		it.Offset -= breadth / 2
	}
	return breadth
}
