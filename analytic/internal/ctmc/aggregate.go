package ctmc

import "slices"

// strong is the least flow between two states, as a share of the largest flow
// of one of them, for which they may be lumped.
const strong = 0.25

// pair groups the states of c in twos along their largest flows under the
// masses x. scale is each state's largest flow in the chain that is smoothed;
// if it is nil, that chain is c. pair returns each state's group and each
// group's scale.
func pair(c, back *Chain, x, scale []float64) (group []int32, grouped []float64) {
	n := c.Len()
	flow := make([]float64, n)
	// neighbours calls visit with the flow, both ways together, between i and each neighbour.
	neighbours := func(i int, visit func(j int32, flow float64)) {
		to, out := c.Row(i)
		from, in := back.Row(i)
		for k, j := range to {
			flow[j] += x[i] * out[k]
		}
		for k, j := range from {
			flow[j] += x[j] * in[k]
		}
		for _, side := range [2][]int32{to, from} {
			for _, j := range side {
				if flow[j] > 0 {
					visit(j, flow[j])
					flow[j] = 0
				}
			}
		}
	}
	if scale == nil {
		scale = make([]float64, n)
		for i := range n {
			neighbours(i, func(_ int32, f float64) { scale[i] = max(scale[i], f) })
		}
	}
	group = slices.Repeat([]int32{-1}, n)
	for i := range n {
		if group[i] >= 0 {
			continue
		}
		free, taken := int32(-1), int32(-1)
		bestFree, bestTaken := 0.0, 0.0
		neighbours(i, func(j int32, f float64) {
			// The margin settles near ties alike everywhere, which keeps groups regular.
			if group[j] < 0 && f >= strong*min(scale[i], scale[j]) && f > 1.1*bestFree {
				free, bestFree = j, f
			} else if group[j] >= 0 && f >= strong*scale[i] && f > bestTaken {
				taken, bestTaken = j, f
			}
		})
		switch {
		case free >= 0:
			group[i], group[free] = int32(len(grouped)), int32(len(grouped))
			grouped = append(grouped, max(scale[i], scale[free]))
		case taken >= 0:
			group[i] = group[taken]
			grouped[group[i]] = max(grouped[group[i]], scale[i])
		default:
			group[i] = int32(len(grouped))
			grouped = append(grouped, scale[i])
		}
	}
	return group, grouped
}

// lump is the chain that c makes on n groups if mass within each is spread as in
// x, with the groups' masses.
func lump(c *Chain, x []float64, group []int32, n int) (*Chain, []float64) {
	mass := make([]float64, n)
	head, next := slices.Repeat([]int32{-1}, n), make([]int32, len(x))
	for i, g := range group {
		mass[g] += x[i]
		next[i], head[g] = head[g], int32(i)
	}
	lumped := New(n, len(c.To)*2/3)
	place := slices.Repeat([]int32{-1}, n)
	for g := range int32(n) {
		first, exit := int32(len(lumped.To)), 0.0
		for i := head[g]; i >= 0; i = next[i] {
			share := x[i] / mass[g]
			exit += share * c.Exit[i]
			to, rate := c.Row(int(i))
			for k, j := range to {
				switch h := group[j]; {
				case h == g:
				case place[h] >= first:
					lumped.Rate[place[h]] += share * rate[k]
				default:
					place[h] = int32(len(lumped.To))
					lumped.Add(h, share*rate[k])
				}
			}
		}
		lumped.End(exit)
	}
	return lumped, mass
}
