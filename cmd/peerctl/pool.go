package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/control"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func newPool() *cobra.Command {
	list := poolVerb(&cobra.Command{Use: "list", Short: "List this node's pools, and those that it could join"},
		func(context.Context, *remote.Client) error { return nil })
	return parentVerb("pool", "List, create, join or leave pools", list, newPoolCreate(), newPoolJoin(), newPoolLeave())
}

func newPoolCreate() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create [NAME]",
		Short:   "Define a pool and join it",
		Long:    "Define a pool and join it. Other nodes see it as an invitation. Equal definitions are one pool.",
		Example: "  peerctl pool create backups --size 2 --score geo:latitude,longitude --prefer high",
		Args:    cobra.MaximumNArgs(1),
	}
	options, join := config.PoolFlags(cmd.Flags()), joiner(cmd)
	return poolVerb(cmd, func(ctx context.Context, client *remote.Client) error {
		if name := cmd.Flags().Arg(0); name != "" {
			if cmd.Flags().Changed("pool") && options.Name != name {
				return usageError{fmt.Errorf("the pool is named both %q and %q: give one name", name, options.Name)}
			}
			options.Name = name
		}
		pool, err := score.NewPool(*options)
		if err != nil {
			return usageError{err}
		}
		return join(ctx, client, pool.Name, wire.Settings(pool.Definition))
	})
}

func newPoolJoin() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "join NAME|ID",
		Short:   "Join a listed pool, by its name or the start of its ID",
		Example: "  peerctl pool join backups --quota 2",
		Args:    cobra.ExactArgs(1),
	}
	join := joiner(cmd)
	return poolVerb(cmd, func(ctx context.Context, client *remote.Client) error {
		return join(ctx, client, cmd.Flags().Arg(0), nil)
	})
}

// joiner registers the node's own options, and returns a function that joins a
// pool with them.
func joiner(cmd *cobra.Command) func(context.Context, *remote.Client, string, []*pb.Setting) error {
	own := config.OwnChangeFlags(cmd.Flags())
	return func(ctx context.Context, client *remote.Client, pool string, settings []*pb.Setting) error {
		reply, err := client.JoinPool(ctx, &pb.JoinPoolRequest{Pool: pool, Settings: settings, Changes: control.EncodeChanges(own())})
		warn(cmd, each(reply.GetWarnings(), printable)...)
		return err
	}
}

func newPoolLeave() *cobra.Command {
	cmd := &cobra.Command{Use: "leave NAME", Short: "Leave a pool; the node's partners regroup", Args: cobra.ExactArgs(1)}
	return poolVerb(cmd, func(ctx context.Context, client *remote.Client) error {
		_, err := client.LeavePool(ctx, &pb.LeavePoolRequest{Pool: cmd.Flags().Arg(0)})
		return err
	})
}

// poolVerb completes a verb that acts, and then lists the pools.
func poolVerb(cmd *cobra.Command, act func(context.Context, *remote.Client) error) *cobra.Command {
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (poolList, error) {
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		if err := act(ctx, client); err != nil {
			return poolList{}, err
		}
		reply, err := client.ListPools(ctx, &pb.ListPoolsRequest{})
		return poolList{asJSON(reply)}, err
	})
}

type poolList struct{ message[*pb.ListPoolsResponse] }

func (l poolList) WriteTable(w io.Writer) error {
	rows := [][]string{{"POOL", "ID", "NODES", "STATE", "RULES"}}
	for _, p := range l.reply.GetPools() {
		state := "invited"
		if p.GetJoined() {
			state = "joined"
		}
		rows = append(rows, []string{p.GetPool(), p.GetId(), fmt.Sprint(p.GetNodes()), state, rulesText(p.GetSettings())})
	}
	return writeColumns(w, rows)
}
