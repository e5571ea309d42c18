package scenarios

import (
	"testing"

	"github.com/kendall-sim/kendall/kendalltest"
)

func TestEveryScenarioPasses(t *testing.T) {
	kendalltest.Verify(t, ".")
}
