package core_test

import (
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

func TestAStoredSealWithoutThisNodeIsRefused(t *testing.T) {
	for _, phase := range []seal.Phase{seal.Voted, seal.Sealed, seal.Released} {
		c := inPools(t, "uniform")
		terms := seal.Found(c.Pools[0].Pool.ID, "p0", []profile.Contact{{Name: "b"}, {Name: "c"}}, 0)
		c.Durable, c.Seals = true, []seal.Record{{ID: seal.ID{Proposer: "b"}, Terms: terms, Phase: phase}}
		if _, err := core.New(c); err == nil || !strings.Contains(err.Error(), "{b, c} is not this node's: a is no member") {
			t.Errorf("phase %d: error %v", phase, err)
		}
	}
}
