package model

import "cmp"

// feature is something a node may have. key is empty if it does not.
type feature struct {
	key, name string
}

func has(present bool, key, name string) feature {
	if !present {
		return feature{}
	}
	return feature{key, cmp.Or(name, key)}
}

// combinations refuses the features that the simulator does not run together.
func (c *checker) combinations(n *Node) {
	under := func(d Discipline) feature { return has(n.Discipline == d, "discipline", string(d)) }
	preempts := n.Preempt != "" && n.Preempt != NoPreemption
	impatient := n.Patience != nil
	for _, own := range n.Classes {
		impatient = impatient || own.Patience != nil
	}
	var (
		ps, rr, sjf, srpt = under(ProcessorSharing), under(TimeSlicing), under(SJF), under(SRPT)

		ranked       = has(n.Rank != nil, "discipline", "a discipline of your own")
		preempt      = has(preempts, "preempt", "")
		keepsWork    = has(n.Preempt == Resume || n.Preempt == Repeat, "preempt", "preempt = "+string(n.Preempt))
		batch        = has(n.Batch != nil, "batch", "")
		vacation     = has(n.Vacation != nil, "vacation", "")
		setup        = has(n.Setup != nil, "setup", "")
		breakdown    = has(n.Breakdown != nil, "breakdown", "")
		jockey       = has(len(n.Jockey) > 0, "jockey", "")
		patience     = has(impatient, "patience", "")
		perServer    = has(n.perServer() != "", "service", n.perServer())
		classService = has(n.classService(), "class", "a class's own service")
		unlimited    = has(n.unlimited(), "servers", "unlimited servers")
		unordered    = has(n.Rank != nil || cmp.Or(n.Discipline, FCFS) != FCFS, "discipline", "a discipline other than fcfs")
	)
	for _, rule := range []struct {
		one    feature
		others []feature
		reason string
	}{
		{ps, []feature{preempt, patience, jockey}, "every job is in service from the start"},
		{ps, []feature{batch, vacation, setup, breakdown, perServer}, "no job has a server of its own"},
		{batch, []feature{preempt, rr}, "a batch is served whole"},
		{batch, []feature{sjf, srpt, classService}, "a service time belongs to the batch, not to a job"},
		{perServer, []feature{rr, sjf, srpt, ranked, keepsWork, classService}, "the service time belongs to the server, not to the job"},
		{unlimited, []feature{perServer, vacation, setup, breakdown}, "each server would need a state of its own"},
		{vacation, []feature{setup}, "an idle server either leaves or switches off"},
		{unordered, []feature{jockey}, "only a first-come line has a last in line"},
		{batch, []feature{jockey}, "a line that gathers a batch does not move one by one"},
		{has(n.Join, "join", ""), []feature{has(n.Block, "on_full", "on_full = block")}, "copies wait at a join without holding a server"},
	} {
		for _, other := range rule.others {
			if rule.one.key != "" && other.key != "" {
				c.add(n.path().To(other.key), other.name+" cannot be combined with "+rule.one.name+": "+rule.reason, "remove one of the two")
			}
		}
	}
	switch {
	case n.Rank != nil && n.Discipline != "":
		c.add(n.path().To("discipline"), "the node has both Discipline and Rank", "keep one of the two")
	case preempts && n.Discipline == SRPT:
		c.add(n.path().To("preempt"), "srpt always preempts and resumes", "remove preempt")
	case preempts && n.Discipline != Priority && n.Discipline != LCFS:
		c.add(n.path().To("preempt"), "only priority and lcfs preempt", "set discipline to one of them, or remove preempt")
	}
	if n.Quantum != 0 && n.Discipline != TimeSlicing {
		c.add(n.path().To("quantum"), "only rr serves in slices", `set discipline = "rr", or remove quantum`)
	} else if n.Quantum == 0 && n.Discipline == TimeSlicing {
		c.add(n.path().To("quantum"), "rr needs a quantum", `add one; the limit of very small slices is discipline = "ps"`)
	}
}
