package sim

import "github.com/kendall-sim/kendall/dist"

// split picks a branch at random. It draws one job ahead, so that the processor
// knows early where the next will go, and is its own entrance.
type split struct {
	upcoming entrance
	branch   int
	lottery  lottery
	to       []entrance
	// A few branches are kept here, next to the rest.
	fewWeights [3]float64
	fewTo      [3]entrance
	stream     dist.Stream
}

func newSplit(c choice) rule {
	sp := &split{stream: *c.stream}
	sp.lottery = append(sp.fewWeights[:0], lotteryOf(c.route.Branches)...)
	sp.to = append(sp.fewTo[:0], c.to...)
	sp.pick()
	return sp
}

func (sp *split) pick() int {
	branch := sp.branch
	sp.branch = sp.lottery.draw(&sp.stream)
	sp.upcoming = sp.to[sp.branch]
	return branch
}

func (sp *split) arrive(j *job) {
	to := sp.upcoming
	sp.pick()
	to.arrive(j)
}
