package input

import (
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// longestWait keeps a number of seconds from overflowing a duration: 100 years.
const longestWait = 100 * 365 * 24 * time.Hour

// terms adds to a row's own options how long the node has waited, and the worst weight that it takes.
func (c *columns) terms(row Row, own core.Own) (core.Own, error) {
	if cell := row.cell(c.waited); cell != "" {
		waited, err := time.ParseDuration(cell)
		if seconds, ok := numeral.Lone(cell); ok {
			waited, err = time.Duration(max(-1, min(seconds, longestWait.Seconds()))*float64(time.Second)), nil
		}
		if err != nil || waited < 0 {
			return own, where.Errorf(row.Line, c.waited+1, "the wait %.40q is neither 0 or more seconds nor a time such as 1m30s", cell)
		}
		own.Waited = waited
	}
	if cell := row.cell(c.acceptWeight); cell != "" {
		worst, ok := numeral.Lone(cell)
		if !ok {
			return own, where.Errorf(row.Line, c.acceptWeight+1, "the weight to accept, %.40q, is not a plain number such as 1200.5", cell)
		}
		own.AcceptWeight = core.WeightLimit{Worst: worst, Set: true}
	}
	return own, nil
}
