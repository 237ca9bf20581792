package store

import (
	"slices"
	"testing"
)

func TestPeersAreReadWithAndWithoutNames(t *testing.T) {
	named := []Peer{{"Washington, DC", "[::1]:7946"}}
	got := DecodePeers(slices.Concat(EncodePeers(named), sampleOf(1).Peers))
	if want := ([]Peer{named[0], {GossipAddr: "127.0.0.1:8946"}}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
