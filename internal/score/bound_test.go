package score_test

import (
	"math"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestEveryPoolKeepsItsPromises(t *testing.T) {
	for seed := range uint64(1248) {
		c := pooltest.Random(seed, 8)
		p := c.Pool
		if again, err := score.ParseDefinition(p.Definition); err != nil || again.ID != p.ID {
			t.Fatalf("seed %d: %v does not define itself: %v", seed, p.Settings, err)
		}
		var members []*score.Member
		for _, n := range c.Members() {
			members = append(members, n.Member)
		}
		bound := p.Bound(int(seed)%(len(members)+1), func(i int) *score.Member { return members[i] })
		for i, a := range members {
			for _, b := range members[:i] {
				value, most := p.Value(a, b), bound.Reach(a)+bound.Reach(b)
				switch {
				case value != p.Value(b, a):
					t.Fatalf("seed %d: %v is not symmetric", seed, p.Settings)
				case value > most || math.IsNaN(most) || value > p.Ceiling():
					t.Fatalf("seed %d: %v: %v is above its bound %v or ceiling %v", seed, p.Settings, value, most, p.Ceiling())
				case (value == score.Forbidden) != (p.Objection(a, b) != ""):
					t.Fatalf("seed %d: the value is %v and the objection %q", seed, value, p.Objection(a, b))
				}
			}
		}
	}
}
