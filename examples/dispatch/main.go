// Command dispatch adds a dispatch rule, and holds it against a built-in one.
// Run it from this folder.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// idleFirst picks a node with an idle server, or else any node at random.
func idleFirst(random *dist.Stream) func([]model.Candidate) int {
	return func(candidates []model.Candidate) int {
		for i, c := range candidates {
			if c.OnDuty == model.Infinite || c.Present < c.OnDuty {
				return i
			}
		}
		return int(random.Float64() * float64(len(candidates)))
	}
}

func main() {
	for _, rule := range []string{"random", "idle_first"} {
		loader := model.Loader{
			Dispatchers: map[string]model.Dispatcher{"idle_first": idleFirst},
			Set:         []string{"source.requests.dispatch=" + rule},
		}
		scenario, err := loader.Load("pool.toml")
		if err != nil {
			log.Fatal(err)
		}
		result, err := study.Run(context.Background(), scenario, study.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: mean response %.1f\n", rule, *result.Row("response").Estimate)
	}
}
