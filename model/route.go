package model

import "github.com/kendall-sim/kendall/dist"

// Route is where jobs go next. With no Nodes they leave the network.
type Route struct {
	Nodes []string
	// Probabilities has one for each of Nodes; the remainder leaves. If it is
	// nil, Dispatch or Choose picks among Nodes.
	Probabilities []float64
	Dispatch      Dispatch
	// Sample is how many of Nodes Shortest looks at; zero is all.
	Sample int
	// Choose, in place of Dispatch, picks by a rule of your own.
	Choose Dispatcher
}

// To is the route to one node, or to one of several at random.
func To(nodes ...string) Route { return Route{Nodes: nodes} }

// Dispatch is a rule for picking among nodes. Empty is AtRandom.
type Dispatch string

// The built-in dispatch rules.
const (
	AtRandom   Dispatch = "random"
	RoundRobin Dispatch = "round_robin"
	Shortest   Dispatch = "shortest"
	LeastWork  Dispatch = "least_work"
	Fork       Dispatch = "fork"
)

// Dispatcher is a dispatch rule of your own. It is called once for each sender
// in each replication, and returns the function that picks the index of a
// candidate for each job. That function may keep state, and must take any
// randomness from s.
type Dispatcher func(s *dist.Stream) func(candidates []Candidate) int

// Candidate is the state of a node that a job may be sent to.
type Candidate struct {
	Name string
	// Present counts jobs, waiting or not.
	Present int
	// OnDuty counts servers, or is Infinite.
	OnDuty int
	Full   bool
}
