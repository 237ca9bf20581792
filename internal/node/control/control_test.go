package control

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func TestWhomToAsk(t *testing.T) {
	describe := func(name string, pool profile.PoolID) *profile.Descriptor {
		return &profile.Descriptor{Profile: profile.Profile{Name: name}, Boot: 1, Pools: []profile.Enrolment{{Definition: profile.Definition{ID: pool}}}}
	}
	got := whomToAsk(1, []*profile.Descriptor{describe("unlisted", 1), describe("outsider", 2), describe("restarted", 2)},
		[]membership.Member{
			{Name: "outsider", Boot: 1, Protocol: core.Protocol},
			{Name: "restarted", Boot: 2, Protocol: core.Protocol},
			{Name: "new", Boot: 1, Protocol: core.Protocol},
			{Name: "foreign", Boot: 1, Protocol: core.Protocol + 1},
		})
	want := map[string]profile.Contact{
		"unlisted": {Name: "unlisted", Boot: 1}, "restarted": {Name: "restarted", Boot: 2}, "new": {Name: "new", Boot: 1},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
