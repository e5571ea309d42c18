// Command distribution adds a distribution that scenario files can name.
// Run it from this folder.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// rayleigh is the length of a vector whose two parts are normal with deviation scale.
type rayleigh struct{ scale float64 }

// Fill and Mean are all that simulation needs.
func (r rayleigh) Fill(s *dist.Stream, dst []float64) {
	s.Exponentials(dst, 2)
	for i, x := range dst {
		dst[i] = r.scale * math.Sqrt(x)
	}
}

func (r rayleigh) Mean() float64 { return r.Moment(1) }

// Moment lets the Pollaczek–Khinchine formula apply.
func (r rayleigh) Moment(k int) float64 {
	return math.Pow(math.Sqrt2*r.scale, float64(k)) * math.Gamma(1+float64(k)/2)
}

func rayleighFamily() dist.Family {
	return dist.Family{
		Names: []string{"rayleigh"},
		Keys:  []dist.Key{{Name: "scale", Kind: dist.KindTime}},
		Build: func(p dist.Params) (dist.Distribution, error) {
			if p["scale"].Number <= 0 {
				return nil, &dist.ParamError{Key: "scale", Cause: "is missing or not positive", Remedy: "give a time"}
			}
			return rayleigh{p["scale"].Number}, nil
		},
	}
}

func main() {
	loader := model.Loader{Families: []dist.Family{rayleighFamily()}}
	scenario, err := loader.Load("courier.toml")
	if err != nil {
		log.Fatal(err)
	}
	result, err := study.Verify(context.Background(), scenario, study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	row := result.Row("courier:wait")
	fmt.Printf("exact wait %.3f min: %s\n", *row.Exact, row.Verdict)
}
