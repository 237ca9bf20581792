//go:build compat

package compat

import (
	"fmt"
	"slices"
	"strings"
)

// clique is what the tests read of one in peerctl's JSON.
type clique struct {
	Members []string
	Sealed  bool
	Missing []string
}

// matched returns the unsealed clique of these nodes.
func matched(nodes ...*node) clique { return clique{Members: names(nodes)} }

// sealed returns the sealed clique of these nodes, of which those that are down are missing.
func sealed(nodes ...*node) clique {
	down := slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool { return n.up })
	return clique{Members: names(nodes), Sealed: true, Missing: names(down)}
}

func names(nodes []*node) (sorted []string) {
	for _, n := range nodes {
		sorted = append(sorted, n.name)
	}
	slices.Sort(sorted)
	return sorted
}

func (q clique) String() string {
	text := "{" + strings.Join(q.Members, " ") + "}"
	if q.Sealed {
		text += " sealed"
	}
	if len(q.Missing) > 0 {
		text += " missing " + strings.Join(q.Missing, " ")
	}
	return text
}

// cliques returns the node's cliques in a pool, as its own version's peerctl shows them.
func (n *node) cliques(pool string) []clique {
	n.c.t.Helper()
	type status struct {
		Pools []struct {
			Pool    string
			Cliques []clique
		}
	}
	for _, p := range decode[status](n.c.t, n.insist(n.version, "status")).Pools {
		if p.Pool == pool {
			return p.Cliques
		}
	}
	return nil
}

// reaches waits until each live node has, in the pool "default", just those of the
// cliques that name it.
func (c *cluster) reaches(want ...clique) {
	c.t.Helper()
	c.reachesIn("default", want...)
}

func (c *cluster) reachesIn(pool string, want ...clique) {
	c.t.Helper()
	c.eventually(func() error { return c.has(pool, want...) })
}

// has says which live node, if any, has other cliques than those in want that name it.
func (c *cluster) has(pool string, want ...clique) error {
	c.t.Helper()
	for _, n := range c.live() {
		own := slices.DeleteFunc(slices.Clone(want), func(q clique) bool { return !slices.Contains(q.Members, n.name) })
		if got := n.cliques(pool); describe(got) != describe(own) {
			return fmt.Errorf("%s has %v in the pool %s, and should have %v", n, got, pool, own)
		}
	}
	return nil
}

// describe returns the same text for the same cliques in any order.
func describe(cliques []clique) string {
	var texts []string
	for _, q := range cliques {
		texts = append(texts, q.String())
	}
	slices.Sort(texts)
	return strings.Join(texts, ", ")
}

// solved returns the cliques that the released peerctl solve gives for the live nodes.
// The flags override the cluster's.
func (c *cluster) solved(flags ...string) []clique {
	c.t.Helper()
	table := header
	for _, n := range c.live() {
		table += n.row()
	}
	args := slices.Concat([]string{"solve", tempFile(c.t, "nodes.csv", table), "--output=json", "--score=" + metric}, c.poolFlags, flags)
	cliques := decode[struct{ Cliques []clique }](c.t, released.run(c.t, "peerctl", args...)).Cliques
	if len(cliques) == 0 {
		c.t.Fatalf("solve finds no clique among\n%s", table)
	}
	return cliques
}

// move changes the node's x through peerctl. Its flags keep the old value.
func (n *node) move(peerctl *version, x int) {
	n.c.t.Helper()
	n.ask(peerctl, "profile", "set", fmt.Sprint("x=", x))
	n.x = x
}
