package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/config"
	"github.com/cliquemesh/cliquemesh/internal/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/solve"
)

const fileHelp = `FILE is CSV with a header line and one row a node; - is standard input.`

// population is a pool and the nodes of a file, both checked.
type population struct {
	options score.Options
	pool    *score.Pool
	nodes   []solve.Node
}

// fileVerb completes a verb that works on the nodes of a file.
func fileVerb(cmd *cobra.Command, work func(population) error) *cobra.Command {
	options := config.PoolFlags(cmd.Flags())
	var rows input.Options
	cmd.Flags().StringVar(&rows.Name, "name", "",
		"the `COLUMNS` that name a node, or '#' to number the rows (default: the column titled name, else the first)")
	cmd.Flags().IntVar(&rows.Limit, "limit", 0, "use only the first `N` rows")

	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return errors.New("a FILE is required, or - for standard input")
		case len(args) > 1:
			return fmt.Errorf("expected one FILE, and got %q", args)
		case cmd.Flags().Changed("limit") && rows.Limit < 1:
			return fmt.Errorf("--limit must be 1 or more, not %d", rows.Limit)
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		pool, err := score.NewPool(*options)
		if err != nil {
			return usageError{err}
		}
		nodes, err := input.Load(args[0], cmd.InOrStdin(), pool, rows)
		if err != nil {
			return usageError{err}
		}
		return work(population{*options, pool, nodes})
	}
	return cmd
}
