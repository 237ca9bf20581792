package e2e

import (
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// These tests take sealed cliques through an operator's everyday work: a new disk, new
// rules, a new label, and a host that is gone for good.

func threesSealedAfter(after string) score.Options {
	pool := threes
	pool.SealAfter = after
	return pool
}

func TestAWipedMemberIsMissingUntilItFillsItsOwnPlace(t *testing.T) {
	s := emptyScenario(t, threesSealedAfter("2s"))
	a, b, c := s.sealedThree()
	id := agree(t, "a b c, epoch 1", a).ID
	// These two lack only a third, so they would seal with c if it took itself for free.
	d, e := s.host("d", 3), s.host("e", 4)
	atA, atD := watch(t, a), watch(t, d)

	c.Kill()
	wiped := c.Spec
	wiped.DataDir, wiped.Join, wiped.Addrs = t.TempDir(), nil, localcluster.Addrs{Gossip: c.Addrs.Gossip}
	c = s.start(wiped)
	awaitPool(t, c, "lost "+id, func(p poolStatus) bool { return len(p.Lost) == 1 && p.Lost[0].ID == id })
	wantText(t, fetch(t, c, "/metrics"), `lost_cliques{pool="default"} 1`)
	agree(t, "a b c, epoch 1, missing c", a, b)
	for _, asked := range []*localcluster.Daemon{a, c, e} {
		eventually(t, "cliques at "+asked.Name+" shows the degraded clique, and no survivor as unmatched", func() bool {
			m := parse[struct {
				Cliques   []clique
				Unmatched []string
			}](t, ask(t, asked, "cliques", "-o", "json"))
			return len(m.Cliques) == 1 && m.Cliques[0].String() == "a b c, epoch 1, missing c" &&
				!slices.Contains(m.Unmatched, "a") && !slices.Contains(m.Unmatched, "b")
		})
	}

	// The first seal of d is with a node that starts later than c, and suits it less.
	f := s.host("f", 50)
	atD.hears("sealed: d e f, epoch 1", "formed", "dissolved")
	agree(t, "d e f, epoch 1", d, e, f)

	ask(t, a, "replace", "c")
	atA.hears("changed +c -c: a b c, epoch 2", flicker...)
	if healed := agree(t, "a b c, epoch 2", c, a, b); healed.ID != id || healed.Since["c"] != 2 {
		t.Errorf("the clique %s has become %#v", id, healed)
	}
	awaitPool(t, c, "lost nothing", func(p poolStatus) bool { return len(p.Lost) == 0 })
}

func TestASealOutlivesNewRulesAndLabelsAndItsReleaseIsForgotten(t *testing.T) {
	s := emptyScenario(t, threesSealedAfter("2s"))
	a, b, c := s.sealedThree()
	id := agree(t, "a b c, epoch 1", a).ID

	members := []*localcluster.Daemon{a, b, c}
	for i, d := range members {
		stop(t, d)
		d.Pool = new(threesSealedAfter("3s"))
		members[i] = s.revive(d)
		if kept := agree(t, "a b c, epoch 1", members...); kept.ID != id || len(kept.Violations) > 0 {
			t.Fatalf("after the restart of %s, the clique %s has become %#v", d.Name, id, kept)
		}
	}
	a, b, c = members[0], members[1], members[2]

	ask(t, c, "profile", "set", "zone=a")
	for _, d := range members {
		awaitPool(t, d, "a violation", func(p poolStatus) bool { return strings.Contains(strings.Join(p.Cliques[0].Violations, ""), "zone") })
	}
	says(t, b, "cliques", "zone")
	wantText(t, fetch(t, b, "/metrics"), `violating_cliques{pool="default"} 1`)
	ask(t, c, "profile", "set", "zone=c")
	awaitPool(t, b, "no violation", func(p poolStatus) bool { return len(p.Cliques[0].Violations) == 0 })

	c.Kill()
	fails(t, a, `no clique to release with the ID "x"`, "release", "--id=x")
	ask(t, a, "release", "--id", id)
	for _, d := range members[:2] {
		awaitPool(t, d, "only c to tell", func(p poolStatus) bool {
			return len(p.Releasing) == 1 && slices.Equal(p.Releasing[0].Waiting, []string{"c"})
		})
		ask(t, d, "release")
	}
	ask(t, a, "forget", "c")
	for _, d := range members[:2] {
		becomesFree(t, d)
		ask(t, d, "release")
	}
	stop(t, b)
	b = s.revive(b)
	becomesFree(t, b)
	ask(t, b, "release", "--id", id)

	// Although it was forgotten, it hears of the release, and the three seal anew.
	s.revive(c)
	next := agree(t, "a b c, epoch 1", a).ID
	ask(t, a, "release", "--id", id)
	if again := agree(t, "a b c, epoch 1", a); next == id || again.ID != next {
		t.Errorf("after %s came %s, and a repeated release of the first has left %s", id, next, again.ID)
	}
}
