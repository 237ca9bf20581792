//go:build wan && linux

// Package wan tests real daemons on a network with delay and loss, and that network itself.
// It needs what internal/lab/wan needs. The tests take turns, since each measures time.
package wan

import (
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/wan"
)

const seed = 1

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newNetwork(t *testing.T, hosts int) *wan.Network {
	t.Helper()
	network, err := wan.New(hosts, seed)
	must(t, err)
	t.Cleanup(func() { must(t, network.Close()) })
	return network
}
