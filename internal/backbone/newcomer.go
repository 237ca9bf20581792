package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// A newcomer's links appear one by one, as it hears of the others and measures them. If it were
// planned for at once, hubs would move to the few nodes that it knows so far.

// measureWait is the longest that a newcomer is kept out for its links: 3 min, as long
// as its first look at the pool may take.
const measureWait round.Count = 900

// measuresAnew reports whether a boot that was first seen at some time came after the plan, in a pool
// that reads round trips. Any place under its name then rests on figures that the restart has lost.
func (m *Machine) measuresAnew(since round.Count) bool {
	return m.Pool.ReadsRTT() && m.term.planned && since >= m.term.plannedAt
}

// keepsOut reports whether a node has no place, no hub within the range, and a link to a hub that it has yet to tell.
func (m *Machine) keepsOut(name string, since round.Count, a *Answer, hubs []string) bool {
	own, listed := m.plan.Find(name)
	listed = listed && !m.measuresAnew(since)
	switch {
	case listed && own.Role() != None, m.now-since >= measureWait, slices.Contains(hubs, name):
		return false
	case a == nil:
		return !listed
	}
	lengths, longest, pending := m.question.bounds(a), m.plan.Longest(), false
	for _, hub := range hubs {
		if v, asked := m.question.index(hub); asked && m.isPresent(hub) {
			if longest.Uplink != "" && lengths[v] <= longest.Length {
				return false // it cannot make the range longer
			}
			pending = pending || a.Reach[v] == Pending
		}
	}
	return pending
}
