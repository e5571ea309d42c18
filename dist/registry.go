package dist

import "fmt"

// Family is a kind of distribution that a scenario file can name with `dist`.
// To offer one of your own, hand it to the scenario loader.
type Family struct {
	// Names are the values of `dist`, in lower case; the first is the usual one.
	Names []string
	// Keys are all the keys it accepts. Which go together is for Build to say.
	Keys []Key
	// Build makes the distribution. Its error may be a *ParamError.
	Build func(Params) (Distribution, error)
}

// Families returns the built-in families.
func Families() []Family {
	return []Family{
		exponentialFamily(),
		deterministicFamily(),
		erlangFamily(),
		hyperexponentialFamily(),
		hypoexponentialFamily(),
		coxianFamily(),
		phaseTypeFamily(),
		uniformFamily(),
		triangularFamily(),
		gammaFamily(),
		lognormalFamily(),
		weibullFamily(),
		paretoFamily(),
		geometricFamily(),
		discreteFamily(),
		mixtureFamily(),
		empiricalFamily(),
		traceFamily(),
		mmppFamily(),
		mapFamily(),
	}
}

// Key is a parameter of a Family.
type Key struct {
	Name string
	Kind Kind
	// Help is a phrase for editors to show.
	Help string
}

// Kind is what a key holds, and so which units it may be written in.
type Kind int

// The kinds of key. Times and rates reach Build in the scenario's time unit.
const (
	KindNumber Kind = iota
	KindTime
	KindRate
	KindProbability
	KindNumbers
	KindTimes
	KindRates
	KindProbabilities
	// KindRateMatrix is a list of rows of rates, which may be negative.
	KindRateMatrix
	KindDistributions
	KindBool
	// KindData is a list of times, for which a scenario may give the keys `file`
	// and `column` instead. Beside `timestamps = true` they are instants.
	KindData
)

// Params holds the keys that a scenario gives, by name.
type Params map[string]Param

// Param is the value of a key. The key's Kind says which field is set.
type Param struct {
	Number        float64
	List          []float64
	Matrix        [][]float64
	Distributions []Distribution
	Bool          bool
	// Table names the file that a List of KindData came from, if any.
	Table string
}

// Has reports whether the key was given.
func (p Params) Has(key string) bool {
	_, ok := p[key]
	return ok
}

// ParamError is a fault in the parameters of a distribution.
type ParamError struct {
	// Key is the key at fault, or empty if no single one is.
	Key           string
	Cause, Remedy string
}

func (e *ParamError) Error() string {
	message := e.Cause
	if e.Key != "" {
		message = e.Key + ": " + message
	}
	if e.Remedy != "" {
		message += "; " + e.Remedy
	}
	return message
}

func fault(key, remedy, format string, args ...any) error {
	return &ParamError{Key: key, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}
