package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// threes keeps zones apart. A node's zone is the first letter of its name.
var threes = score.Options{Score: "euclidean:x", Size: "3", Distinct: []string{"zone"}}

// flicker has the events that a stalled machine can add to those of any sealed clique.
var flicker = []string{"degraded", "restored"}

// host starts a node that has a data directory, and shares the address of its service.
func (s *scenario) host(name string, x int, flags ...string) *localcluster.Daemon {
	s.t.Helper()
	spec := s.at(name, x)
	spec.DataDir = s.t.TempDir()
	spec.Args = append([]string{"--field=service=" + name + ":2379", "--field=secret=unshared", "--share=service"}, flags...)
	return s.start(spec)
}

// sealedThree starts a, b and c with the same flags, and seals them.
func (s *scenario) sealedThree(flags ...string) (a, b, c *localcluster.Daemon) {
	s.t.Helper()
	a, b, c = s.host("a", 0, flags...), s.host("b", 1, flags...), s.host("c", 2, flags...)
	if s.Pool().SealAfter == 0 {
		agree(s.t, "a b c", a, b, c)
		ask(s.t, a, "seal")
	}
	agree(s.t, "a b c, epoch 1", a, b, c)
	return a, b, c
}

// know waits until each daemon has the descriptor of a node.
func know(t *testing.T, name string, daemons ...*localcluster.Daemon) {
	t.Helper()
	for _, d := range daemons {
		eventually(t, d.Name+" knows "+name, func() bool { return strings.Contains(ask(t, d, "views", "-o", "json"), `"`+name+`"`) })
	}
}

func stop(t *testing.T, d *localcluster.Daemon) {
	t.Helper()
	d.Terminate()
	must(t, d.Wait(deadline(t)))
}

// sharesServices reports whether a clique has each member's service, and no other field.
func sharesServices(c clique) bool {
	want := map[string]map[string]string{}
	for _, name := range c.Members {
		want[name] = map[string]string{"service": name + ":2379"}
	}
	return cmp.Equal(want, c.Fields)
}

func TestASpareReplacesAMissingMemberWhichReturnsFree(t *testing.T) {
	s, stateFile := emptyScenario(t, threes), filepath.Join(t.TempDir(), "state.json")
	// The spare is the nearest to a and b, so it would be a founder if it could.
	spare := s.host("s", 0, "--spare", "--state-file="+stateFile)
	atSpare := watch(t, spare)
	a, b, c := s.sealedThree("--replace-after=3s")
	id := agree(t, "a b c, epoch 1", a).ID
	if pool := statusOf(t, spare).Pools[0]; !pool.Spare || len(pool.Cliques) > 0 {
		t.Fatalf("the spare has %+v", pool)
	}

	// A pause, unlike a restart, keeps c's watcher connected until c learns its fate.
	atA, atC := watch(t, a), watch(t, c)
	c.Pause()
	atA.hears("degraded: a b c, epoch 1, missing c", flicker...)
	changed := atA.hears("changed +s -c: a b s, epoch 2", flicker...).Clique
	if changed.ID != id || !cmp.Equal(changed.Since, map[string]int{"a": 1, "b": 1, "s": 2}) || !sharesServices(changed) {
		t.Errorf("the clique %s has become %#v", id, changed)
	}
	atSpare.hears("formed: a b s, epoch 2")
	atSpare.hears("sealed: a b s, epoch 2")
	for _, d := range []*localcluster.Daemon{a, b, spare} {
		awaitPool(t, d, "all services", func(p poolStatus) bool { return len(p.Cliques) == 1 && sharesServices(p.Cliques[0]) })
	}
	eventually(t, "the state file has the clique and its services", func() bool {
		text, err := os.ReadFile(stateFile)
		must(t, err)
		cliques := parse[nodeStatus](t, string(text)).Pools[0].Cliques
		return len(cliques) == 1 && cliques[0].ID == id && cliques[0].Epoch == 2 && sharesServices(cliques[0])
	})
	wantText(t, fetch(t, a, "/metrics"), `clique_epoch{pool="default",rank="1"} 2`, `member_changes_total{pool="default"} 1`)
	wantText(t, fetch(t, a, "/"), id, "s:2379", ">changed<")

	c.Resume()
	atC.hears("removed +s -c: a b s, epoch 2", flicker...)
	becomesFree(t, c)
	agree(t, "a b s, epoch 2", a, b, spare)
}

func TestACliqueWithNoCandidateSaysWhyAndHealsWhenOneArrives(t *testing.T) {
	s := emptyScenario(t, threes)
	a, b, c := s.sealedThree("--replace-after=200ms")
	s.host("a2", 2, "--spare")
	c.Kill()
	const cause = "no node can take the place of c: a2 breaks a rule"
	says(t, a, "status", cause)
	says(t, b, "explain", cause)
	wantText(t, fetch(t, a, "/metrics"), `unfilled_cliques{pool="default"} 1`)

	d := s.host("d", 50)
	agree(t, "a b d, epoch 2", a, b, d)
	wantText(t, fetch(t, a, "/metrics"), `unfilled_cliques{pool="default"} 0`)
	becomesFree(t, s.revive(c))
}

