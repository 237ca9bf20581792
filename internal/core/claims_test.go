package core_test

import (
	"slices"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// The node a has the record of one clique with b, and has lost that of another.
func TestOnlyTheAvoidListVoidsAClaimAndACooldownDoesNot(t *testing.T) {
	for name, test := range map[string]struct {
		own  core.Own
		lost int
	}{
		"neither":  {core.Own{}, 1},
		"cooldown": {core.Own{Lasting: core.Lasting{Cooldown: time.Hour}}, 1},
		"avoid":    {core.Own{Avoid: []string{"b"}}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			c := inPools(t, "uniform")
			c.Pools[0].Own, c.Pools[0].Quota = test.own, 2
			kept := seal.Found(c.Pools[0].Pool.ID, "p0", []profile.Contact{{Name: "a"}, {Name: "b"}, {Name: "c"}}, 0)
			c.Durable, c.Seals = true, []seal.Record{{ID: seal.ID{Proposer: "b"}, Terms: kept, Phase: seal.Sealed}}
			a, err := core.New(c)
			if err != nil {
				t.Fatal(err)
			}
			b := &profile.Descriptor{Profile: profile.Profile{Name: "b", Fields: map[string]string{}}, Addr: "127.0.0.1:2", Boot: 1, Version: 1}
			b.SetClaims([]profile.Claim{{ID: seal.ID{Proposer: "d"}.String(), Pool: "p0", Epoch: 1, Members: []string{"a", "b", "d"}}})
			b.Checksum()
			if err := a.Receive(core.Message{From: b, To: a.Self().Contact()}); err != nil {
				t.Fatal(err)
			}
			if lost := a.Status().Pools[0].Lost; len(lost) != test.lost {
				t.Fatalf("before the release, the lost places are %v, want %d", lost, test.lost)
			}

			if err := a.Release("p0", kept.Key()); err != nil {
				t.Fatal(err)
			}
			var events []seal.Event
			for range 3 {
				out := a.Flush()
				events = append(events, out.SealEvents...)
				for _, w := range out.Writes {
					a.Stored(w, nil)
				}
				a.Tick()
			}
			if !slices.ContainsFunc(events, func(e seal.Event) bool { return e.Kind == seal.EventReleased }) {
				t.Fatal("the clique was not released")
			}
			if lost := a.Status().Pools[0].Lost; len(lost) != test.lost {
				t.Errorf("after the release, the lost places are %v, want %d", lost, test.lost)
			}
		})
	}
}
