// Package gate shows a Go test that fails when a model misses its p99 target.
package gate

import (
	"testing"

	"github.com/kendall-sim/kendall/kendalltest"
)

func TestCheckoutMeetsItsTarget(t *testing.T) {
	kendalltest.Verify(t, "testdata/checkout.toml")
}

func TestCheckoutSurvivesLosingAWorker(t *testing.T) {
	kendalltest.Verify(t, "testdata/checkout.toml", "workers=7")
}