func TestALiveMemberGoesOnlyOnceItsSuccessorIsReady(t *testing.T) {
	s := emptyScenario(t, threes)
	a, b, c := s.sealedThree()
	d := s.host("d", 3, "--spare", "--await-confirm")
	know(t, "d", a, b, c)
	atA, atC := watch(t, a), watch(t, c)

	// A drain that is undone drops the successor.
	drain := begin(t, c, "drain")
	atA.hears("changed +d: a b c d, epoch 2, leaving c", flicker...)
	wantText(t, agree(t, "a b c d, epoch 2, leaving c", a, b, c, d).Obstacle, "c goes once d is ready")
	ask(t, c, "drain", "--undo")
	drain(1, "undone")
	atA.hears("changed -d: a b c, epoch 3", flicker...)
	becomesFree(t, d)

	// One that is confirmed drops the node, which takes no place even after a restart.
	drain = begin(t, c, "drain")
	agree(t, "a b c d, epoch 4, leaving c", a, b, c, d)
	fails(t, d, "is in epoch 4, not 2", "confirm", "--epoch=2")
	agree(t, "a b c d, epoch 4, leaving c", d)
	ask(t, d, "confirm", "--epoch=4")
	drain(0, "It is draining")
	atC.hears("removed -c: a b d, epoch 5", "changed", "degraded", "restored")
	agree(t, "a b d, epoch 5", a, b, d)
	becomesFree(t, c)
	stop(t, c)
	if c = s.revive(c); !statusOf(t, c).Draining {
		t.Error("the restart has ended the drain")
	}

	// Without --await-confirm, replace goes through both epochs by itself.
	ask(t, c, "drain", "--undo")
	eventually(t, "c is offered the place of b", func() bool {
		return command(t, "peerctl", "replace", "b", "--with=c", "--addr", a.Addrs.Control).Run() == nil
	})
	atA.hears("changed +d: a b c d, epoch 4, leaving c", flicker...)
	atA.hears("changed -c: a b d, epoch 5", flicker...)
	atA.hears("changed +c: a b c d, epoch 6, leaving b", flicker...)
	atA.hears("changed -b: a c d, epoch 7", flicker...)
	agree(t, "a c d, epoch 7", a, c, d)
	becomesFree(t, b)
}

func TestARefusedChangeNamesTheCauseAndChangesNothing(t *testing.T) {
	s := emptyScenario(t, threes)
	a, b, c := s.sealedThree()
	twin := s.host("a2", 3, "--spare")
	know(t, "a2", a, b, c)
	atA := watch(t, a)

	fails(t, a, "a2 breaks a rule", "replace", "c", "--with=a2")
	fails(t, a, "no live node named nobody", "replace", "c", "--with=nobody")
	fails(t, a, "it is a member already", "replace", "c", "--with=b")
	refuses(t, a, "nobody is no member of {a, b, c}", "replace", "nobody")
	refuses(t, a, "no clique with the ID", "replace", "c", "--id=none")
	fails(t, twin, "a2 is in no sealed clique", "replace", "c")
	fails(t, c, "no node can take the place of c: a2 breaks a rule", "drain")
	ask(t, c, "drain", "--undo")
	agree(t, "a b c, epoch 1", a, b, c)
	becomesFree(t, twin)

	d := s.host("d", 4, "--spare")
	know(t, "d", a)
	stop(t, b)
	stop(t, c)
	agree(t, "a b c, epoch 1, missing b c", a)
	fails(t, a, "there is no majority", "replace", "b")
	becomesFree(t, d)

	// Only this changes the clique, so it is the first such event.
	ask(t, a, "replace", "b", "--force")
	atA.hears("changed +d -b: a c d, epoch 2, missing c", flicker...)
	c = s.revive(c)
	agree(t, "a c d, epoch 2", a, c, d)
}

func TestGraceOutlastsARestartAndEndsWithLeave(t *testing.T) {
	s := emptyScenario(t, pairs)
	a, b := s.host("a", 0, "--grace=1h"), s.host("b", 1, "--grace=1h")
	agree(t, "a b", a, b)
	c := s.host("c", 5, "--grace=1h")
	know(t, "c", a, b)
	atA, atC := watch(t, a), watch(t, c)

	stop(t, b)
	atA.hears("degraded: a b, missing b", flicker...)
	says(t, a, "status", "in its grace: missing b")
	wantText(t, fetch(t, a, "/metrics"), `grace_cliques{pool="default"} 1`, `degraded_cliques{pool="default"} 0`)
	b = s.revive(b)
	atA.hears("restored: a b")
	if kept := agree(t, "a b", a, b); !sharesServices(kept) {
		t.Errorf("the clique shares %v", kept.Fields)
	}

	ask(t, b, "leave")
	must(t, b.Wait(deadline(t)))
	atA.hears("formed: a c", "degraded", "restored", "dissolved")
	atC.hears("formed: a c")
}
