package ctmc

import "slices"

// Classes splits the states into communicating classes, by Tarjan's algorithm.
// No move leads from a class to an earlier one. of gives each state's class.
func (c *Chain) Classes() (classes [][]int32, of []int32) {
	n := c.Len()
	of = slices.Repeat([]int32{-1}, n)
	index, low := make([]int32, n), make([]int32, n)
	next := slices.Clone(c.Start[:n])
	members := make([]int32, 0, n)
	var path, open []int32
	var count int32
	visit := func(i int32) {
		count++
		index[i], low[i] = count, count
		path, open = append(path, i), append(open, i)
	}
	for root := range int32(n) {
		if index[root] == 0 {
			visit(root)
		}
		for len(path) > 0 {
			i := path[len(path)-1]
			if next[i] < c.Start[i+1] {
				j := c.To[next[i]]
				next[i]++
				if index[j] == 0 {
					visit(j)
				} else if of[j] < 0 {
					low[i] = min(low[i], index[j])
				}
				continue
			}
			path = path[:len(path)-1]
			if low[i] < index[i] {
				parent := path[len(path)-1]
				low[parent] = min(low[parent], low[i])
				continue
			}
			first := len(members)
			for of[i] < 0 {
				j := open[len(open)-1]
				open = open[:len(open)-1]
				of[j] = int32(len(classes))
				members = append(members, j)
			}
			slices.Sort(members[first:])
			classes = append(classes, members[first:])
		}
	}
	slices.Reverse(classes)
	for i := range of {
		of[i] = int32(len(classes)) - 1 - of[i]
	}
	return classes, of
}

// narrowOrder lists the states of an irreducible chain so that moves are
// between near neighbours: breadth first from a far corner, after Cuthill and McKee.
func (c *Chain) narrowOrder() []int32 {
	back := c.reversed()
	order := make([]int32, 0, c.Len())
	seen := make([]bool, c.Len())
	var root int32
	for range 3 {
		clear(seen)
		seen[root] = true
		order = append(order[:0], root)
		for at := 0; at < len(order); at++ {
			for _, side := range [2]*Chain{c, back} {
				to, _ := side.Row(int(order[at]))
				for _, j := range to {
					if !seen[j] {
						seen[j] = true
						order = append(order, j)
					}
				}
			}
		}
		root = order[len(order)-1]
	}
	slices.Reverse(order)
	return order
}
