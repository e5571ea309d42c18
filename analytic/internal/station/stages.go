package station

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mathext"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
)

// erlangMixture is the time for a random number of exponential stages.
func erlangMixture(stages rv.Table, rate float64) rv.Var {
	x := rv.Compound(stages.Var(), rv.Exponential(rate))
	above := sync.OnceValue(stages.Above)
	x.Mass = nil
	x.Tail = func(t float64) (float64, error) {
		return poissonTail(rate*t, above(), len(stages.P)-1, stages.Ratio), nil
	}
	return x
}

// poissonTail is E[above(N)] for a Poisson count N, where above falls by the
// given ratio at each step from last on.
func poissonTail(mean float64, above func(int) float64, last int, ratio float64) float64 {
	sum := 0.0
	if mean < rv.PoissonBeyond(last) {
		sum = rv.PoissonAverage(mean, func(n int) float64 {
			if n < last {
				return above(n)
			}
			return 0
		})
	}
	if ratio == 0 || above(last) == 0 {
		return sum
	}
	// Tilting by ratio^n turns the rest of the sum into another Poisson tail.
	tilted := 1.0
	if last > 0 {
		tilted = mathext.GammaIncReg(float64(last), ratio*mean)
	}
	return sum + math.Exp(math.Log(above(last)*tilted)-float64(last)*math.Log(ratio)-(1-ratio)*mean)
}

// fcfsWait is the wait of the jobs served at c exponential FCFS servers, given
// the number found by those that join and the rate at which each gives up.
func fcfsWait(joined rv.Table, c int, service, giveUp float64) rv.Var {
	// A job waits for as many departures as this.
	stages, rate := joined.Excess(c-1), float64(c)*service
	if giveUp == 0 {
		return erlangMixture(stages, rate)
	}
	// With j stages it is served with probability cμ/(cμ + jθ), and then they
	// last exponential times of rates cμ + θ, …, cμ + jθ.
	stages = stages.Given(func(j int) float64 { return rate / (rate + float64(j)*giveUp) })
	var first, second, mean, variance float64
	for j := 1; j < len(stages.P); j++ {
		stage := 1 / (rate + float64(j)*giveUp)
		mean, variance = mean+stage, variance+stage*stage
		first, second = first+stages.P[j]*mean, second+stages.P[j]*(variance+mean*mean)
	}
	x := rv.FromSecond(first, second).Smooth(func(s complex128) complex128 {
		sum := complex(0, 0)
		for j := len(stages.P) - 1; j > 0; j-- {
			r := complex(rate+float64(j)*giveUp, 0)
			sum = (sum + complex(stages.P[j], 0)) * r / (r + s)
		}
		return sum + complex(stages.P[0], 0)
	}, stages.P[0], 1+float64(len(stages.P))/4)
	above := sync.OnceValue(stages.Above)
	x.Tail = func(t float64) (float64, error) {
		// The number of stages over by t is that of a Yule process: negative binomial.
		logTerm, sum := -(rate+giveUp)*t, 0.0
		p := -math.Expm1(-giveUp * t)
		for i := range len(stages.P) - 1 {
			sum += math.Exp(logTerm) * above()(i)
			logTerm += math.Log(p * (rate/giveUp + 1 + float64(i)) / float64(i+1))
		}
		return sum, nil
	}
	return x
}

// fcfsResponse is the wait, with no giving up, plus the service.
func fcfsResponse(joined rv.Table, c int, service float64) rv.Var {
	wait := fcfsWait(joined, c, service, 0)
	x := rv.Sum(wait, rv.Exponential(service))
	if wait.Mean == 0 {
		return x
	}
	stages, rate := joined.Excess(c-1), float64(c)*service
	x.Mass = nil
	if stages.Ratio > 0 && len(stages.P) == 2 {
		// The wait, if there is one, is exponential.
		waits, leave := stages.Above()(0), rate*(1-stages.Ratio)
		slow, gap := min(service, leave), math.Abs(service-leave)
		x.Tail = func(t float64) (float64, error) {
			between := t
			if gap > 0 {
				between = -math.Expm1(-gap*t) / gap
			}
			return stages.P[0]*math.Exp(-service*t) + waits*math.Exp(-slow*t)*(1+slow*between), nil
		}
	} else if stages.Ratio == 0 {
		// A service is a geometric number of stages of rate cμ.
		more := 1 - 1/float64(c)
		above := sync.OnceValue(func() []float64 {
			waiting, above, serving := stages.Above(), make([]float64, len(stages.P)), 0.0
			for k, p := range stages.P {
				serving = serving*more + p
				above[k] = waiting(k) + serving
			}
			return above
		})
		x.Tail = func(t float64) (float64, error) {
			return poissonTail(rate*t, func(k int) float64 { return above()[k] }, len(stages.P)-1, more), nil
		}
	}
	return x
}
