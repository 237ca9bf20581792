package membership

import (
	"slices"
	"testing"
)

func TestEventsCoalesceButKeepDeaths(t *testing.T) {
	run := func(boot uint64) Member { return Member{Name: "x", Boot: boot} }
	r := newMemberTable(Member{Name: "self"})
	r.add(run(1))
	r.add(run(2))
	if got, want := r.drain(), []Event{{run(2), true}}; !slices.Equal(got, want) {
		t.Errorf("after a restart: %v, want %v", got, want)
	}
	for boot := uint64(3); boot <= 100; boot++ {
		r.remove("x")
		r.add(run(boot))
	}
	if got, want := r.drain(), []Event{{run(2), false}, {run(99), false}, {run(100), true}}; !slices.Equal(got, want) {
		t.Errorf("after a crash loop: %v, want %v", got, want)
	}
}
