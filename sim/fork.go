package sim

// family is the state of a job while its copies stand in for it.
type family struct {
	// whole is the job that entered the network, of which this one may be a copy.
	whole   *job
	pending int
	// join is where it goes on, if a copy has reached a join.
	join entrance
	// lost, in the family of a whole job, means that it has already ended.
	lost bool
	next *family
}

// whole is the job that entered the network: j, or what j is a copy of.
func (j *job) whole() *job {
	if j.parent == nil {
		return j
	}
	return j.parent.family.whole
}

// fork is the entrance of a route that sends a copy down each branch.
type fork struct {
	sim *simulation
	to  []entrance
}

func (f *fork) arrive(j *job) {
	s := f.sim
	kin := s.families
	if kin == nil {
		kin = new(family)
	}
	s.families = kin.next
	*kin = family{whole: j.whole(), pending: len(f.to)}
	j.family = kin
	for _, to := range f.to {
		c := s.newJob()
		c.entered, c.class, c.row, c.origin, c.number, c.priority, c.parent = j.entered, j.class, j.row, j.origin, j.number, j.priority, j
		to.arrive(c)
	}
}

// joinGate stands before a join node, and holds back all but a job's last copy.
type joinGate struct {
	sim  *simulation
	next entrance
}

func (g *joinGate) arrive(j *job) {
	if j.parent == nil {
		g.next.arrive(j)
		return
	}
	g.sim.retireCopy(j, g.next)
}

// retireCopy accounts for a copy that has reached a join, or has left if join is nil.
func (s *simulation) retireCopy(c *job, join entrance) {
	j := c.parent
	kin := j.family
	c.parent = nil
	s.recycle(c)
	if join != nil {
		kin.join = join
	}
	if kin.pending--; kin.pending > 0 {
		return
	}
	lost, to := kin.whole.family.lost, kin.join
	kin.next, s.families, j.family = s.families, kin, nil
	switch {
	case lost && j.parent == nil:
		s.recycle(j)
	case lost || to == nil:
		s.exit.arrive(j)
	default:
		to.arrive(j)
	}
}
