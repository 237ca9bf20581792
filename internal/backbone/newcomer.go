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
	return m.Pool.ReadsRTT() && m.term.planned() && since >= m.term.plannedAt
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
	anyHub := func(is func(v int) bool) bool {
		return slices.ContainsFunc(hubs, func(hub string) bool {
			v, asked := m.question.index(hub)
			return asked && m.isPresent(hub) && is(v)
		})
	}
	if !anyHub(func(v int) bool { return a.Reach[v] == Pending }) {
		return false
	}
	// With a hub within the range, it cannot make that longer.
	lengths, longest := m.question.bounds(a), m.plan.Longest()
	return longest.Uplink == "" || !anyHub(func(v int) bool { return lengths[v] <= longest.Length })
}
