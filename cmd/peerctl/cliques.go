package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/control"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

func newCliques() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cliques",
		Short: "Show the whole pool's cliques",
		Long:  "Ask every node of a pool for its cliques, through one daemon, and name the nodes that did not answer.",
	}
	pool := poolFlag(cmd)
	limit := timeoutFlag(cmd, 2*time.Second, "how long each node has to answer")
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (poolMatching, error) {
		ctx, cancel := context.WithTimeout(ctx, control.SurveyLimit(limit.Duration)+callTimeout)
		defer cancel()
		reply, err := client.Cliques(ctx, &pb.CliquesRequest{Pool: *pool, Timeout: durationpb.New(limit.Duration)})
		if err != nil {
			return poolMatching{}, err
		}
		if silent := reply.GetSilent(); len(silent) > 0 {
			cmd.PrintErrf("warning: %s did not answer: %s\n", phrase.Count(len(silent), "node"), phrase.Names(silent))
		} else if !reply.GetSettled() {
			subject := "these cliques"
			if reply.GetBackbone() != nil {
				subject = "this backbone"
			}
			cmd.PrintErrf("warning: the pool has not settled, so %s may change\n", subject)
		}
		m := poolMatching{Matching: report.Gathered(reply)}
		m.Troubled = slices.DeleteFunc(each(reply.GetCliques(), toClique), func(c clique) bool { return len(c.Missing)+len(c.Leaving)+len(c.Violations) == 0 && !c.InDoubt })
		return m, nil
	})
}

// poolMatching is the matching of running daemons, with the state of their seals.
type poolMatching struct {
	report.Matching
	// Troubled repeats the cliques that miss a member, are changing or in doubt, or break a rule.
	Troubled []clique `json:"troubled,omitempty"`
}

func (m poolMatching) WriteTable(w io.Writer) error {
	if err := m.Matching.WriteTable(w); err != nil {
		return err
	}
	var text string
	var ranks []string
	for i, c := range m.Cliques {
		if c.Sealed {
			ranks = append(ranks, fmt.Sprintf("#%d", i+1))
		}
	}
	switch len(ranks) {
	case 0:
	case len(m.Cliques):
		text = "Sealed: " + sealedShare(m.Cliques) + "\n"
	default:
		text = fmt.Sprintf("Sealed: %s (%s)\n", sealedShare(m.Cliques), strings.Join(ranks, ", "))
	}
	for _, c := range m.Troubled {
		text += fmt.Sprintf("{%s} is %s\n", phrase.Names(c.Members), c.condition())
		for _, detail := range c.details() {
			text += fmt.Sprintf("  %s: %s\n", detail[0], detail[1])
		}
	}
	_, err := io.WriteString(w, text)
	return err
}

func sealedShare(cliques []report.Clique) string {
	sealed := slices.DeleteFunc(slices.Clone(cliques), func(c report.Clique) bool { return !c.Sealed })
	return fmt.Sprintf("%d of %s", len(sealed), phrase.Count(len(cliques), "clique"))
}
