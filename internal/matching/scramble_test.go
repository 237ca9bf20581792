package matching

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/scripttest"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func (s *stage) cliques() (all []string) {
	s.each(func(m *Matcher) {
		for _, c := range m.Cliques() {
			all = append(all, m.Self.Name+" in "+strings.Join(c.Names(), ""))
		}
	})
	return all
}

// scramble overwrites what a node holds, wants, has set aside and thinks it has said.
func (s *stage) scramble(m *Matcher, rng *rand.Rand) {
	anyClique := func() *score.Clique {
		members := []*score.Member{m.Self}
		s.each(func(other *Matcher) {
			if other != m {
				members = append(members, other.Self)
			}
		})
		rng.Shuffle(len(members)-1, func(i, j int) { members[i+1], members[j+1] = members[j+1], members[i+1] })
		return m.Pool.Clique(members[:m.Pool.Sizes.Max()]...)
	}
	anyWeight := func() score.Weight {
		return []score.Weight{score.Top, score.Bottom, anyClique().Weight}[rng.IntN(3)]
	}
	m.held = []*score.Clique{anyClique()}[:rng.IntN(2)]
	m.wanted = []*score.Clique{anyClique()}[:rng.IntN(2)]
	m.threshold, m.search.pending, m.refusalRun = anyWeight(), rng.IntN(2) == 0, rng.IntN(20)
	m.setAside(anyClique(), func(string) bool { return true })
	for _, l := range m.order {
		l.mine = &Stance{Refusal: []*score.Weight{nil, new(anyWeight())}[rng.IntN(2)]}
		l.seq, l.woke, l.awaited = rng.Uint64N(1000), 0, 0
	}
}

func TestRecoversFromScrambledState(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		s := newStage(t, new(scripttest.Trace))
		s.do([]string{"size", fmt.Sprint(2 + seed%4)})
		start := []string{"quietly", "start"}
		for _, name := range "abcdefghijk" {
			start = append(start, fmt.Sprintf("%c=%v", name, rng.Float64()))
		}
		s.do(start)
		want := s.cliques()
		s.each(func(m *Matcher) { s.scramble(m, rng) })
		s.do([]string{"quietly", "rounds", fmt.Sprint(reviewGap + 200)})
		if got := s.cliques(); !slices.Equal(got, want) || len(want) == 0 {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}
