package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// Where the pool reads round trips, a newcomer's links appear one by one. If it were planned for
// at once, hubs would move to the few nodes that it has measured so far.

// measureWait is the longest that a newcomer is kept out for its round trips: 3 min, as long
// as its first look at the pool may take.
const measureWait round.Count = 900

// measuresAnew reports whether a boot that was first seen at some time came after the plan, in a pool
// that reads round trips. Any place under its name then rests on figures that the restart has lost.
func (m *Machine) measuresAnew(since round.Count) bool {
	return m.Pool.ReadsRTT() && m.term.planned && since >= m.term.plannedAt
}

// measuring reports whether a node has no place, and a round trip to one of the hubs is yet to come.
func (m *Machine) measuring(d *profile.Descriptor, since round.Count, hubs []string) bool {
	if own, _ := m.plan.Find(d.Name); !m.Pool.ReadsRTT() || own.Role() != None && !m.measuresAnew(since) || m.now-since >= measureWait {
		return false
	}
	return !slices.Contains(hubs, d.Name) && slices.ContainsFunc(hubs, func(name string) bool {
		hub := m.Lookup(name)
		if name == m.Self.Name {
			hub = m.Self
		}
		if hub == nil {
			return false
		}
		_, there := d.Figure(name)
		_, back := hub.Figure(d.Name)
		return there != back || !there && (d.Latency == nil || d.Latency.Learning)
	})
}
