// Command values builds an M/M/2 queue from Go values and verifies it.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

func main() {
	scenario := &model.Scenario{
		Sources: []model.Source{{Name: "calls", Arrival: dist.Exponential{Rate: 1}, To: model.To("desk")}},
		Nodes:   []model.Node{{Name: "desk", Servers: 2, Service: dist.Exponential{Rate: 1}}},
	}
	result, err := study.Verify(context.Background(), scenario, study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	row := result.Row("desk:response")
	fmt.Printf("simulated %.1f, exact %.4f: %s\n", *row.Estimate, *row.Exact, row.Verdict)
}
