//go:build wan && linux

package wan

import (
	"maps"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// margin is by how many milliseconds each of the solver's cliques may be measured too slow,
// and still win.
const margin = 6

// names starts each node's name with its zone.
var names = []string{"a1", "a2", "a3", "a4", "b1", "b2", "b3", "b4", "c1", "c2", "c3", "c4"}

// pair has the lesser name first.
type pair [2]string

// roundTrips is in milliseconds.
type roundTrips map[pair]float64

// initial has each node's nearest peers in its own zone, where the pool's rule forbids them.
// Its cliques are a1 b2 c3, a2 b3 c4, a3 b4 c1 and a4 b1 c2.
var initial = fromTriangle([][]float64{
	{},
	{5},
	{7, 6},
	{9, 8, 5},
	{70, 85, 104, 200},
	{20, 45, 75, 150, 6},
	{32, 50, 95, 170, 8, 5},
	{130, 64, 90, 140, 10, 7, 6},
	{95, 110, 100, 150, 126, 88, 115, 110},
	{140, 160, 145, 220, 240, 135, 155, 160, 5},
	{24, 52, 80, 165, 90, 28, 37, 120, 9, 7},
	{60, 56, 105, 180, 125, 58, 62, 72, 6, 8, 5},
})

var (
	// congested would break up the best clique, if it lasted.
	congested = roundTrips{{"b2", "c3"}: 200}
	// slower and faster together change every clique, to a1 b3 c3, a4 b1 c1, a3 b2 c4 and a2 b4 c2.
	slower = roundTrips{{"a1", "b2"}: 110, {"a2", "c4"}: 170}
	faster = roundTrips{{"a4", "b1"}: 30, {"a4", "c1"}: 35, {"b1", "c1"}: 40}
)

// TestTheDelaysPutTheDaemonsToTheTest keeps an edit of the numbers from making the daemons'
// test either flaky or empty.
func TestTheDelaysPutTheDaemonsToTheTest(t *testing.T) {
	rerouted := initial.with(slower).with(faster)
	for _, trips := range []roundTrips{initial, rerouted} {
		want := trips.solve(t).Cliques
		if len(want) != len(names)/3 {
			t.Errorf("some nodes are in none of %v", want)
		}
		for _, clique := range want {
			late, m := maps.Clone(trips), clique.Members
			for _, p := range []pair{{m[0], m[1]}, {m[0], m[2]}, {m[1], m[2]}} {
				late[p] += margin
			}
			if !report.Same(late.solve(t).Cliques, want) {
				t.Errorf("%v wins by too little", m)
			}
		}
	}
	for what, both := range map[string][2]roundTrips{
		"the congestion":    {initial, initial.with(congested)},
		"the slower routes": {rerouted, initial.with(faster)},
		"the faster routes": {rerouted, initial.with(slower)},
	} {
		if report.Same(both[0].solve(t).Cliques, both[1].solve(t).Cliques) {
			t.Errorf("the solver's cliques do not depend on %s", what)
		}
	}
}

// fromTriangle reads a row for each of names, with its round trips to the names before it.
func fromTriangle(rows [][]float64) roundTrips {
	trips := roundTrips{}
	for i, row := range rows {
		for j, ms := range row {
			trips[pair{names[j], names[i]}] = ms
		}
	}
	return trips
}

func (r roundTrips) with(changes roundTrips) roundTrips {
	changed := maps.Clone(r)
	maps.Copy(changed, changes)
	return changed
}

// solve returns the matching of nodes that state the true round trips as links.
func (r roundTrips) solve(t *testing.T) report.Matching {
	t.Helper()
	options := acrossZones("links")
	options.Prefer = "low"
	pool, err := score.NewPool(options)
	must(t, err)
	var nodes []solve.Node
	for _, name := range names {
		nodes = append(nodes, newNode(t, pool, name, r.from(name)))
	}
	result, err := solve.Stable(t.Context(), pool, nodes, nil)
	must(t, err)
	return result.Report(pool)
}

func (r roundTrips) from(name string) map[string]float64 {
	links := map[string]float64{}
	for p, ms := range r {
		if i := slices.Index(p[:], name); i >= 0 {
			links[p[1-i]] = ms
		}
	}
	return links
}

func acrossZones(metric string) score.Options {
	return score.Options{Score: metric, Size: "3", Distinct: []string{"zone"}}
}

func newNode(t *testing.T, pool *score.Pool, name string, links map[string]float64) solve.Node {
	t.Helper()
	node, err := solve.NewNode(pool, profile.Profile{Name: name, Fields: map[string]string{"zone": name[:1]}, Links: links}, core.Own{})
	must(t, err)
	return node
}
