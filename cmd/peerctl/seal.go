package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

// releaseWait is how long release waits for the other members to acknowledge it.
const releaseWait = time.Second

const membersHelp = "\n\nIf the node has several, name enough MEMBERs to tell which."

func newSeal() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "seal [MEMBER...]",
		Short: "Make this node's clique final",
		Long: "Make the node's clique final, at all of its members or at none, and print the status.\n" +
			"Every member needs a --data-dir." + membersHelp,
	}
	return cliqueVerb(cmd, func(ctx context.Context, client *remote.Client, pool string) error {
		_, err := client.Seal(ctx, &pb.SealRequest{Pool: pool, Members: cmd.Flags().Args()})
		return err
	})
}

func newRelease() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "release [MEMBER...]",
		Short: "Dissolve this node's sealed clique",
		Long: "Dissolve a clique that is sealed or in doubt, for all its members, and print the status.\n" +
			"A member that is down learns of it when it returns. Releasing twice is no error." + membersHelp,
	}
	id := cmd.Flags().String("id", "", "release only the clique with this `ID`, or its start, so that a second try spares a newer one")
	return cliqueVerb(cmd, func(ctx context.Context, client *remote.Client, pool string) error {
		_, err := client.Release(ctx, &pb.ReleaseRequest{Pool: pool, Id: *id, Members: cmd.Flags().Args()})
		for end := time.Now().Add(releaseWait); err == nil && time.Now().Before(end); time.Sleep(waitPause) {
			s, _ := askStatus(ctx, client) // the release stands, whatever happens here
			if !slices.ContainsFunc(s.Pools, func(p poolStatus) bool { return len(p.Releasing) > 0 }) {
				break
			}
		}
		return err
	})
}

// cliqueVerb completes a verb that acts on one of the node's cliques, and then shows the status.
func cliqueVerb(cmd *cobra.Command, act func(ctx context.Context, client *remote.Client, pool string) error) *cobra.Command {
	cmd.Args = cobra.ArbitraryArgs
	pool := poolFlag(cmd)
	return steeringVerb(cmd, 30*time.Second, func(ctx context.Context, client *remote.Client) error { return act(ctx, client, *pool) })
}

// steeringVerb completes a verb that waits for an outcome, and then shows the status.
func steeringVerb(cmd *cobra.Command, timeout time.Duration, act func(context.Context, *remote.Client) error) *cobra.Command {
	limit := timeoutFlag(cmd, timeout, "how long to wait for the outcome")
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (nodeStatus, error) {
		// A script's unset variable must not pass for a flag that was left out.
		for _, name := range []string{"id", "with", "epoch"} {
			if f := cmd.Flags().Lookup(name); f != nil && f.Changed && f.Value.String() == f.DefValue {
				return nodeStatus{}, usageError{fmt.Errorf("--%s cannot be %q: give it a value, or leave it out", name, f.DefValue)}
			}
		}
		acting, cancel := context.WithTimeout(ctx, limit.Duration)
		defer cancel()
		err := act(acting, client)
		if status.Code(err) == codes.DeadlineExceeded {
			err = fmt.Errorf("%w, and the outcome is open: peerctl status shows whom the node waits for", limit.expired())
		}
		if err != nil {
			return nodeStatus{}, err
		}
		return askStatus(ctx, client)
	})
}

// clique is one that a daemon has, with the state of its seal.
type clique struct {
	report.Clique
	Degraded bool                      `json:"degraded,omitempty"`
	InDoubt  bool                      `json:"in_doubt,omitempty"`
	Waiting  []string                  `json:"waiting,omitempty"`
	Since    map[string]uint32         `json:"since,omitempty"`
	Obstacle string                    `json:"obstacle,omitempty"`
	Fields   map[string]map[string]any `json:"fields,omitzero"`
}

func toClique(c *pb.Clique) clique {
	return clique{
		Clique: report.CliqueOf(c), Since: c.GetSince(), Obstacle: c.GetObstacle(),
		Degraded: c.GetSealed() && len(c.GetMissing()) > 0, InDoubt: c.GetInDoubt(), Waiting: c.GetWaiting(),
	}
}

// toOwnClique adds the shared fields, which only the members are shown.
func toOwnClique(c *pb.Clique) clique {
	own := toClique(c)
	own.Fields = map[string]map[string]any{}
	for name, fields := range c.GetFields() {
		own.Fields[name] = fields.AsMap()
	}
	return own
}

// condition is empty for a clique that is only matched.
func (c clique) condition() string {
	var parts []string
	if c.Sealed {
		parts = append(parts, "sealed")
	}
	if c.Degraded {
		parts = append(parts, "degraded: missing "+phrase.Names(c.Missing))
	} else if len(c.Missing) > 0 {
		parts = append(parts, "in its grace: missing "+phrase.Names(c.Missing))
	}
	if len(c.Leaving) > 0 {
		parts = append(parts, "leaving: "+phrase.Names(c.Leaving))
	}
	if c.InDoubt && len(c.Waiting) > 0 {
		parts = append(parts, "in doubt: waiting for "+phrase.Names(c.Waiting))
	} else if c.InDoubt {
		parts = append(parts, "in doubt: waiting for the disk")
	}
	return strings.Join(parts, ", ")
}

// details returns what else there is to say of a clique, each with its label.
func (c clique) details() (rows [][2]string) {
	if c.ID != "" {
		rows = append(rows, [2]string{"id", fmt.Sprintf("%s, epoch %d", c.ID, c.Epoch)})
	}
	if c.Obstacle != "" {
		rows = append(rows, [2]string{"obstacle", c.Obstacle})
	}
	for _, violation := range c.Violations {
		rows = append(rows, [2]string{"violation", violation})
	}
	for _, name := range c.Members {
		for _, field := range slices.Sorted(maps.Keys(c.Fields[name])) {
			rows = append(rows, [2]string{"shared", printable(fmt.Sprintf("%s: %s=%v", name, field, c.Fields[name][field]))})
		}
	}
	return rows
}
