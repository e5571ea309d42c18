package markov

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// tagging says which job to follow: one that enters a node, or the network if
// node is none, until it leaves or, with untilStart, begins service.
type tagging struct {
	node, class int
	untilStart  bool
	// alone says that only the jobs ahead at the node can affect it.
	alone bool
}

func (t *tagging) covers(j job) bool { return t.class == none || t.class == int(j.class) }

// mayTag goes on both with the job tagged and without, each at full weight, so
// that every job that enters is followed once.
func (w *walker) mayTag(at int, j job) job {
	// In the network a job counts under the class that it leaves in.
	if t := w.tag; t != nil && t.node == at && w.s.fate == untagged && (t.covers(j) || at == none && w.changesClass) && w.pick(2) == 1 {
		j.tagged, w.s.fate = true, followed
	}
	return j
}

// decide seals the fate of the tagged job, which the rest of the instant cannot change.
func (s *state) decide(f fate) {
	if s.fate == followed {
		s.fate = f
	}
}

// trim forgets what cannot affect the tagged job.
func (t *tagging) trim(s *state) {
	if !t.alone || s.fate != followed {
		return
	}
	clear(s.dials)
	for at := range s.queues {
		q := &s.queues[at]
		if at != t.node {
			q.line, q.servers = q.line[:0], q.servers[:0]
		}
		q.line = q.line[:slices.IndexFunc(q.line, func(r run) bool { return r.tagged })+1]
	}
}

// journey is the chain that a tagged job goes through. Its masses are chances
// for a job that enters.
type journey struct {
	chain       *ctmc.Chain
	start, good []float64
	// time is the mean time in each state, and waits whether the job waits there.
	time  []float64
	waits []bool
	// done is the chance that the job is served.
	done float64
	tail func() (*ctmc.Tail, error)
}

var errNoneServed = errors.New("too few such jobs are served")

func (s *solution) follow(t tagging) (*journey, error) {
	w := s.newWalker(s.regimeAt(0, true), s.budget)
	w.tag = &t
	var entry spread
	var entered, atOnce float64
	w.emit = func(key []byte, rate float64) {
		switch fateOf(key) {
		case untagged:
			return
		case followed:
			entry.add(key, rate)
		case served:
			atOnce += rate
		}
		entered += rate
	}
	for i, key := range s.stationary.keys {
		w.origin.decode(key)
		w.events(s.stationary.weights[i])
	}
	if w.err != nil {
		return nil, w.err
	}
	floats.Scale(1/entered, entry.weights)
	sp := newSpace(w, s.limits)
	sp.expected = float64(s.size)
	rows := sp.enter(entry, neglected/float64(10*len(entry.keys)))
	j := &journey{}
	// The jobs that reach the frontier take longest, and weigh heavily in moments.
	_, err := sp.refine(neglected/100, func() (urge []float64, err error) {
		j.chain, urge = sp.chain()
		j.start = sp.vector(entry, rows)
		if j.time, err = j.chain.Occupation(s.budget, j.start); err != nil {
			return nil, err
		}
		copy(sp.mass, j.time)
		return spilt(urge, j.time), nil
	})
	if err != nil {
		return nil, err
	}
	j.good, j.done = sp.good, atOnce/entered+floats.Dot(j.time, sp.good)
	if !(j.done > 1e-4) {
		return nil, errNoneServed
	}
	for _, n := range sp.numbers {
		w.origin.decode(sp.keys[n])
		j.waits = append(j.waits, t.node != none && w.origin.queues[t.node].taggedWaits())
	}
	j.tail = sync.OnceValues(func() (*ctmc.Tail, error) { return j.chain.Passage(s.budget, j.start, j.good, j.done) })
	return j, nil
}

func (q *queue) taggedWaits() bool {
	return !slices.ContainsFunc(q.servers, func(v server) bool { return v.job.tagged && (v.mode == blocked || !v.down) })
}

// moments gives the first n moments of the time that a served job takes, or only
// of that which it waits. With N the matrix of mean times in states and D the
// states that count, the k-th is k! start N (D N)^k good.
func (j *journey) moments(budget *ctmc.Budget, n int, waiting bool) (moments []float64, err error) {
	time, factor := slices.Clone(j.time), 1/j.done
	for k := 1; k <= n; k++ {
		for i, waits := range j.waits {
			if waiting && !waits {
				time[i] = 0
			}
		}
		if time, err = j.chain.Occupation(budget, time); err != nil {
			return nil, err
		}
		factor *= float64(k)
		moments = append(moments, factor*floats.Dot(time, j.good))
	}
	return moments, nil
}

// journey follows a job, once for each way of tagging.
func (s *solution) journey(t tagging) (*journey, error) {
	if s.journeys[t] == nil {
		s.journeys[t] = sync.OnceValues(func() (*journey, error) { return s.follow(t) })
	}
	return s.journeys[t]()
}

// taggedLaw is the law of the wait or response of the jobs that are served. A
// mean that is not NaN is taken as known.
func (s *solution) taggedLaw(key theory.Key, mean, bound float64) theory.Law {
	t, waiting := tagging{node: key.Node, class: key.Class}, key.Metric == model.Wait
	if key.Node != none {
		st := &s.stations[key.Node]
		t.untilStart = waiting && !st.preempts && st.up == nil
		t.alone = st.order == firstCome && !st.shares && !st.batches && st.Speed == nil && st.setup == nil &&
			len(st.Jockey) == 0 && !s.MayBlock(key.Node)
	}
	moments := func(n int) ([]float64, error) {
		j, err := s.journey(t)
		if err != nil {
			return nil, explain(err)
		}
		moments, err := j.moments(s.budget, n, waiting)
		return moments, explain(err)
	}
	law := theory.Law{Mean: mean, ErrorBound: bound, ProbabilityError: 2 * ctmc.Tight}
	if math.IsNaN(mean) {
		if first, err := moments(1); err == nil {
			law.Mean, law.ErrorBound = first[0], 1e-8*first[0]
		}
	}
	law.Variance = func() (float64, error) {
		m, err := moments(2)
		if err != nil {
			return 0, err
		}
		return m[1] - m[0]*m[0], nil
	}
	// A wait that service interrupts is not the time to any one event.
	if waiting && !t.untilStart {
		return law
	}
	law.Survival = func(x float64) (float64, error) {
		j, err := s.journey(t)
		if err != nil {
			return 0, explain(err)
		}
		tail, err := j.tail()
		if err != nil {
			return 0, explain(err)
		}
		p, err := tail.Survival(x)
		return p, explain(err)
	}
	return law
}
