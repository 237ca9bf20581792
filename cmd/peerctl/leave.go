package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

func newLeave() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "leave",
		Short: "Make the daemon leave the cluster and exit",
		Long: "Make the daemon say goodbye and exit with status 0. Its partners regroup at once, whatever\n" +
			"their --grace. Its sealed cliques stay sealed: drain it first if it will not return.",
	}
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (departure, error) {
		s, err := askStatus(ctx, client)
		if err != nil {
			return departure{}, err
		}
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		if _, err := client.Leave(ctx, &pb.LeaveRequest{}); err != nil {
			return departure{}, err
		}
		for _, p := range s.Pools {
			for _, c := range p.Cliques {
				if c.Sealed {
					warn(cmd, fmt.Sprintf("{%s} stays sealed, and is degraded until %s returns or a member releases it, or until its place is filled", phrase.Names(c.Members), s.Name))
				}
			}
		}
		return departure{s.Name, true}, untilGone(ctx, client)
	})
}

// untilGone repeats the request, which unlike others is answered for as long as the
// daemon listens. By then it has freed its data directory.
func untilGone(ctx context.Context, client *remote.Client) error {
	for {
		switch _, err := client.Leave(ctx, &pb.LeaveRequest{}); status.Code(err) {
		case codes.OK:
			time.Sleep(waitPause)
		case codes.Unavailable:
			return nil
		default:
			return err
		}
	}
}

type departure struct {
	Name string `json:"name"`
	Left bool   `json:"left"`
}

func (d departure) WriteTable(w io.Writer) error {
	_, err := fmt.Fprintf(w, "Node %s has left.\n", d.Name)
	return err
}
