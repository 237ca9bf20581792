package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cliquemesh/cliquemesh/internal/config"
	"github.com/cliquemesh/cliquemesh/internal/control"
)

// callTimeout bounds a question that a daemon answers by itself.
const callTimeout = 5 * time.Second

// daemonVerb completes a verb that asks one daemon and prints the answer.
func daemonVerb[R result](cmd *cobra.Command, ask func(context.Context, *control.Client) (R, error)) *cobra.Command {
	addr := cmd.Flags().String("addr", config.DefaultControlAddr, "the daemon's control address, as `HOST:PORT`")
	show := printer[R](cmd)
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		client, err := control.Dial(*addr)
		if err != nil {
			return usageError{err}
		}
		defer client.Close()
		answer, err := ask(cmd.Context(), client)
		if code := status.Code(err); code == codes.InvalidArgument || code == codes.NotFound {
			return usageError{err}
		}
		if err != nil {
			return err
		}
		return show(answer)
	}
	return cmd
}
