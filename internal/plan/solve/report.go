package solve

import (
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Report returns all that the solver found, as users see it.
func (r Result) Report(pool *score.Pool) report.Matching {
	m := report.New(pool, r.Members, r.Cliques, r.Exact)
	if m.Impossible = report.List(r.Impossible); pool.Goal != score.Stable {
		m.Goal = pool.Goal
	}
	return m
}
