package markov

// For the tests that import package analytic, which imports this one.
var (
	Problem, QueueWith = problem, queueWith
	Read, Agree        = read, agree
)
