package sim

// inbox collects a stage's arrivals: one run, in order of time, from each sender.
type inbox struct {
	passages []passage
	// starts has the place at which each run begins.
	starts []int
	sender *outflow
}

func (in *inbox) add(from *outflow, spare *spareRuns, passages ...passage) {
	if in.sender != from {
		if in.sender == nil {
			in.passages = spare.get()
		}
		in.sender, in.starts = from, append(in.starts, len(in.passages))
	}
	in.passages = append(in.passages, passages...)
}

// take empties the inbox, and merges its runs two by two into one.
func (in *inbox) take(spare *spareRuns) []passage {
	all, starts := in.passages, in.starts
	if in.sender == nil {
		all = spare.get()
	}
	for len(starts) > 1 {
		merged, runs := spare.get(), len(starts)
		edge := func(i int) int {
			if i < runs {
				return starts[i]
			}
			return len(all)
		}
		for i := 0; i < runs; i += 2 {
			a, b := all[edge(i):edge(i+1)], all[edge(i+1):edge(i+2)]
			starts[i/2] = len(merged)
			merged = merge(merged, a, b)
		}
		spare.put(all)
		all, starts = merged, starts[:(runs+1)/2]
	}
	*in = inbox{starts: starts[:0]}
	return all
}

func merge(dst, a, b []passage) []passage {
	for len(a) > 0 && len(b) > 0 {
		if b[0].at < a[0].at || b[0].at == a[0].at && b[0].scheduled < a[0].scheduled {
			dst, b = append(dst, b[0]), b[1:]
		} else {
			dst, a = append(dst, a[0]), a[1:]
		}
	}
	return append(append(dst, a...), b...)
}

// spareRuns are empty slices, passed round so that memory follows the jobs.
type spareRuns [][]passage

func (s *spareRuns) get() []passage {
	if len(*s) == 0 {
		return nil
	}
	run := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	return run
}

func (s *spareRuns) put(run []passage) { *s = append(*s, run[:0]) }
