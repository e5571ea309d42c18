package sim

// least picks the node with the fewest jobs or the least work, among all or a sample.
type least struct {
	choice
	byWork bool
	// order is a permutation of the branches, whose start is the sample.
	order []int
}

func newLeast(c choice, byWork bool) rule {
	r := &least{choice: c, byWork: byWork, order: make([]int, len(c.nodes))}
	for i := range r.order {
		r.order[i] = i
	}
	return r
}

func (r *least) pick() int {
	looks := r.order
	if d := r.route.Sample; d > 0 {
		for i := range d {
			k := i + below(len(looks)-i, r.stream)
			looks[i], looks[k] = looks[k], looks[i]
		}
		looks = looks[:d]
	}
	best, bestHandicap, bestLoad, ties := 0, int64(4), 0.0, 0
	for _, i := range looks {
		n := r.nodes[i]
		// Any node with room comes first, and among those any with a server on duty.
		handicap := max(2*one(n.full()), one(n.onDuty == 0))
		load := float64(n.present)
		if r.byWork {
			load = n.backlog.at(r.sim.now)
		}
		switch {
		case handicap < bestHandicap || handicap == bestHandicap && load < bestLoad:
			best, bestHandicap, bestLoad, ties = i, handicap, load, 1
		case handicap == bestHandicap && load == bestLoad && r.route.Sample == 0:
			// A sample is in random order already.
			if ties++; below(ties, r.stream) == 0 {
				best = i
			}
		}
	}
	return best
}
