package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/control"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

func init() { register(askDaemon, newCliques) }

func newCliques() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cliques",
		Short: "Show the whole pool's cliques",
		Long:  "Ask every node of a pool for its cliques, through one daemon, and name the nodes that did not answer.",
	}
	pool := poolFlag(cmd)
	patience := timeoutFlag(cmd, 2*time.Second, "how long the other nodes have to answer")
	return daemonVerb(cmd, func(ctx context.Context, client *control.Client) (report.Matching, error) {
		// The daemon asks a pool that looks settled a second time.
		ctx, cancel := context.WithTimeout(ctx, 2*patience.Duration+callTimeout)
		defer cancel()
		reply, err := client.Cliques(ctx, &pb.CliquesRequest{Pool: *pool, Timeout: durationpb.New(patience.Duration)})
		if err != nil {
			return report.Matching{}, err
		}
		if silent := reply.GetSilent(); len(silent) > 0 {
			cmd.PrintErrf("warning: %s did not answer: %s\n", report.Count(len(silent), "node"), report.Names(silent))
		} else if !reply.GetSettled() {
			cmd.PrintErrln("warning: the pool has not settled, so these cliques may change")
		}
		return report.Gathered(reply), nil
	})
}
