package input

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// longestWait keeps a number of seconds from overflowing a duration: 100 years.
const longestWait = 100 * 365 * 24 * time.Hour

// terms adds to a row's own options how long the node has waited, and the worst weight that it takes.
func (c *columns) terms(row Row, own core.Own) (core.Own, error) {
	if cell := row.cell(c.waited); cell != "" {
		waited, err := time.ParseDuration(cell)
		if seconds, ok := loneNumber(cell); ok {
			waited, err = time.Duration(max(-1, min(seconds, longestWait.Seconds()))*float64(time.Second)), nil
		}
		if err != nil || waited < 0 {
			return own, errorAt(row.Line, c.waited+1, "the wait %.40q is neither 0 or more seconds nor a time such as 1m30s", cell)
		}
		own.Waited = waited
	}
	if cell := row.cell(c.acceptWeight); cell != "" {
		worst, ok := loneNumber(cell)
		if !ok {
			return own, errorAt(row.Line, c.acceptWeight+1, "the weight to accept, %.40q, is not a plain number such as 1200.5", cell)
		}
		own.AcceptWeight = core.WeightLimit{Worst: worst, Set: true}
	}
	return own, nil
}

// thousands is a number whose comma may as well group its digits.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// loneNumber reads a number without other cells to tell its decimal mark by.
func loneNumber(cell string) (float64, bool) {
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return x, err == nil && profile.InRange(x) && !thousands.MatchString(cell)
}
