package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kendall-sim/kendall/model"
)

// coordinates appends the numbers along which mass falls about geometrically:
// the jobs at each node, by class and as runs where classes mix, and the
// imbalance among nodes that are kept level. They guide the search and nothing else.
func (sys *system) coordinates(x []float64, s *state) []float64 {
	low, high := math.MaxInt, 0
	for at := range sys.stations {
		st, q := &sys.stations[at], &s.queues[at]
		x = append(x, float64(q.present))
		if st.levelled > 1 {
			low, high = min(low, q.present), max(high, q.present)
		}
		if len(st.classes) < 2 {
			continue
		}
		x = append(x, float64(len(q.line)))
		for _, class := range st.classes[1:min(len(st.classes), 6)] {
			n := 0
			for _, r := range q.line {
				n += r.count * int(bit(int(r.class) == class))
			}
			for i := range q.servers {
				n += q.servers[i].jobs() * int(bit(int(q.servers[i].job.class) == class))
			}
			x = append(x, float64(n))
		}
	}
	return append(x, float64(max(high-low, 0)))
}

// findLevelled notes among how many nodes each one is kept level.
func (sys *system) findLevelled() {
	mark := func(r route) {
		if r.Route == nil || r.Dispatch != model.Shortest && r.Dispatch != model.Fork {
			return
		}
		for k, b := range r.Branches {
			st := &sys.stations[b.To]
			st.levelled, st.follows = len(r.Branches), k > 0
		}
	}
	for _, f := range sys.feeds {
		mark(f.to)
	}
	for at := range sys.stations {
		for _, r := range sys.stations[at].to {
			mark(r)
		}
	}
	for _, at := range sys.jockeys {
		st := &sys.stations[at]
		st.levelled = max(st.levelled, len(st.Jockey)+1)
		st.follows = slices.Min(st.Jockey) < at
	}
}

// fall is how far the log of the mass is thought to have fallen at the state origin.
func (sp *space) fall() float64 {
	if sp.slopes == nil {
		return 0
	}
	sp.scratch = sp.coordinates(sp.scratch[:0], sp.origin)
	return floats.Dot(sp.slopes, sp.scratch)
}

// fitSlopes fits the change in log mass along moves by least squares, on a
// sample of the later rows whose masses are above noise.
func (sp *space) fitSlopes() {
	const samples = 1500
	noise := 1e-15 * floats.Sum(sp.mass)
	var rows []int
	for row, mass := range sp.mass {
		if mass > noise {
			rows = append(rows, row)
		}
	}
	rows = rows[len(rows)/2:]
	n := len(sp.coordinates(nil, sp.origin))
	normal, target := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	var here, there []float64
	for i := 0; i < len(rows) && sp.err == nil; i += len(rows)/samples + 1 {
		row := rows[i]
		sp.origin.decode(sp.keys[sp.numbers[row]])
		here = sp.coordinates(here[:0], sp.origin)
		to, _ := sp.moves.Row(row)
		for _, next := range to[:min(len(to), 20)] {
			if sp.row[next] < 0 || sp.mass[sp.row[next]] <= noise/1000 {
				continue
			}
			sp.origin.decode(sp.keys[next])
			there = sp.coordinates(there[:0], sp.origin)
			floats.Sub(there, here)
			change := mat.NewVecDense(n, there)
			normal.SymRankOne(normal, 1, change)
			target.AddScaledVec(target, math.Log(sp.mass[row]/sp.mass[sp.row[next]]), change)
			sp.fail(sp.budget.Spend(float64(100 + n*n)))
		}
	}
	for i := range n {
		normal.SetSym(i, i, normal.At(i, i)+0.1)
	}
	var slopes mat.VecDense
	sp.slopes = nil
	if slopes.SolveVec(normal, target) == nil {
		sp.slopes = slopes.RawVector().Data
	}
}
