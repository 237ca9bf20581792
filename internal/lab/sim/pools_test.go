package sim_test

import (
	"fmt"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestTwoPoolsAtOnceEachEndInTheirOwnMatching(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			near := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}, DistinctZones: true}, 14, seed)
			alike := with(pooltest.Plain(reference.Pool{Metric: "cosine", Sizes: []int{2}}, 0, seed), func(o *score.Options) { o.Name = "alike" })
			configs := near.Configs()
			for i := range configs {
				configs[i].Pools = append(configs[i].Pools, core.PoolConfig{Pool: alike.Pool})
			}
			net := sim.NewNetwork(sim.Wake, seed)
			net.Weather = rough
			if err := net.Start(configs...); err != nil {
				t.Fatal(err)
			}
			allSettle(t, net, near.Nodes, near, alike)
			net.Unplug(near.Nodes[0].Name)
			allSettle(t, net, near.Nodes[1:], near, alike)
		})
	}
}

// allSettle waits until every pool has the reference's matching at the same time.
func allSettle(t *testing.T, net *sim.Network, nodes []reference.Node, pools ...*pooltest.Case) {
	t.Helper()
	for deadline := net.Round() + 3000; ; net.Run(1) {
		var obstacle error
		for i, c := range pools {
			got := sim.Matching(net.Live(), i)
			if err := c.Compare(got, c.Rules.Stable(nodes)); err != nil {
				obstacle = err
			} else if len(got) == 0 || !sim.Holds(net.Live(), i, got) {
				obstacle = fmt.Errorf("pool %s has no clique, or its nodes disagree", c.Pool.Name)
			}
		}
		if obstacle == nil {
			return
		}
		if net.Round() >= deadline {
			t.Fatal("not settled:", obstacle)
		}
	}
}
