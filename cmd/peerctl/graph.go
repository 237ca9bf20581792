package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
)

func newGraph() *cobra.Command {
	cmd := parentVerb("graph", "Check where cliques can exist, in a graph or a pool", newMaxClique(), newCommunity(), newCluster())
	cmd.Long = cmd.Short + ".\n\n" + networkHelp
	return cmd
}

type maxClique struct {
	Size    int      `json:"size"`
	Members []string `json:"members"`
}

func newMaxClique() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "maxclique FILE",
		Short: "Find a largest clique: the highest size that a pool could have",
		Example: `  peerctl graph maxclique friends.edges
  peerctl graph maxclique servers.csv --distinct zone`,
	}
	return networkVerb(cmd, func(ctx context.Context, n network) (maxClique, error) {
		clique, err := n.MaxClique(ctx, n.ceiling)
		if err != nil {
			err = fmt.Errorf("%w; a clique of %d exists, and a larger one may", context.Cause(ctx), len(clique))
		}
		return maxClique{len(clique), n.named(clique)}, err
	})
}

func (c maxClique) WriteTable(w io.Writer) error {
	return writeColumns(w, [][]string{{"SIZE", "MEMBERS"}, {strconv.Itoa(c.Size), namesCell(c.Members)}})
}

type community struct {
	K       int      `json:"k"`
	Nodes   int      `json:"nodes"`
	Edges   int      `json:"edges"`
	Members []string `json:"members"`
}

func newCommunity() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "community FILE --k K",
		Short:   "Find the k-community, which holds every clique of k+2 nodes",
		Example: "  peerctl graph community friends.edges --k 2",
	}
	k := cmd.Flags().Int("k", 0, "keep the pairs that share at least `K` neighbours; for cliques of a size, give the size less 2")
	networkVerb(cmd, func(ctx context.Context, n network) (community, error) {
		g, err := n.Community(ctx, *k)
		if err != nil {
			return community{}, context.Cause(ctx)
		}
		members := n.named(g.Linked())
		return community{*k, len(members), len(g.Edges()), members}, nil
	})
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		if !cmd.Flags().Changed("k") || *k < 0 {
			return errors.New("--k must be given, and be 0 or more: for cliques of a size, the size less 2")
		}
		return nil
	})
	return cmd
}

func (c community) WriteTable(w io.Writer) error {
	return writeColumns(w, [][]string{
		{"K", "NODES", "EDGES", "MEMBERS"},
		{strconv.Itoa(c.K), strconv.Itoa(c.Nodes), strconv.Itoa(c.Edges), namesCell(c.Members)},
	})
}

type clustering struct {
	Modularity float64    `json:"modularity"`
	Clusters   [][]string `json:"clusters"`
}

func newCluster() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "cluster FILE",
		Short:   "Split the nodes into clusters that could each be a pool",
		Example: "  peerctl graph cluster friends.edges -o json",
	}
	return networkVerb(cmd, func(ctx context.Context, n network) (clustering, error) {
		c, err := n.Cluster(ctx)
		if err != nil {
			return clustering{}, context.Cause(ctx)
		}
		return clustering{c.Modularity, each(c.Clusters, n.named)}, nil
	})
}

func (c clustering) WriteTable(w io.Writer) error {
	rows := [][]string{{"CLUSTER", "NODES", "MEMBERS"}}
	for i, members := range c.Clusters {
		rows = append(rows, []string{strconv.Itoa(i + 1), strconv.Itoa(len(members)), namesCell(members)})
	}
	_, err := fmt.Fprintf(w, "%s\nModularity %.4f\n", columns(rows), c.Modularity)
	return err
}

// named returns the names of nodes, sorted.
func (n network) named(nodes []int32) []string {
	names := each(nodes, func(v int32) string { return n.names[v] })
	slices.Sort(names)
	return names
}

// namesCell is a list of names in a table.
func namesCell(names []string) string { return cmp.Or(phrase.Names(names), "-") }
