package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/cluster"
)

func workerCommand(a *app) *cobra.Command {
	var nats natsFlags
	var slots int
	cmd := &cobra.Command{
		Use:   "worker --nats URL",
		Short: "Run replications for studies on other machines",
		Long: "Run the replications of any study that is given the same --nats, until interrupted.\n" +
			"Workers may come and go at any time. They need no copy of a scenario or its data.",
		Example: `  kendall worker --nats nats://127.0.0.1:4222
  kendall worker --nats tls://nats.example.com:4222 --nats-creds kendall.creds --workers 8`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch given, err := nats.given(cmd); {
			case err != nil:
				return err
			case !given:
				return errors.New("worker needs a server: give its address, as in --nats nats://HOST:4222")
			case slots < 0 || slots > mostSlots:
				return fmt.Errorf("--workers must be from 1 to %d: leave it out for one on each core", mostSlots)
			}
			return unansweredIfRemote(cluster.Work(cmd.Context(), nats.config(a), slots))
		},
	}
	cmd.Flags().SortFlags = false
	nats.register(cmd, "take tasks from the NATS server at `URL`")
	cmd.Flags().IntVar(&slots, "workers", 0, "run `N` tasks at once (default: one for each core)")
	return cmd
}

// mostSlots is more tasks than any machine can run at once.
const mostSlots = 4096

// natsFlags say how to reach a NATS server.
type natsFlags struct{ cluster.Config }

func (n *natsFlags) register(cmd *cobra.Command, usage string) {
	flags := cmd.Flags()
	flags.StringVar(&n.URL, "nats", "", usage)
	flags.StringVar(&n.Credentials, "nats-creds", "", "with --nats: the credentials `FILE`")
	flags.StringVar(&n.CA, "nats-ca", "", "with --nats: require TLS, and trust the authority in `FILE`")
	flags.StringVar(&n.Cert, "nats-cert", "", "with --nats: the client's certificate `FILE`")
	flags.StringVar(&n.Key, "nats-key", "", "with --nats: the `FILE` of that certificate's key")
}

// given reports whether a server was asked for. An empty --nats, as from a shell
// variable that is not set, counts: it must not quietly mean this machine.
func (n *natsFlags) given(cmd *cobra.Command) (bool, error) {
	given := cmd.Flags().Changed("nats")
	if !given && n.Credentials+n.CA+n.Cert+n.Key != "" {
		return false, errors.New("credentials and certificates need a server: give --nats URL too")
	}
	return given, nil
}

func (n *natsFlags) config(a *app) cluster.Config {
	config := n.Config
	config.Notify = a.say
	return config
}
