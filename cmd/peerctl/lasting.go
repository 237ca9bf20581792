package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

func newReplace() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replace MEMBER",
		Short: "Replace one member of this node's sealed clique",
		Long: "Replace one member of the node's sealed clique, keep the rest, and print the status.\n\n" +
			"A missing member is replaced in one epoch. A live one first gets a successor, and goes\n" +
			"once that is ready. Either takes a majority of the members.",
		Args: cobra.ExactArgs(1),
	}
	pool, id := poolFlag(cmd), idFlag(cmd)
	with := cmd.Flags().String("with", "", "put the node of this `NAME` in its place (default: the best one)")
	force := cmd.Flags().Bool("force", false, "go on without a majority; if the other members are alive, the clique splits in two")
	return steeringVerb(cmd, 30*time.Second, func(ctx context.Context, client *remote.Client) error {
		_, err := client.Replace(ctx, &pb.ReplaceRequest{Pool: *pool, Id: *id, Member: cmd.Flags().Arg(0), With: *with, Force: *force})
		return err
	})
}

func idFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("id", "", "the clique's `ID`, or its start, if the node is in several")
}

func newDrain() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "drain",
		Short: "Hand this node's sealed places to successors",
		Long: "Hand each of the node's sealed places to a successor, which joins before the node goes.\n" +
			"Wait until it holds none and print the status, or say what is lacking.\n\n" +
			"The node takes no new place, sealed or not, until drain --undo, even after a restart.",
	}
	undo := cmd.Flags().Bool("undo", false, "take places again, and call off the handovers that have begun")
	return steeringVerb(cmd, 5*time.Minute, func(ctx context.Context, client *remote.Client) error {
		_, err := client.Drain(ctx, &pb.DrainRequest{Undo: *undo})
		return err
	})
}

func newConfirm() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "confirm",
		Short: "Say that this node's service is ready",
		Long: "Say that the node's service is ready in its sealed cliques, and print the status. With\n" +
			"--await-confirm, the member that it relieves goes only then. It is no error if there is none.",
	}
	pool := cmd.Flags().String("pool", "", "confirm in the pool of this `NAME` only (default: in all)")
	id := cmd.Flags().String("id", "", "confirm in the clique with this `ID`, or its start, only")
	epoch := cmd.Flags().Uint32("epoch", 0, "fail unless the clique is still in epoch `N`")
	return steeringVerb(cmd, 30*time.Second, func(ctx context.Context, client *remote.Client) error {
		_, err := client.Confirm(ctx, &pb.ConfirmRequest{Pool: *pool, Id: *id, Epoch: *epoch})
		return err
	})
}

func newForget() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "forget NAME",
		Short: "Say that a node is gone for good",
		Long: "Drop the records of released cliques that are kept only to tell the node of this name,\n" +
			"here and at their other members, and print the status. It changes no clique.",
		Args: cobra.ExactArgs(1),
	}
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (nodeStatus, error) {
		name := cmd.Flags().Arg(0)
		call, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		reply, err := client.Forget(call, &pb.ForgetRequest{Name: name})
		if err != nil {
			return nodeStatus{}, err
		}
		if reply.GetRecords() == 0 {
			warn(cmd, "nothing was kept to tell "+printable(name))
		}
		s, err := askStatus(ctx, client)
		for _, p := range s.Pools {
			for _, c := range p.Cliques {
				if c.Sealed && slices.Contains(c.Members, name) {
					warn(cmd, fmt.Sprintf("%s is still a member of {%s}: replace it, or release the clique", name, phrase.Names(c.Members)))
				}
			}
		}
		return s, err
	})
}
