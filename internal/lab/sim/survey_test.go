package sim_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
)

// surveyor asks the nodes of a random pool for their reports, one at a time, while
// the network runs on and faults strike.
type surveyor struct {
	*pooltest.Case
	t      *testing.T
	net    *sim.Network
	rng    *rand.Rand
	faults bool
	stable []reference.Clique // of the present nodes
	// truths has the matchings that, at some moment of the present survey, were the
	// reference's and were held by all nodes with nothing under way.
	truths map[string]bool
}

func (s *surveyor) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *surveyor) strike() {
	i := s.rng.IntN(len(s.Nodes))
	switch name := s.Nodes[i].Name; s.rng.IntN(8) {
	case 0:
		s.net.Kill(name)
		s.must(s.net.Start(s.Config(s.Nodes[i])))
	case 1:
		s.Nodes[i].Vector = s.NewNode().Vector
		s.must(s.net.Reconfigure(s.Config(s.Nodes[i])))
	case 2, 3:
		s.net.Cut(name, s.Nodes[s.rng.IntN(len(s.Nodes))].Name)
	default:
		s.net.Heal()
	}
	s.stable = s.Rules.Stable(s.Nodes)
}

// observe adds the present state to truths, if it is one.
func (s *surveyor) observe() {
	hosts := s.net.Live()
	if got := sim.Matching(hosts, 0); s.Compare(got, s.stable) == nil && sim.Holds(hosts, 0, got) && sim.Settled(hosts) {
		var members [][]string
		for _, c := range got {
			members = append(members, c.Names())
		}
		s.truths[matchingKey(members)] = true
	}
}

func matchingKey(cliques [][]string) string {
	slices.SortFunc(cliques, slices.Compare)
	return fmt.Sprintf("%q", cliques)
}

func (s *surveyor) ask() (core.Survey, error) {
	survey := core.Survey{Reports: map[string]core.Report{}}
	for _, i := range s.rng.Perm(len(s.Nodes)) {
		if s.faults && s.rng.IntN(len(s.Nodes)) == 0 {
			s.strike()
		}
		for range 1 + s.rng.IntN(2)*s.rng.IntN(6*sim.StepsPerRound) {
			s.net.Steps(1)
			s.observe()
		}
		name := s.Nodes[i].Name
		survey.Reports[name] = s.net.Host(name).Peer().Status().Report(s.Pool.ID)
	}
	return survey, nil
}

// exact takes one summary, and fails the test if that claims a matching which was
// at no moment the stable one.
func (s *surveyor) exact() bool {
	clear(s.truths)
	s.observe()
	sum, err := core.Summarize(s.Pool, s.ask)
	s.must(err)
	var members [][]string
	for _, c := range sum.Cliques {
		members = append(members, c.Members)
	}
	if claimed := matchingKey(members); sum.Exact && !s.truths[claimed] {
		s.t.Fatalf("round %d: %s is called exact, but the pool was at rest only in %v", s.net.Round(), claimed, slices.Sorted(maps.Keys(s.truths)))
	}
	return sum.Exact
}

func TestExactIsNeverClaimedWronglyAndIsClaimedInTheEnd(t *testing.T) {
	t.Parallel()
	for seed := range uint64(48) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := &surveyor{Case: pooltest.Random(seed, 8), t: t, net: sim.NewNetwork(sim.Wake, seed), rng: rand.New(rand.NewPCG(seed, 0)), faults: true}
			s.stable, s.truths = s.Rules.Stable(s.Nodes), map[string]bool{}
			s.net.Weather = sim.Weather{Loss: 0.1, Duplication: 0.1, Jitter: 15, SearchTime: 5}
			s.must(s.net.Start(s.Configs()...))
			for range 40 {
				s.exact()
			}
			s.faults, s.net.Weather = false, sim.Weather{}
			s.net.Heal()
			for end := s.net.Round() + 3000; !s.exact(); {
				if s.net.Round() > end {
					t.Fatal("the pool is not called exact, long after the last fault")
				}
			}
		})
	}
}
