package dist

// PhaseType is the time until a Markov chain leaves its phases. It starts in
// phase i with probability Initial[i] and moves at the rates of Generator; what
// a row of Generator lacks of summing to zero is that phase's rate of leaving.
type PhaseType struct {
	Initial   []float64
	Generator [][]float64
}
