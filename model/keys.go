package model

// key is a key of a scenario file. The reader and the schema share these tables.
type key struct {
	name string
	// shape names the schema's definition of its value.
	shape string
	help  string
}

func namesOf(keys []key) []string {
	names := make([]string, len(keys))
	for i, k := range keys {
		names[i] = k.name
	}
	return names
}

func scenarioKeys() []key {
	return []key{
		{"version", "version", "the version of the format"},
		{"name", "text", "the title of reports"},
		{"time_unit", "time_unit", `the unit of every bare time; needed to write "90s" or "12/h"`},
		{"params", "params", "named numbers, for expressions, --set and sweeps"},
		{"source", "sources", "where jobs come from, by name"},
		{"class", "classes", "kinds of job, by name"},
		{"node", "nodes", "waiting lines with their servers, by name"},
		{"chain", "chain", "a Markov chain, in place of sources and nodes"},
		{"run", "run", "what to measure and how hard to work at it"},
		{"expect", "expects", "your own claims about metrics, which verify judges"},
	}
}

func routeKeys() []key {
	return []key{
		{"to", "to", "a node, a table of probabilities or a list for dispatch; absent or empty, jobs leave"},
		{"dispatch", "dispatch", "how to choose among a list of nodes"},
		{"sample", "number", "how many of the nodes shortest or least_work looks at"},
	}
}

func sourceKeys() []key {
	return append([]key{
		{"arrival", "distribution", "the time between arrivals"},
		{"population", "number", "in place of arrival: this many jobs circulate for ever"},
		{"class", "name", "the class of the jobs"},
		{"batch", "distribution", "jobs per arrival"},
	}, routeKeys()...)
}

func classKeys() []key {
	return []key{{"priority", "distribution", "a lower number is served first"}}
}

func nodeKeys() []key {
	return append([]key{
		{"service", "distributions", "the service time, or a list with one for each server"},
		{"servers", "scheduled", `how many servers: a number, "inf" or a schedule`},
		{"capacity", "number", "the most jobs present, those in service included"},
		{"discipline", "discipline", "the order of service"},
		{"quantum", "number", "the slice of work under rr"},
		{"preempt", "preempt", "what becomes of a service that a more urgent job interrupts"},
		{"join", "flag", "hold back a forked job until its last copy arrives"},
		{"on_full", "on_full", "what becomes of a job that finds no room"},
		{"overflow", "name", "the node that takes the jobs refused here"},
		{"speed", "number", "how fast each server works, as an expression in n, the number present"},
		{"balk", "number", "the probability of not joining, as an expression in n, the number found"},
		{"patience", "distribution", "how long a job waits for its service to begin"},
		{"jockey", "names", "the nodes that the last in line may move to"},
		{"batch", "batch", "serve several jobs in one service time"},
		{"vacation", "distribution", "how long a server that finds no job stays away"},
		{"setup", "distribution", "the time an idle server needs before it serves again"},
		{"breakdown", "breakdown", "each server fails and is repaired by the clock"},
		{"initial", "number", "jobs present at time 0"},
		{"class", "node_classes", "what a class does differently here, by name"},
	}, routeKeys()...)
}

func nodeClassKeys() []key {
	return append([]key{
		{"service", "distribution", "this class's service time"},
		{"patience", "distribution", "this class's patience"},
		{"balk", "number", "this class's probability of not joining"},
		{"becomes", "becomes", "the classes that a job may turn into on completion, with their probabilities"},
	}, routeKeys()...)
}

func batchKeys() []key {
	return []key{
		{"min", "number", "a server starts once this many wait"},
		{"max", "number", "the most jobs served together"},
	}
}

func breakdownKeys() []key {
	return []key{
		{"up", "distribution", "the time from a repair to the next failure"},
		{"repair", "distribution", "the time to repair"},
	}
}

func scheduleKeys() []key {
	return []key{
		{"at", "numbers", "the instants of change, from 0"},
		{"values", "numbers", "the value from each instant on"},
		{"period", "number", "the schedule repeats after this time; absent, the last value stays"},
	}
}

func dataKeys() []key {
	return []key{
		{"file", "text", "a CSV or TSV file, relative to the scenario, in place of values"},
		{"column", "name", "the file's column, by name or by position from 1"},
		{"unit", "time_unit", "the unit of the column's bare numbers, if it is not time_unit"},
		{"decimal", "decimal", "the file's decimal mark, where its numbers leave that in doubt"},
		{"dates", "dates", "whether the day or the month comes first, where the dates leave that in doubt"},
		{"skip_bad", "flag", "leave out, with a warning, the rows in which the column cannot be read"},
	}
}

func chainKeys() []key {
	return []key{
		{"kind", "kind", "whether time moves in steps or continuously"},
		{"states", "names", "the names of the states"},
		{"matrix", "matrix", "transition probabilities, or the generator, a row for each state"},
		{"initial", "name", "the state at time 0"},
	}
}

func runKeys() []key {
	return []key{
		{"metrics", "names", "selectors to report besides the usual ones"},
		{"precision", "number", "the half-width sought, as a share of the value"},
		{"confidence", "number", "the level of the intervals"},
		{"seed", "number", "the seed of the random streams"},
		{"warmup", "number", `the time discarded at each replication's start, or "auto"`},
		{"replications", "number", `how many independent runs, or "auto"`},
		{"duration", "number", `the measured time of each replication, or "auto"`},
		{"max_events", "number", "the budget of events"},
		{"horizon", "number", "the end of a terminating study"},
		{"at", "numbers", "the instants at which a terminating study observes the state"},
		{"alpha", "number", "the most often that a correct model may fail verify"},
		{"tolerance", "number", "how narrow a check's interval must be to pass"},
	}
}

func expectKeys() []key {
	return []key{
		{"metric", "text", "a selector"},
		{"equals", "number", "its true value"},
		{"min", "number", "the least it may be"},
		{"max", "number", "the most it may be"},
	}
}

func disciplines() []string {
	return []string{"fcfs", "lcfs", "random", "priority", "ps", "rr", "sjf", "srpt"}
}

func disciplineAliases() map[string]Discipline {
	return map[string]Discipline{"fifo": FCFS, "lifo": LCFS, "siro": RandomOrder}
}

func preemptions() []string { return []string{"none", "resume", "repeat", "resample"} }

func dispatches() []string {
	return []string{"random", "round_robin", "shortest", "least_work", "fork"}
}

func onFullRules() []string { return []string{"drop", "block"} }

func chainKinds() []string { return []string{"discrete", "continuous"} }

func decimalMarks() []string { return []string{".", ","} }

func dateOrders() []string { return []string{"dmy", "mdy"} }

// otherWords are what other tools, and people's first guesses, call a key.
func otherWords(word string) []string {
	switch word {
	case "next", "route", "routing", "destination", "target":
		return []string{"to"}
	case "queue", "queues", "station", "stations":
		return []string{"node"}
	case "distribution", "type", "family":
		return []string{"dist", "kind"}
	case "lambda", "mu":
		return []string{"rate"}
	case "buffer", "queue_size", "queue_capacity", "size", "limit":
		return []string{"capacity"}
	case "c", "workers", "agents", "count":
		return []string{"servers"}
	case "interarrival":
		return []string{"arrival"}
	case "timeout", "renege", "reneging":
		return []string{"patience"}
	case "std", "stddev":
		return []string{"sd"}
	case "parameters", "variables":
		return []string{"params"}
	case "probabilities", "weights":
		return []string{"probs"}
	}
	return nil
}
