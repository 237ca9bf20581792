package solve_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func stable(t *testing.T, pool *score.Pool, nodes []solve.Node) solve.Result {
	t.Helper()
	result, err := solve.Stable(t.Context(), pool, nodes, nil)
	if err != nil || !result.Exact {
		t.Fatalf("exact %v, error %v", result.Exact, err)
	}
	return result
}

func solveProfiles(t *testing.T, o score.Options, quota int, profiles []profile.Profile) (*score.Pool, solve.Result) {
	t.Helper()
	pool, err := score.NewPool(o)
	if err != nil {
		t.Fatal(err)
	}
	nodes := make([]solve.Node, len(profiles))
	for i, p := range profiles {
		if nodes[i], err = solve.NewNode(pool, p, core.Own{Quota: quota}); err != nil {
			t.Fatal(err)
		}
	}
	return pool, stable(t, pool, nodes)
}

func quotas(nodes []reference.Node) map[string]int {
	room := map[string]int{}
	for _, n := range nodes {
		room[n.Name] = max(1, n.Quota)
	}
	return room
}

func TestNoGroupWouldAllRatherBeTogether(t *testing.T) {
	for seed := range uint64(312) {
		c := pooltest.Random(seed, 10)
		result, room := stable(t, c.Pool, c.Members()), quotas(c.Nodes)
		taken, threshold := map[string]bool{}, map[string]score.Weight{}
		for _, clique := range result.Cliques {
			taken[clique.Key] = true
			for _, name := range clique.Names() {
				if room[name]--; room[name] < 0 {
					t.Fatalf("seed %d: %s is over its quota", seed, name)
				}
				threshold[name] = clique.Weight
			}
		}
		for _, other := range c.Rules.Cliques(c.Nodes) {
			members := slices.DeleteFunc(slices.Clone(result.Members), func(m *score.Member) bool { return !slices.Contains(other.Members, m.Name) })
			weight := c.Pool.Clique(members...).Weight
			content := func(name string) bool { return room[name] == 0 && threshold[name].Above(weight) }
			if !taken[other.Key()] && !slices.ContainsFunc(other.Members, content) {
				t.Fatalf("seed %d: %v would all rather be together", seed, other.Members)
			}
		}
	}
}

// bestTotal tries every matching.
func bestTotal(cliques []reference.Clique, room map[string]int) (best float64) {
	for i, c := range cliques {
		if slices.ContainsFunc(c.Members, func(name string) bool { return room[name] == 0 }) {
			continue
		}
		for _, name := range c.Members {
			room[name]--
		}
		best = max(best, c.Weight+bestTotal(cliques[i+1:], room))
		for _, name := range c.Members {
			room[name]++
		}
	}
	return best
}

func TestStableIsWorthAKthOfTheBestTotal(t *testing.T) {
	short := 0
	for seed := range uint64(960) {
		c := pooltest.Random(seed, 7)
		all := c.Rules.Cliques(c.Nodes)
		if c.Rules.Low || len(all) > 35 || slices.ContainsFunc(all, func(c reference.Clique) bool { return c.Weight < 0 }) {
			continue
		}
		total, best := 0.0, bestTotal(all, quotas(c.Nodes))
		for _, clique := range stable(t, c.Pool, c.Members()).Cliques {
			total += c.Pool.Shown(clique)
		}
		if total < best/float64(c.Pool.Sizes.Max())-1e-6 || total > best+1e-6 {
			t.Fatalf("seed %d: the total is %v, and the best %v", seed, total, best)
		}
		if total < best-1e-6 {
			short++
		}
	}
	if short < 10 {
		t.Errorf("only %d cases tell the stable matching from the best", short)
	}
}

// lid locks pairs that point at each other, each node pointing at its heaviest
// pair that is still open, as in "Overlays with Preferences".
func lid(pairs []reference.Clique, room map[string]int) (locked []string) {
	for len(pairs) > 0 {
		pointsAt := map[string]string{}
		for _, pair := range slices.Backward(pairs) {
			pointsAt[pair.Members[0]], pointsAt[pair.Members[1]] = pair.Key(), pair.Key()
		}
		for _, pair := range pairs {
			if a, b := pair.Members[0], pair.Members[1]; pointsAt[a] == pair.Key() && pointsAt[b] == pair.Key() {
				locked = append(locked, pair.Key())
				room[a], room[b] = room[a]-1, room[b]-1
			}
		}
		pairs = slices.DeleteFunc(pairs, func(pair reference.Clique) bool {
			return slices.Contains(locked, pair.Key()) || room[pair.Members[0]] == 0 || room[pair.Members[1]] == 0
		})
	}
	return locked
}

func TestRankedPairsAreThoseOfLID(t *testing.T) {
	compared := 0
	for seed := range uint64(2000) {
		c := pooltest.Random(seed, 16)
		if c.Rules.Metric != "ranks" || c.Pool.Sizes.Max() != 2 {
			continue
		}
		var got []string
		for _, clique := range stable(t, c.Pool, c.Members()).Cliques {
			got = append(got, clique.Key)
		}
		want := lid(c.Rules.Cliques(c.Nodes), quotas(c.Nodes))
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Fatalf("seed %d: %q, want %q", seed, got, want)
		}
		compared += len(want)
	}
	if compared < 100 {
		t.Errorf("compared only %d pairs", compared)
	}
}

// In Gale and Shapley's example whoever gets d is the first choice of another.
func TestACycleOfPreferencesStillHasAnAnswer(t *testing.T) {
	var profiles []profile.Profile
	for _, list := range []string{"a absent b c d", "b c a d", "c a b d", "d a b c"} {
		names := strings.Fields(list)
		profiles = append(profiles, profile.Profile{Name: names[0], Ranks: names[1:]})
	}
	pool, result := solveProfiles(t, score.Options{Score: "ranks", Size: "2"}, 1, profiles)
	if len(result.Cliques) != 2 || math.Abs(pool.Shown(result.Cliques[0])-5.0/3) > 1e-12 || !result.Cliques[1].Has("d") {
		t.Fatalf("the cliques are %v", result.Cliques)
	}
	if list := result.Members[0].Descriptor.Pools[0].Ranks; !slices.Equal(list, []string{"b", "c", "d"}) {
		t.Errorf("a is enrolled with %v", list)
	}
}

func readShared(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile("../../../../shared/" + path)
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the data is absent")
	} else if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestRealServersUnderSeveralRules(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(readShared(t, "data/wonder-servers.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var profiles []profile.Profile
	for _, row := range rows[1:51] {
		profiles = append(profiles, profile.Profile{Name: row[1], Fields: map[string]string{"country": row[5], "lat": row[8], "lon": row[9]}})
	}
	var want struct{ Cliques []reference.Clique }
	if err := json.Unmarshal([]byte(readShared(t, "expected/servers-first50-rules.json")), &want); err != nil {
		t.Fatal(err)
	}
	pool, got := solveProfiles(t, score.Options{Score: "geo:lat,lon", Size: "2-4", Pad: "900", Distinct: []string{"country"}}, 2, profiles)
	if len(got.Cliques) != len(want.Cliques) {
		t.Fatalf("%d cliques, want %d", len(got.Cliques), len(want.Cliques))
	}
	for i, w := range want.Cliques {
		if g := got.Cliques[i]; g.Key != w.Key() || math.Abs(pool.Shown(g)-w.Weight) > 1e-5 {
			t.Errorf("%v %v, want %v", g.Names(), pool.Shown(g), w)
		}
	}
}
