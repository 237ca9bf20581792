package sim

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core"
)

// Episode is a fault that strikes a share of the nodes, from one round to another.
// The zero value strikes nobody.
type Episode struct {
	Share       float64
	First, Last int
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

// disturb applies the faults that are due at the start of a round.
func (r *run) disturb(round int) error {
	if round == r.Partition.First {
		var names []string
		for _, h := range r.draw(r.Partition.Share) {
			names = append(names, h.Name())
		}
		r.network.Partition(names)
	}
	if round == r.Partition.Last {
		r.network.Heal()
	}
	if round < r.Churn.First || round > r.Churn.Last {
		return nil
	}
	var successors []core.Config
	for _, h := range r.draw(r.Churn.Share) {
		evaluations, _ := h.process.effort()
		r.departed += evaluations
		r.network.Unplug(h.Name())
		delete(r.cliques, h)
		next := h.Config()
		if next.Addr = ""; r.Successor != nil {
			next = r.Successor(next)
		}
		successors = append(successors, next)
	}
	return r.network.Start(r.sharingPool(successors...)...)
}

// draw picks a share of the live nodes, rounding at random so that a share too
// small for one node a round still tells over many rounds.
func (r *run) draw(share float64) []*Host {
	live, rng := r.network.Live(), r.network.rng
	rng.Shuffle(len(live), func(i, j int) { live[i], live[j] = live[j], live[i] })
	return live[:min(len(live), int(math.Floor(share*float64(len(live))+rng.Float64())))]
}
