// Command kendall simulates networks of queues, solves them where theory can,
// and says whether the two agree.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/kendall-sim/kendall/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a report of what is finished; a second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(cli.Main(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
