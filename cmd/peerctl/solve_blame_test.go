package main

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestOwnOptionsAreBlamedOnlyInTheTimeThatIsLeft(t *testing.T) {
	pool, err := score.NewPool(score.Options{Size: "2", Score: "euclidean:x"})
	if err != nil {
		t.Fatal(err)
	}
	p := population{pool: pool}
	for _, x := range []string{"0", "10"} {
		own := core.Own{AcceptWeight: core.WeightLimit{Worst: 5, Set: true}}
		n, err := solve.NewNode(pool, profile.Profile{Name: "at" + x, Fields: map[string]string{"x": x}}, own)
		if err != nil {
			t.Fatal(err)
		}
		p.nodes = append(p.nodes, n)
	}
	const firstSearch = time.Second // on the clock of synctest
	for limit, want := range map[time.Duration]bool{0: true, firstSearch + time.Millisecond: true, firstSearch + 1: false} {
		synctest.Test(t, func(t *testing.T) {
			slow := sync.OnceFunc(func() { time.Sleep(firstSearch) })
			m, notes, _, err := p.match(t.Context(), solve.Options{TimeLimit: limit, Progress: func(int, int) { slow() }})
			if err != nil || len(m.Impossible) != 2 {
				t.Fatalf("limit %s: %v can be in no clique, error %v", limit, m.Impossible, err)
			}
			blames := func(note string) bool { return strings.HasPrefix(note, "without --accept-weight") }
			if slices.ContainsFunc(notes, blames) != want {
				t.Errorf("limit %s: the notes are %q", limit, notes)
			}
		})
	}
}
