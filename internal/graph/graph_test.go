package graph

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestFeedbackDoesNotReorderALine(t *testing.T) {
	layout := Lay(4, []Edge{{0, 1}, {1, 2}, {2, 3}, {3, 1}})
	for v, place := range layout.Vertices {
		if place.Layer != v {
			t.Errorf("vertex %d is in layer %d", v, place.Layer)
		}
	}
}

func TestPeersShareALayerDespiteRetries(t *testing.T) {
	at := Lay(4, []Edge{{0, 1}, {0, 2}, {1, 3}, {2, 3}, {3, 1}, {3, 2}}).Vertices
	if at[1].Layer != 1 || at[2].Layer != 1 || at[3].Layer != 2 {
		t.Errorf("got %v", at)
	}
}

func TestCrossingsAreUndone(t *testing.T) {
	at := Lay(4, []Edge{{0, 3}, {1, 2}}).Vertices
	if at[0].Offset != at[3].Offset || at[1].Offset != at[2].Offset {
		t.Errorf("the edges are not level: %v", at)
	}
}

func TestNothingOverlaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 12).Draw(t, "n")
		vertex := rapid.IntRange(0, n-1)
		edges := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Edge {
			return Edge{vertex.Draw(t, "from"), vertex.Draw(t, "to")}
		}), 0, 30).Draw(t, "edges")
		layout := Lay(n, edges)
		clearOfVertices := func(p Place, self int, breadth float64) {
			for v, other := range layout.Vertices {
				if v != self && other.Layer == p.Layer && math.Abs(other.Offset-p.Offset) < (1+breadth)/2-1e-9 {
					t.Fatalf("%v lies on vertex %d", p, v)
				}
			}
		}
		for v, place := range layout.Vertices {
			clearOfVertices(place, v, 1)
		}
		for e, path := range layout.Paths {
			if path[0] != layout.Vertices[edges[e].From] || path[len(path)-1] != layout.Vertices[edges[e].To] {
				t.Fatalf("edge %v has the path %v", edges[e], path)
			}
			for i := 1; i < len(path)-1; i++ {
				clearOfVertices(path[i], -1, Lane)
			}
		}
	})
}
