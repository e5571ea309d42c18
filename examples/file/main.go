// Command file verifies a scenario file. Run it from this folder.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

func main() {
	scenario, err := model.Load("../../scenarios/basics/coffee-cart.toml")
	if err != nil {
		log.Fatal(err)
	}
	result, err := study.Verify(context.Background(), scenario, study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Scenario, result.Verdict)
}
