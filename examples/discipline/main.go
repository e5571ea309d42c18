// Command discipline adds an order of service. Run it from this folder.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// earliestDeadline ranks a job by when it is due: the lowest rank is served next.
func earliestDeadline(job model.Job) float64 {
	if job.Class == "express" {
		return job.Arrived + 1
	}
	return job.Arrived + 10
}

func main() {
	loader := model.Loader{Disciplines: map[string]model.Rank{"edf": earliestDeadline}}
	scenario, err := loader.Load("print-shop.toml")
	if err != nil {
		log.Fatal(err)
	}
	result, err := study.Verify(context.Background(), scenario, study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, selector := range []string{"press:wait", "press/express:wait"} {
		fmt.Println(selector, result.Row(selector).Verdict)
	}
}
