package notify

import (
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func TestASnapshotIsDescribedOnlyForAReader(t *testing.T) {
	named := func(name string) core.Status {
		return core.Status{Self: &profile.Descriptor{Profile: profile.Profile{Name: name}}}
	}
	feed, latest := NewFeed(named("first")), named("latest")
	n, err := New(feed, Config{})
	must(t, err)
	n.Start()
	if allocations := testing.AllocsPerRun(10, func() { feed.Publish(latest) }); allocations > 1 {
		t.Errorf("%.0f allocations with nobody to tell", allocations)
	}
	feed.Close()
	feed.Publish(named("too late"))
	must(t, n.Finish(t.Context()))
	if got := feed.subscribe(1).take(t.Context()).GetName(); got != "latest" {
		t.Errorf("a late reader starts from %q", got)
	}
}
