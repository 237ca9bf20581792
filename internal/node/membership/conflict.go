package membership

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"sync"
	"time"
)

const (
	pingsPerCheck = 5  // claims travel by UDP, so one is not enough
	maxRivals     = 16 // addresses remembered, and claims waiting
)

// ConflictError says that a live node has a better right to this node's name.
type ConflictError struct {
	Name   string
	Holder string // its gossip address
}

func (e *ConflictError) Error() string {
	return fmt.Sprintf("name %q is already taken by the live node at %s: give each node its own name", e.Name, e.Holder)
}

// A claim is the ping between two nodes of one name. It carries what each needs
// to reach the same verdict; memberlist's own ping would show only that the
// other is alive.
type claim struct {
	Name        string         `json:"name"`
	Addr        netip.AddrPort `json:"addr"`
	PeerAddr    string         `json:"peer_addr"`
	Boot        uint64         `json:"boot"`
	Established bool           `json:"established"`
	Answer      bool           `json:"answer"`
}

// beats puts an established node before a newcomer, whatever their clocks say,
// and then the earlier boot.
func (c claim) beats(other claim) bool {
	switch {
	case c.Established != other.Established:
		return c.Established
	case c.Boot != other.Boot:
		return c.Boot < other.Boot
	}
	return c.Addr.Compare(other.Addr) < 0
}

// nameConflict decides whether this node may use its name. A rival is another address
// at which some member lists that name: a second node, or an earlier run of this one.
type nameConflict struct {
	self    Member
	tuning  tuning
	confirm func(context.Context, Member) bool
	changed signal
	fatal   chan error
	claims  chan claim
	pinging signal

	mu        sync.Mutex
	pings     map[string]int  // by rival: how many are still to be sent
	outlasted map[string]bool // rivals that a whole check has not yielded to
	seedless  bool
	met       bool
	contested bool // the last list seen had the name at a rival
	yielded   bool
}

func newNameConflict(self Member, tune tuning, changed signal) *nameConflict {
	return &nameConflict{
		self: self, tuning: tune, changed: changed,
		fatal: make(chan error, 1), claims: make(chan claim, maxRivals), pinging: newSignal(),
		pings: map[string]int{}, outlasted: map[string]bool{},
	}
}

// admitted reports whether the node has met others and its name was free.
func (t *nameConflict) admitted() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.met && !t.yielded
}

func (t *nameConflict) established() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return (t.met || t.seedless) && !t.yielded
}

// displaced reports whether others may take the name to mean another node.
func (t *nameConflict) displaced() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.contested || t.yielded
}

// admit follows a successful exchange, and takes effect unless a rival is in doubt.
func (t *nameConflict) admit() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for addr := range t.pings {
		if !t.outlasted[addr] {
			return
		}
	}
	if !t.met && !t.yielded {
		t.met = true
		t.changed.raise()
	}
}

func (t *nameConflict) setSeedless(seedless bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.seedless != seedless {
		t.seedless = seedless
		t.changed.raise()
	}
}

func (t *nameConflict) uncontested() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.contested = false
}

// challenge starts a check of a rival, and reports whether the node may carry on
// meanwhile. Every sighting checks again, in case a live rival was only slow.
func (t *nameConflict) challenge(addr string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.contested = true
	if _, running := t.pings[addr]; !running && len(t.pings) < maxRivals {
		t.pings[addr] = pingsPerCheck
		t.pinging.raise()
	}
	return !t.yielded && (t.met || t.outlasted[addr])
}

func (t *nameConflict) receive(msg []byte) {
	var c claim
	if json.Unmarshal(msg, &c) == nil && c.Name == t.self.Name && c.Addr.IsValid() && c.Addr.String() != t.self.GossipAddr {
		offer(t.claims, c)
	}
}

// run pings rivals and judges their claims, until the node yields or stops.
// It calls cleared whenever a rival has been outlasted for the first time.
func (t *nameConflict) run(ctx context.Context, send func(addr string, msg []byte), cleared func()) {
	var next <-chan time.Time // nil while there is nobody to ping
	for {
		select {
		case <-ctx.Done():
			return
		case theirs := <-t.claims:
			if theirs.beats(t.claim()) && t.genuine(ctx, theirs) {
				t.yield(theirs)
				return
			}
			if !theirs.Answer {
				send(theirs.Addr.String(), t.message(true))
			}
		case <-t.pinging:
			if next == nil {
				next = time.After(0)
			}
		case <-next:
			next = nil
			rivals, outlasted := t.countPings()
			for _, addr := range rivals {
				send(addr, t.message(false))
				next = time.After(t.tuning.patience / pingsPerCheck)
			}
			if outlasted {
				cleared()
			}
		}
	}
}

func (t *nameConflict) genuine(ctx context.Context, c claim) bool {
	if t.confirm == nil {
		return true
	}
	_, err := netip.ParseAddrPort(c.PeerAddr)
	return err == nil && c.Boot != t.self.Boot &&
		t.confirm(ctx, Member{Name: c.Name, GossipAddr: c.Addr.String(), PeerAddr: c.PeerAddr, Boot: c.Boot})
}

// countPings returns the rivals to ping now, and ends the checks that have run out.
func (t *nameConflict) countPings() (rivals []string, outlasted bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for addr, left := range t.pings {
		if left > 0 {
			t.pings[addr]--
			rivals = append(rivals, addr)
			continue
		}
		delete(t.pings, addr)
		if len(t.outlasted) > maxRivals {
			clear(t.outlasted)
		}
		outlasted = outlasted || !t.outlasted[addr]
		t.outlasted[addr] = true
	}
	return rivals, outlasted
}

func (t *nameConflict) claim() claim {
	addr := netip.MustParseAddrPort(t.self.GossipAddr)
	return claim{Name: t.self.Name, Addr: addr, PeerAddr: t.self.PeerAddr, Boot: t.self.Boot, Established: t.established()}
}

func (t *nameConflict) message(answer bool) []byte {
	c := t.claim()
	c.Answer = answer
	msg, _ := json.Marshal(c) // no field can fail
	return msg
}

func (t *nameConflict) yield(to claim) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.yielded = true
	t.fatal <- &ConflictError{Name: t.self.Name, Holder: to.Addr.String()}
}
