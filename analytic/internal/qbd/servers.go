package qbd

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kendall-sim/kendall/analytic/internal/phase"
)

// pool is how the phases of the servers change while a fixed number are busy.
type pool struct {
	// silent changes no job. start makes one more server busy and finish one
	// fewer; they are nil where there is no such pool.
	silent, start, finish *mat.Dense
}

// pools has a pool for 0 to c busy servers. Its phases say how many servers are
// in each phase of service. next is a completion that a new start follows at once.
func pools(service *phase.Clock, c int) (all []pool, next *mat.Dense) {
	if !service.Renews {
		// The one server's phase stands still while it is idle.
		s0, s1 := service.Matrices()
		idle := pool{silent: mat.NewDense(order(s0), order(s0), nil), start: identity(order(s0))}
		return []pool{idle, {silent: s0, finish: s1}}, s1
	}
	all = make([]pool, c+1)
	all[0].silent = mat.NewDense(1, 1, nil)
	fewer := [][]int{make([]int, service.Len())}
	for n := 1; n <= c; n++ {
		spreads := grown(fewer)
		all[n-1].start = mat.NewDense(len(fewer), len(spreads), nil)
		for i, spread := range fewer {
			for _, s := range service.Start {
				all[n-1].start.Set(i, find(spreads, spread, -1, s.To), s.Weight)
			}
		}
		silent, finish := mat.NewDense(len(spreads), len(spreads), nil), mat.NewDense(len(spreads), len(fewer), nil)
		for i, spread := range spreads {
			for from, servers := range spread {
				if servers == 0 {
					continue
				}
				for _, move := range service.Moves[from] {
					silent.Set(i, find(spreads, spread, from, move.To), float64(servers)*move.Weight)
				}
				finish.Set(i, find(fewer, spread, from, -1), float64(servers)*phase.Total(service.Rings[from]))
			}
		}
		balance(silent, rowSums(finish))
		all[n].silent, all[n].finish, fewer = silent, finish, spreads
	}
	return all, product(all[c].finish, all[c-1].start)
}

// grown lists, in order, the spreads with one more server.
func grown(spreads [][]int) [][]int {
	var more [][]int
	for _, spread := range spreads {
		for to := range spread {
			one := slices.Clone(spread)
			one[to]++
			more = append(more, one)
		}
	}
	slices.SortFunc(more, slices.Compare)
	return slices.CompactFunc(more, slices.Equal)
}

// find is the place of spread once a server has left one phase and entered
// another, either of which may be -1.
func find(spreads [][]int, spread []int, from, to int) int {
	spread = slices.Clone(spread)
	if from >= 0 {
		spread[from]--
	}
	if to >= 0 {
		spread[to]++
	}
	i, _ := slices.BinarySearchFunc(spreads, spread, slices.Compare)
	return i
}
