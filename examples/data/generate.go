//go:build ignore

// Generate writes requests.csv, a made-up log of a service that takes 40
// requests a second at random, with lognormal handling times of mean 120 ms:
//
//	go run generate.go > requests.csv
package main

import (
	"fmt"
	"math"
	"time"

	"github.com/kendall-sim/kendall/dist"
)

func main() {
	const rows, sigma = 2000, 0.8
	gaps, work := make([]float64, rows), make([]float64, rows)
	dist.Exponential{Rate: 40}.Fill(dist.NewStream(2, 0, "log", "arrival"), gaps)
	dist.Lognormal{Mu: math.Log(120) - sigma*sigma/2, Sigma: sigma}.Fill(dist.NewStream(2, 0, "log", "service"), work)

	fmt.Println("time,status,duration_ms")
	now := time.Date(2026, time.March, 2, 9, 0, 0, 0, time.UTC)
	for i := range rows {
		now = now.Add(time.Duration(gaps[i] * float64(time.Second)))
		fmt.Printf("%s,200,%.1f\n", now.Format("2006-01-02T15:04:05.000000Z"), work[i])
	}
}
