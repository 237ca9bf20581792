package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file keeps a clique through a member's restart or pause. The others go on offering
// it, marked as kept, and the member takes it up again before it looks for any other.

const (
	// startPause is the longest that a node with a grace waits for such an offer, once it
	// knows another node: 3 s. It refuses all others meanwhile, or it would lure nodes
	// out of their cliques, only to leave them when it hears of its own.
	startPause round.Count = 15
	// returnPatience is how long a member that answers again has to offer the clique: 10 s.
	returnPatience round.Count = 50
)

// keptClique is a matched clique that not all its members offer, for the time being.
type keptClique struct {
	*score.Clique
	until round.Count
	// missing has the members that it is kept for, each with the last round in which
	// it did not answer.
	missing map[string]round.Count
}

// keepFor keeps the node's cliques with a member that has died, restarted or gone silent.
func (m *Matcher) keepFor(name string) {
	if m.Grace == 0 {
		return
	}
	for _, c := range m.held {
		if c.Has(name) {
			m.keep(c)
		}
	}
	for _, k := range m.kept {
		if k.Has(name) {
			k.missing[name] = m.now
		}
	}
}

func (m *Matcher) keep(c *score.Clique) *keptClique {
	k := &keptClique{c, m.now + m.Grace, map[string]round.Count{}}
	same := func(other *score.Clique) bool { return other.Key == c.Key }
	m.held, m.wanted = slices.DeleteFunc(slices.Clone(m.held), same), slices.DeleteFunc(slices.Clone(m.wanted), same)
	m.kept, m.dirty = append(m.kept, k), true
	return k
}

func (m *Matcher) isKept(key string) bool {
	return slices.ContainsFunc(m.kept, func(k *keptClique) bool { return k.Key == key })
}

func (m *Matcher) keptCliques() (cliques []*score.Clique) {
	for _, k := range m.kept {
		cliques = append(cliques, k.Clique)
	}
	return cliques
}

// resumeKept takes up the cliques that others have kept for the node while it restarted.
func (m *Matcher) resumeKept() {
	for _, l := range m.order {
		for i, c := range l.options {
			if c == nil || !l.theirs.Offers[i].Kept || m.free() == 0 || m.isKept(c.Key) || m.reservation(c.Key) >= 0 {
				continue
			}
			k := m.keep(c)
			for _, member := range c.Members {
				if member.Name != m.Self.Name {
					k.missing[member.Name] = m.now
				}
			}
			m.announce(nil, []*score.Clique{c})
		}
	}
	if m.free() == 0 {
		m.endStartPause()
	}
}

// Starting reports whether the node still waits to hear of cliques that were kept for it.
func (m *Matcher) Starting() bool { return m.starting }

// pausing reports whether the pause at the start has begun to run, and has not ended.
func (m *Matcher) pausing() bool { return m.starting && m.candidates > 0 }

func (m *Matcher) endStartPause() {
	m.starting = false
	m.search.changes.Reopen()
	m.searchForNextBest()
}

// reviewKept ends the grace of each clique that is whole again, or never will be.
func (m *Matcher) reviewKept() {
	for i, k := range slices.Backward(m.kept) {
		switch {
		case m.agreed(k.Clique) && !m.starting:
			m.kept = slices.Delete(m.kept, i, i+1)
			m.held, m.wanted = withClique(m.held, k.Clique), withClique(m.wanted, k.Clique)
			m.search.changes.Reopen()
			m.searchForNextBest()
		case m.now >= k.until || i >= m.Quota-len(m.reserved) || m.forsaken(k):
			m.dropKept(k)
		}
	}
}

func withClique(cliques []*score.Clique, c *score.Clique) []*score.Clique {
	return slices.SortedFunc(slices.Values(append(slices.Clip(cliques), c)), score.HeaviestFirst)
}

// forsaken reports whether a member that answers does not offer the clique.
func (m *Matcher) forsaken(k *keptClique) bool {
	return slices.ContainsFunc(k.Members, func(member *score.Member) bool {
		silentAt, missing := k.missing[member.Name]
		if member.Name == m.Self.Name || m.offeredBy(member.Name, k.Key) {
			return false
		}
		return !missing || m.now-silentAt >= returnPatience
	})
}

func (m *Matcher) dropKept(k *keptClique) {
	m.kept = slices.DeleteFunc(m.kept, func(other *keptClique) bool { return other == k })
	m.announce([]*score.Clique{k.Clique}, nil)
	for _, name := range k.Names() {
		// A link to a dead member was made only to go on offering the clique.
		if l := m.links[name]; l != nil && l.theirs == noStance {
			m.unlink(l)
		}
	}
	m.search.changes.Reopen()
	m.searchForNextBest()
}

// EndGrace drops the cliques that are kept with a node that will not return.
func (m *Matcher) EndGrace(name string) {
	for _, k := range slices.Clone(m.kept) {
		if k.Has(name) {
			m.dropKept(k)
		}
	}
}

func (m *Matcher) tickGrace() {
	if m.pausing() && (m.Unready == nil || !m.Unready()) {
		if m.startedFor++; m.startedFor >= min(startPause, m.Grace) {
			m.endStartPause()
		}
	}
	for _, k := range m.kept {
		m.dirty = true
		for name := range k.missing {
			if l := m.links[name]; l == nil || l.excluded() || l.theirs == noStance {
				k.missing[name] = m.now
			}
		}
	}
}

// rebuildKept weighs the kept cliques again. One stays as it was for a missing member
// that does not fit, since that member may only be dead, or not know its ranks yet.
func (m *Matcher) rebuildKept(name string, rebuilt func(*score.Clique) *score.Clique) {
	for _, k := range slices.Clone(m.kept) {
		_, missing := k.missing[name]
		if c := rebuilt(k.Clique); c != nil {
			k.Clique = c
		} else if !missing {
			m.dropKept(k)
		}
	}
}

// missing names the members that each kept clique waits for, by its key.
func (m *Matcher) missing() map[string][]string {
	if len(m.kept) == 0 {
		return nil
	}
	missing := map[string][]string{}
	for _, k := range m.kept {
		missing[k.Key] = slices.DeleteFunc(k.Names(), func(name string) bool { return name == m.Self.Name || m.offeredBy(name, k.Key) })
	}
	return missing
}
