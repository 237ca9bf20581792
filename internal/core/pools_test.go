package core_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// inPools returns a node that is in one pool for each score.
func inPools(t *testing.T, scores ...string) core.Config {
	t.Helper()
	c := core.Config{Addr: "127.0.0.1:1", Boot: 1, Profile: profile.Profile{
		Name: "a", Fields: map[string]string{"x": "1", "y": "2", "note": "private"},
		Links: map[string]float64{"b": 1}, Ranks: []string{"b"},
	}}
	for i, text := range scores {
		pool, err := score.NewPool(score.Options{Name: fmt.Sprint("p", i), Score: text})
		if err != nil {
			t.Fatal(err)
		}
		c.Pools = append(c.Pools, core.PoolConfig{Pool: pool})
	}
	return c
}

func TestASeventeenthPoolIsRefusedAndTheRestStay(t *testing.T) {
	scores := strings.Fields(strings.Repeat("uniform ", 17))
	p, err := core.New(inPools(t, scores[:16]...))
	if err != nil {
		t.Fatal(err)
	}
	_, atStart := core.New(inPools(t, scores...))
	for _, err := range []error{atStart, p.Reconfigure(inPools(t, scores...))} {
		if err == nil || !strings.Contains(err.Error(), "at most 16 pools") {
			t.Errorf("error %v", err)
		}
	}
	if got := len(p.Self().Pools); got != 16 {
		t.Errorf("the node is in %d pools", got)
	}
}

func TestOnlyWhatThePoolsUseIsPublished(t *testing.T) {
	p, err := core.New(inPools(t, "euclidean:x", "cel:a.y"))
	if err != nil {
		t.Fatal(err)
	}
	publishes := func(want map[string]string) {
		t.Helper()
		if d := p.Self(); !maps.Equal(d.Fields, want) || len(d.Links)+len(d.Ranks) > 0 {
			t.Errorf("it publishes %+v, want just %v", d.Profile, want)
		}
	}
	publishes(map[string]string{"x": "1", "y": "2"})
	if err := p.Reconfigure(inPools(t, "euclidean:x")); err != nil {
		t.Fatal(err)
	}
	publishes(map[string]string{"x": "1"})
}
