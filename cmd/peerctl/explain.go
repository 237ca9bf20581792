package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

func newExplain() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain [PEER]",
		Short: "Say why this clique, why none, or why not that peer",
		Args:  cobra.MaximumNArgs(1),
	}
	pool := poolFlag(cmd)
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (explanation, error) {
		// The daemon searches, and then asks the nodes concerned.
		ctx, cancel := context.WithTimeout(ctx, 3*callTimeout)
		defer cancel()
		reply, err := client.Explain(ctx, &pb.ExplainRequest{Pool: *pool, Peer: cmd.Flags().Arg(0)})
		return explanation{asJSON(reply)}, err
	})
}

type explanation struct{ message[*pb.ExplainResponse] }

func (e explanation) WriteTable(w io.Writer) error {
	_, err := fmt.Fprintln(w, strings.Join(each(e.reply.GetSentences(), printable), "\n"))
	return err
}
