package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

func init() { register(offline, newSolve) }

func newSolve() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Compute the matching here",
		Long: "Compute the matching that daemons with these profiles would reach. It always searches\n" +
			"exactly and knows every node, so --search and --directory change nothing here.\n\n" + fileHelp,
		Example: "  peerctl solve sites.csv --size 3 --score geo:latitude,longitude",
	}
	show := printer[report.Matching](cmd)
	return fileVerb(cmd, func(p population) error {
		// Most files are solved before progress would be worth showing.
		bar := newProgress(cmd.ErrOrStderr(), "Solving", time.Second)
		m, err := report.Solve(cmd.Context(), p.pool, p.nodes, bar.set)
		bar.close()
		if err != nil {
			return err
		}
		return show(m)
	})
}
