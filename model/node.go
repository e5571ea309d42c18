package model

import "github.com/kendall-sim/kendall/dist"

// Infinite is the number of Servers that gives every job a server at once.
const Infinite = -1

// Node is a waiting line with its servers.
type Node struct {
	Name    string
	Service dist.Distribution
	// Services, in place of Service, gives each server its own service time.
	Services []dist.Distribution
	// Servers is a count or Infinite. Zero is one, or one for each of Services.
	Servers int
	// Shifts, in place of Servers, is the number on duty over time.
	Shifts *Schedule
	// Capacity is the most jobs present, in service or not; zero is unlimited.
	Capacity   int
	Discipline Discipline
	// Rank, in place of Discipline, orders the line by a rule of your own.
	Rank    Rank
	Quantum float64
	Preempt Preempt
	To      Route
	// Join holds back a forked job until its last copy arrives.
	Join bool
	// Block makes a job that another node sends keep its server there while
	// this node is full.
	Block bool
	// Overflow names the node that takes the jobs refused here.
	Overflow string
	// Speed is how fast each server works with n jobs present; nil is 1. Like
	// Balk it must depend on n alone, and is called from many goroutines.
	Speed func(n int) float64
	// Balk is the probability that an arrival who finds n jobs does not join.
	Balk     func(n int) float64
	Patience dist.Distribution
	// Jockey names the nodes that the last in line may move to.
	Jockey          []string
	Batch           *Batch
	Vacation, Setup dist.Distribution
	Breakdown       *Breakdown
	// Initial jobs are present at time 0.
	Initial int
	Classes []NodeClass
}

// NodeClass is what one class does differently at a node. A field left nil
// takes the node's.
type NodeClass struct {
	Class    string
	Service  dist.Distribution
	To       *Route
	Patience dist.Distribution
	Balk     func(n int) float64
	// Becomes changes a job's class on completion, before it is routed. The
	// remaining probability keeps the class.
	Becomes []Change
}

// Change is a class that a job may turn into.
type Change struct {
	Class       string
	Probability float64
}

// Batch makes a server wait for Min jobs and serve up to Max in one service time.
type Batch struct {
	Min, Max int
}

// Breakdown makes each server fail after Up and work again after Repair.
type Breakdown struct {
	Up, Repair dist.Distribution
}

// Discipline is the order of service. Empty is FCFS.
type Discipline string

// The built-in disciplines.
const (
	FCFS             Discipline = "fcfs"
	LCFS             Discipline = "lcfs"
	RandomOrder      Discipline = "random"
	Priority         Discipline = "priority"
	ProcessorSharing Discipline = "ps"
	TimeSlicing      Discipline = "rr"
	SJF              Discipline = "sjf"
	SRPT             Discipline = "srpt"
)

// Preempt is what becomes of a service that a more urgent job interrupts.
// Empty is NoPreemption.
type Preempt string

// The kinds of preemption.
const (
	NoPreemption Preempt = "none"
	Resume       Preempt = "resume"
	Repeat       Preempt = "repeat"
	Resample     Preempt = "resample"
)

// Rank is a discipline of your own: the job with the lowest rank is served
// next, the earliest among equals. It is called once as a job joins the line,
// from many goroutines.
type Rank func(Job) float64

// Job is what a Rank may know of a job.
type Job struct {
	Class string
	// Entered and Arrived are when it entered the network and this node.
	Entered, Arrived float64
	// Service is the work it needs here.
	Service  float64
	Priority float64
}
