package sim

import (
	"fmt"
	"strconv"
	"strings"
)

// Episode is a fault that strikes a share of the nodes, from one round to another.
// The zero value strikes nobody.
type Episode struct {
	Share       float64
	First, Last int
	// Struck, if not nil, is increased by the number of nodes that the fault strikes.
	Struck *int
}

// ParseEpisode reads SHARE, SHARE@ROUND, SHARE@FIRST-LAST or FIRST-LAST. What the
// text leaves out is taken from the default.
func ParseEpisode(text string, fallback Episode) (Episode, error) {
	e := fallback
	share, rounds, hasRounds := strings.Cut(text, "@")
	if _, err := strconv.ParseFloat(text, 64); err != nil && !hasRounds && strings.Contains(text, "-") {
		rounds, hasRounds = text, true
	} else if e.Share, err = strconv.ParseFloat(share, 64); err != nil || !(e.Share >= 0 && e.Share <= 1) {
		return Episode{}, fmt.Errorf("%q needs a share from 0 to 1, as in 0.5 or 0.5@20-60", text)
	}
	if hasRounds {
		first, last, isRange := strings.Cut(rounds, "-")
		var errFirst, errLast error
		e.First, errFirst = strconv.Atoi(first)
		e.Last = e.First + fallback.Last - fallback.First
		if isRange {
			e.Last, errLast = strconv.Atoi(last)
		}
		if errFirst != nil || errLast != nil || e.First < 1 || e.Last < e.First {
			return Episode{}, fmt.Errorf("%q needs rounds that count from 1, as in 0.5@20 or 0.5@20-60", text)
		}
	}
	if e.Share == 0 {
		return Episode{}, nil
	}
	return e, nil
}

func (e Episode) covers(round int) bool { return e.First <= round && round <= e.Last }

func (e Episode) count(nodes int) {
	if e.Struck != nil {
		*e.Struck += nodes
	}
}
