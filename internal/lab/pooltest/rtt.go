package pooltest

import (
	"fmt"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// RoundTrips returns made-up round trips of 1 to 300 ms, to the microsecond, for any two names.
// They follow no geometry, and each salt gives others.
func RoundTrips(salt uint64) func(a, b string) float64 {
	return func(a, b string) float64 {
		return float64(1000+profile.Mix(salt+profile.Hash(a)+profile.Hash(b))%299_000) / 1000
	}
}

// Measured has a case read round trips: as its score, as a term or in a condition. Rules.RTT
// gives them, and may be replaced.
func (c *Case) Measured() *Case {
	r := &c.Rules
	r.RTT = RoundTrips(c.rng.Uint64())
	switch way := c.rng.IntN(4); {
	case way == 0:
		limit := math.Round(150 + 100*c.rng.Float64())
		c.conditions = append(slices.Clip(c.conditions), fmt.Sprintf("rtt(a, b) < %v", limit))
		r.Require = append(slices.Clip(r.Require), func(a, b reference.Node) bool { return r.RTT(a.Name, b.Name) < limit })
	case way == 1 && r.Aggregate != "geomean":
		if r.Terms == nil {
			r.Terms = []reference.Term{{Metric: r.Metric, Weight: 1}}
		}
		r.Terms = append(slices.Clip(r.Terms), reference.Term{Metric: "rtt", Weight: pick(c.rng, 0.01, -0.01)})
	default:
		r.Metric, r.Terms = "rtt", nil
	}
	c.Pool = must(score.NewPool(c.Options()))
	return c
}
