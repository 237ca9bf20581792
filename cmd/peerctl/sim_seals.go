package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// simSeals is what became of the sealed cliques of a run.
type simSeals struct {
	// RoundsSealed ends with the last seal.
	RoundsSealed  int `json:"rounds_sealed"`
	PlacesChanged int `json:"places_changed"`
	// Lost counts the cliques that no running node has a record of.
	Lost      int         `json:"cliques_lost"`
	Degraded  []simHoldUp `json:"degraded"`
	Undrained []simHoldUp `json:"undrained"`
}

// simHoldUp is a sealed clique that keeps members who are missing, or who are draining.
type simHoldUp struct {
	ID       string   `json:"id"`
	Missing  []string `json:"missing,omitempty"`
	Draining []string `json:"draining,omitempty"`
	Obstacle string   `json:"obstacle,omitempty"`
}

func newSimSeals(o sim.Outcome) *simSeals {
	r := &simSeals{o.RoundsSealed, o.PlacesChanged, o.Lost, []simHoldUp{}, []simHoldUp{}}
	for _, s := range o.Sealed {
		if len(s.Missing) > 0 {
			r.Degraded = append(r.Degraded, simHoldUp{ID: s.ID.String(), Missing: s.Missing, Obstacle: s.Obstacle})
		}
		if len(s.Draining) > 0 {
			r.Undrained = append(r.Undrained, simHoldUp{ID: s.ID.String(), Draining: s.Draining, Obstacle: s.Obstacle})
		}
	}
	return r
}

// markSealed gives the sealed cliques of a matching their terms. Those include the weight,
// as at a daemon, since a newcomer may have no score with a member that is missing.
func markSealed(m *report.Matching, pool *score.Pool, sealed []sim.Sealed) {
	byKey := map[string]sim.Sealed{}
	for _, s := range sealed {
		byKey[s.Key()] = s
	}
	for i := range m.Cliques {
		c := &m.Cliques[i]
		if s, ok := byKey[strings.Join(c.Members, score.Separator)]; ok {
			if c.Sealed, c.ID, c.Epoch, c.Weight = true, s.ID.String(), s.Epoch, s.Weight; s.Leaving != "" {
				c.Leaving = []string{s.Leaving}
			}
		}
	}
	slices.SortFunc(m.Cliques, func(a, b report.Clique) int {
		switch {
		case pool.Better(a.Weight, b.Weight):
			return -1
		case pool.Better(b.Weight, a.Weight):
			return 1
		}
		return slices.Compare(a.Members, b.Members)
	})
	total := 0.0
	for _, c := range m.Cliques {
		total, m.Worst = total+c.Weight, c.Weight
	}
	m.Mean = total / float64(max(1, len(m.Cliques)))
}

// sealTable lists the sealed cliques under the numbers that they have in the matching.
func (s *simSeals) sealTable(cliques []report.Clique) string {
	rows := [][]string{{"#", "ID", "EPOCH", "STATE"}}
	for i, c := range cliques {
		if c.Sealed {
			rows = append(rows, []string{strconv.Itoa(i + 1), c.ID, strconv.FormatUint(c.Epoch, 10), s.state(c.ID)})
		}
	}
	if len(rows) == 1 {
		return ""
	}
	return "\n" + columns(rows)
}

func (s *simSeals) state(id string) string {
	var parts []string
	obstacle, ofClique := "", func(h simHoldUp) bool { return h.ID == id }
	if i := slices.IndexFunc(s.Degraded, ofClique); i >= 0 {
		parts, obstacle = append(parts, "missing "+phrase.Names(s.Degraded[i].Missing)), s.Degraded[i].Obstacle
	}
	if i := slices.IndexFunc(s.Undrained, ofClique); i >= 0 {
		parts, obstacle = append(parts, "draining "+phrase.Names(s.Undrained[i].Draining)), s.Undrained[i].Obstacle
	}
	if obstacle != "" {
		parts = append(parts, obstacle)
	}
	return cmp.Or(strings.Join(parts, "; "), "whole")
}

func (s *simSeals) sealRows(cliques []report.Clique) [][]string {
	return [][]string{
		{"Sealed", fmt.Sprintf("%s, the last in round %d", sealedShare(cliques), s.RoundsSealed)},
		{"Places changed", strconv.Itoa(s.PlacesChanged)},
		{"Degraded", fmt.Sprintf("%s (lost altogether: %d)", phrase.Count(len(s.Degraded), "clique"), s.Lost)},
	}
}
