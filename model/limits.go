package model

// The limits on a scenario, which docs/limits.md lists.
const (
	maxFileSize = 16 << 20
	maxName     = 200
	maxParams   = 10_000
	// maxParamDepth is the longest chain of params that refer to one another.
	maxParamDepth = 100
	maxSources    = 100_000
	maxNodes      = 100_000
	maxClasses    = 1_000
	// maxPlaces bounds nodes × classes, and maxLinks routes' entries × classes.
	maxPlaces = 1_000_000
	maxLinks  = 10_000_000
	// maxJobs is the most jobs that the simulator holds in the network.
	maxJobs         = 1_000_000
	maxServers      = 1_000_000
	maxCapacity     = 1_000_000_000
	maxStates       = 1_000
	maxSteps        = 100_000
	maxMetrics      = 100_000
	maxInstants     = 10_000
	maxReplications = 1_000_000_000
	maxForkDepth    = 30
	// minShare is how near to 0 or 1 a precision or a level of confidence may be.
	minShare = 1e-12
	// Times are kept where their squares are ordinary floats.
	minTime, maxTime = 1e-100, 1e100
)

// slack is how far from 1 probabilities may sum and still count as 1.
const slack = 1e-9
