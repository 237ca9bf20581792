package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// lossRounds follow each loss and each return. They outlast the replacement, and the
// news of the death, so that a late change elsewhere would show.
const lossRounds = 2 * sim.DetectionRounds

func init() {
	suites = append(suites, suite{"lasting", "lasting groups: a loss among 242 simulated servers, and 12 real daemons in threes", benchLasting})
}

func benchLasting(ctx context.Context, t *table) error {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Minute)
	defer cancel()
	for _, part := range []func(context.Context, *table) error{loseServers, timeReplacements, rollRestarts} {
		if err := part(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

// loseServers loses one member of each group in turn. The victim then returns and is free,
// so that each loss finds as many servers left over as the first did.
func loseServers(ctx context.Context, t *table) error {
	path, present := publicFile(t, "wonder-servers.csv")
	if !present {
		return nil
	}
	network, err := sealedServers(path)
	if err != nil {
		return err
	}
	stable, err := sim.Stable(ctx, network.Live(), 0)
	if err != nil {
		return err
	}
	if !sim.Holds(network.Live(), 0, stable.Cliques) || len(sim.SealedCliques(network.Live(), 0)) != len(stable.Cliques) {
		return errors.New("the servers have not sealed their stable matching")
	}
	var groups, places, unsealedGroups, unsealedPlaces []int
	for i, c := range stable.Cliques {
		victim := network.Host(c.Members[i%len(c.Members)].Name)
		before := sim.Matching(network.Live(), 0)
		network.Unplug(victim.Name())
		network.Run(lossRounds)
		gone, moved := regrouping(before, sim.Matching(network.Live(), 0))
		groups, places = append(groups, gone), append(places, moved)
		if len(sim.Matching(network.Live(), 0)) != len(before) { // or a group left degraded would count as one changed place
			return fmt.Errorf("the place of %s has not been filled", victim.Name())
		}

		unsealed, err := sim.Stable(ctx, network.Live(), 0)
		if err != nil {
			return err
		}
		gone, moved = regrouping(stable.Cliques, unsealed.Cliques)
		unsealedGroups, unsealedPlaces = append(unsealedGroups, gone), append(unsealedPlaces, moved)

		if err := network.Start(victim.Config()); err != nil {
			return err
		}
		network.Run(lossRounds)
	}
	addLosses(t, "groups", groups, unsealedGroups)
	addLosses(t, "places", places, unsealedPlaces)
	return nil
}

// sealedServers seals only after the far-apart matching has had time to settle.
func sealedServers(path string) (*sim.Network, error) {
	pool, err := score.NewPool(score.Options{Size: "3", Score: "geo:latitude,longitude", Prefer: "high", SealAfter: "10s"})
	if err != nil {
		return nil, err
	}
	nodes, err := input.Load(path, nil, pool, input.Options{Own: core.Own{Lasting: core.Lasting{ReplaceAfter: replaceAfter}}})
	if err != nil {
		return nil, err
	}
	var configs []core.Config
	pool = pool.Remembering()
	for _, n := range nodes {
		configs = append(configs, core.Config{
			Profile: n.Descriptor.Profile, Directory: core.DefaultDirectory, Pools: []core.PoolConfig{{Pool: pool, Own: n.Own}},
		})
	}
	network := sim.NewNetwork(sim.Wake, 1)
	if err := network.Start(configs...); err != nil {
		return nil, err
	}
	network.Run(200)
	return network, nil
}

// regrouping counts the groups that are gone, and the places that have changed in them.
// Each is compared with the new group that has kept the most of its members.
func regrouping(before, after []*score.Clique) (groups, places int) {
	for _, old := range before {
		kept := 0
		for _, c := range after {
			kept = max(kept, len(slices.DeleteFunc(old.Names(), func(name string) bool { return !c.Has(name) })))
		}
		if kept < len(old.Members) {
			groups, places = groups+1, places+len(old.Members)-kept
		}
	}
	return groups, places
}

// addLosses takes a count for each loss.
func addLosses(t *table, what string, sealed, unsealed []int) {
	total := 0
	for _, count := range unsealed {
		total += count
	}
	t.add(row{
		fmt.Sprintf("%s changed by a loss, in each of %d", what, len(sealed)), fmt.Sprintf("%d to %d", slices.Min(sealed), slices.Max(sealed)),
		fmt.Sprintf("unsealed: mean %.1f, up to %d", float64(total)/float64(len(unsealed)), slices.Max(unsealed)),
		"1", slices.Min(sealed) == 1 && slices.Max(sealed) == 1,
	})
}
