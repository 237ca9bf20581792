package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

// callTimeout bounds a question that a daemon answers by itself.
const callTimeout = 5 * time.Second

// daemonVerb completes a verb that asks one daemon and prints the answer.
func daemonVerb[R result](cmd *cobra.Command, ask func(context.Context, *remote.Client) (R, error)) *cobra.Command {
	show := printer[R](cmd)
	return clientVerb(cmd, func(ctx context.Context, client *remote.Client) error {
		answer, err := ask(ctx, client)
		if err != nil {
			return err
		}
		return show(answer)
	})
}

// clientVerb completes a verb that talks to one daemon.
func clientVerb(cmd *cobra.Command, talk func(context.Context, *remote.Client) error) *cobra.Command {
	addr := cmd.Flags().String("addr", config.DefaultControlAddr, "the daemon's control address, as `HOST:PORT`")
	secrets := cmd.Flags().String("secrets", "", "an operator's `DIR` of secrets, for a control port off loopback")
	if cmd.Args == nil {
		cmd.Args = cobra.NoArgs
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		client, err := dial(*addr, *secrets)
		if err != nil {
			return usageError{err}
		}
		defer client.Close()
		// An error may quote a peer's definition, or its reason to abort.
		switch err = talk(cmd.Context(), client); status.Code(err) {
		case codes.InvalidArgument, codes.NotFound:
			return usageError{errors.New(printable(err.Error()))}
		case codes.Aborted:
			return errors.New(printable(err.Error()))
		default:
			return err
		}
	}
	return cmd
}

func dial(addr, secretsDir string) (*remote.Client, error) {
	if secretsDir == "" {
		return remote.Dial(addr)
	}
	secrets, err := certs.LoadOperator(secretsDir)
	if err != nil {
		return nil, fmt.Errorf("--secrets: %w", err)
	}
	return remote.DialAs(addr, secrets)
}

// parentVerb returns a verb that only holds others.
func parentVerb(name, short string, members ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return usageError{fmt.Errorf("%s needs a verb; '%s --help' lists them", name, cmd.CommandPath())}
		},
	}
	cmd.AddCommand(members...)
	return cmd
}

func poolFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("pool", "", "the pool's `NAME` (default: the daemon's only pool)")
}

// message is a daemon's reply that is its own JSON form.
type message[M proto.Message] struct{ reply M }

func asJSON[M proto.Message](reply M) message[M] { return message[M]{reply} }

func (m message[M]) MarshalJSON() ([]byte, error) {
	return protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(m.reply)
}
