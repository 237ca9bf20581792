package membership

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
)

// memberTable is our own copy of the member list, and the events not yet collected.
type memberTable struct {
	self Member

	mu      sync.Mutex
	others  map[string]Member
	pending map[string][]Event // by name: at most two deaths, then one arrival
}

func newMemberTable(self Member) *memberTable {
	return &memberTable{self: self, others: map[string]Member{}, pending: map[string][]Event{}}
}

func (r *memberTable) add(m Member) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.others[m.Name] != m {
		r.others[m.Name] = m
		r.record(Event{m, true})
	}
}

func (r *memberTable) get(name string) (Member, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	m, ok := r.others[name]
	return m, ok
}

func (r *memberTable) remove(name string) (Member, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	m, ok := r.others[name]
	if ok {
		delete(r.others, name)
		r.record(Event{m, false})
	}
	return m, ok
}

// record lets any event replace a waiting arrival. Of many deaths it keeps the
// first, which is of the run that the caller last heard of, and the latest.
func (r *memberTable) record(e Event) {
	queue := slices.DeleteFunc(r.pending[e.Name], func(old Event) bool { return old.Alive || old == e })
	if !e.Alive && len(queue) == 2 {
		queue = queue[:1]
	}
	r.pending[e.Name] = append(queue, e)
}

func (r *memberTable) drain() []Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	var events []Event
	for _, name := range slices.Sorted(maps.Keys(r.pending)) {
		events = append(events, r.pending[name]...)
	}
	clear(r.pending)
	return events
}

func (r *memberTable) members() []Member {
	all := append(r.peers(), r.self)
	slices.SortFunc(all, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// peers returns the other members, in no order.
func (r *memberTable) peers() []Member {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Collect(maps.Values(r.others))
}

// size counts the other members.
func (r *memberTable) size() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.others)
}

func (r *memberTable) alone() bool { return r.size() == 0 }

func (r *memberTable) hasAddr(addr string) bool {
	return slices.ContainsFunc(r.peers(), func(m Member) bool { return m.GossipAddr == addr })
}

// randomAddr returns the gossip address of some other member, or "" if there is none.
func (r *memberTable) randomAddr() string {
	peers := r.peers()
	if len(peers) == 0 {
		return ""
	}
	return peers[rand.IntN(len(peers))].GossipAddr
}
