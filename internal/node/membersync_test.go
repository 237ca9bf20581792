package node

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// recorder stands in for all that a memberSync calls.
type recorder struct {
	known             []*profile.Descriptor
	calls             []string
	audits, refreshes int
}

func (r *recorder) note(verb string, c profile.Contact) {
	r.calls = append(r.calls, fmt.Sprintf("%s %s%d", verb, c.Name, c.Boot))
}
func (r *recorder) Up(c profile.Contact)   { r.note("up", c) }
func (r *recorder) Down(c profile.Contact) { r.note("down", c) }
func (r *recorder) Status() core.Status    { return core.Status{Directory: len(r.known)} }
func (r *recorder) Known() []*profile.Descriptor {
	r.audits++
	return r.known
}

func (r *recorder) memberSync(log *zap.Logger) *memberSync {
	return newMemberSync(r, newComplaints(log), log, func() { r.refreshes++ }, func(c profile.Contact) { r.note("forget", c) })
}

func event(name string, boot uint64, protocol uint32, alive bool) membership.Event {
	return membership.Event{Member: membership.Member{Name: name, Boot: boot, Protocol: protocol}, Alive: alive}
}

func TestEventsBecomeUpAndDown(t *testing.T) {
	var r recorder
	sink, logs := observer.New(zap.WarnLevel)
	r.memberSync(zap.New(sink)).apply([]membership.Event{
		event("a", 1, core.Protocol, true), event("a", 2, core.Protocol, true), event("a", 2, core.Protocol, false),
		event("b", 1, core.Protocol+1, true),
	})
	if want := []string{"up a1", "down a1", "forget a1", "up a2", "down a2", "forget a2"}; !slices.Equal(r.calls, want) || logs.Len() != 1 {
		t.Errorf("calls %q, log %v", r.calls, logs.All())
	}
}

func TestStrayIsLookedForAndThenForgotten(t *testing.T) {
	r := recorder{known: []*profile.Descriptor{{Profile: profile.Profile{Name: "a"}, Boot: 1}}}
	memberSync := r.memberSync(zap.NewNop())
	for range strayPatience {
		memberSync.tick()
	}
	if r.refreshes == 0 || r.calls != nil {
		t.Fatalf("%d refreshes, calls %q", r.refreshes, r.calls)
	}
	for range auditBusy {
		memberSync.tick()
	}
	if !slices.Contains(r.calls, "down a1") {
		t.Errorf("calls %q", r.calls)
	}
}

func TestIdleRollRarelyLooks(t *testing.T) {
	r := recorder{known: []*profile.Descriptor{{Profile: profile.Profile{Name: "a"}, Boot: 1}}}
	memberSync := r.memberSync(zap.NewNop())
	memberSync.apply([]membership.Event{event("a", 1, core.Protocol, true)})
	for range 10 * auditIdle {
		memberSync.tick()
	}
	if r.audits > 11 || r.refreshes > 0 || len(r.calls) > 1 {
		t.Errorf("%d audits, %d refreshes, calls %q", r.audits, r.refreshes, r.calls)
	}
}

func TestAStarvedNodeWaitsBeforeItBelievesADeath(t *testing.T) {
	alive, dead := event("a", 1, core.Protocol, true), event("a", 1, core.Protocol, false)
	for name, c := range map[string]struct {
		starved       bool
		events        []membership.Event
		atOnce, later string
	}{
		"healthy":   {false, []membership.Event{dead}, "down a1,forget a1", ""},
		"starved":   {true, []membership.Event{dead}, "", "down a1,forget a1"},
		"refuted":   {true, []membership.Event{dead, alive}, "up a1", ""},
		"restarted": {true, []membership.Event{dead, event("a", 2, core.Protocol, true)}, "down a1,forget a1,up a2", ""},
	} {
		var r recorder
		memberSync := r.memberSync(zap.NewNop())
		callsDuring := func(do func()) string {
			r.calls = nil
			do()
			return strings.Join(r.calls, ",")
		}
		memberSync.hear([]membership.Event{alive}, c.starved)
		atOnce := callsDuring(func() {
			memberSync.hear(c.events, c.starved)
			for range deathDoubt - 1 {
				memberSync.tick()
			}
		})
		if later := callsDuring(memberSync.tick); atOnce != c.atOnce || later != c.later {
			t.Errorf("%s: calls %q and then %q, want %q and then %q", name, atOnce, later, c.atOnce, c.later)
		}
	}
}
