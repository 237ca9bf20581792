//go:build compose

package composetest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

// sealedClique is a sealed clique as one node's status shows it.
type sealedClique struct {
	ID               string
	Epoch            int
	Members, Missing []string
	Obstacle         string
}

// history has the members that any node has shown for each ID and epoch.
type history struct {
	*cluster
	members map[string][]string
}

// await waits until the node's sealed clique, which is empty if it has none, meets a
// condition. It fails at once if the node shows a second history.
func (h history) await(node, what string, met func(sealedClique) bool) (held sealedClique) {
	h.t.Helper()
	eventually(h.t, func() error {
		var status struct {
			Pools []struct{ Cliques []sealedClique }
		}
		if err := h.peerctl(node, "status", &status); err != nil {
			return err
		}
		held = sealedClique{}
		if cliques := status.Pools[0].Cliques; len(cliques) > 0 && cliques[0].ID != "" {
			held = cliques[0]
			key := fmt.Sprintf("epoch %d of %s", held.Epoch, held.ID)
			if known := h.members[key]; known != nil && !slices.Equal(known, held.Members) {
				h.t.Fatalf("%s was %v, and is %v at %s", key, known, held.Members, node)
			}
			h.members[key] = held.Members
		}
		if !met(held) {
			return fmt.Errorf("%s is not %s: it has %+v", node, what, held)
		}
		return nil
	})
	return held
}

// Both sides of the partition have free nodes and want to replace the members that they
// miss, so only the lack of a majority holds the smaller side back.
func TestReplacementAcrossAPartition(t *testing.T) {
	c := running(t)
	h := history{c, map[string][]string{}}
	cliques := c.solve(all).Cliques
	founders := cliques[0].Members
	victim, survivors := founders[0], founders[1:]
	minority := append([]string{victim}, cliques[1].Members...)
	majority := without(all, minority...)

	c.run("docker", "exec", c.containers[victim], "peerctl", "seal")
	var id string
	for _, node := range founders {
		id = h.await(node, "sealed", func(s sealedClique) bool { return s.Epoch == 1 }).ID
	}
	c.links("cut", minority, majority)
	c.links("cut", majority, minority)
	// The links go one by one, and until the last has gone a node across may look like a candidate.
	for _, node := range founders {
		c.run("docker", "exec", c.containers[node], "peerctl", "profile", "set", "--replace-after", "5s")
	}

	second := func(s sealedClique) bool { return s.ID == id && s.Epoch == 2 && len(s.Missing) == 0 }
	members := h.await(survivors[0], "in epoch 2", second).Members
	added := without(members, survivors...)
	if len(members) != len(founders) || len(added) != 1 || !slices.Contains(majority, added[0]) {
		t.Fatalf("%v became %v, with %v cut off", founders, members, minority)
	}
	for _, node := range members {
		h.await(node, "in epoch 2", second)
	}
	c.counts(minority)
	h.await(victim, "held in epoch 1", func(s sealedClique) bool {
		return s.ID == id && s.Epoch == 1 && slices.Equal(s.Missing, survivors) && strings.Contains(s.Obstacle, "no majority")
	})

	c.links("mend", minority, majority)
	start := time.Now()
	c.links("mend", majority, minority)
	h.await(victim, "free", func(s sealedClique) bool { return s.ID == "" })
	t.Logf("end of the partition: the replaced member is free in %.1f s", time.Since(start).Seconds())

	// The replaced member is matched again like any other free node.
	want := c.solve(without(all, members...))
	want.Cliques = append(want.Cliques, report.Clique{Members: members, Sealed: true, ID: id, Epoch: 2})
	c.shows(victim, report.Matching{Pool: want.Pool, Nodes: len(all), Unit: want.Unit, Cliques: want.Cliques},
		cmpopts.IgnoreFields(report.Matching{}, "Exact", "Mean", "Worst"),
		cmpopts.IgnoreFields(report.Clique{}, "Weight"),
		cmpopts.SortSlices(func(a, b report.Clique) bool { return a.Members[0] < b.Members[0] }))
	for _, node := range members {
		h.await(node, "still in epoch 2", second)
	}
	if len(h.members) != 2 {
		t.Errorf("the nodes showed more than two epochs of one clique: %v", h.members)
	}
}
