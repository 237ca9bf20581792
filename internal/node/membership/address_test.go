package membership

import (
	"net/netip"
	"slices"
	"testing"
)

func TestAdvertisedAddresses(t *testing.T) {
	other := netip.MustParseAddr("127.0.0.9")
	for _, tc := range []struct {
		cfg  Config
		want [3]string // bind, gossip, peer
	}{
		{Config{BindAddr: "localhost:5", PeerAddr: "[::]:6"}, [3]string{"127.0.0.1:5", "127.0.0.1:5", "127.0.0.1:6"}},
		{Config{BindAddr: "127.0.0.1:5", PeerAddr: "127.0.0.2:6"}, [3]string{"127.0.0.1:5", "127.0.0.1:5", "127.0.0.2:6"}},
		{Config{BindAddr: ":5", PeerAddr: "127.0.0.2:6", Advertise: other}, [3]string{"0.0.0.0:5", "127.0.0.9:5", "127.0.0.9:6"}},
		{Config{BindAddr: "[::1]:5", PeerAddr: ":6"}, [3]string{"[::1]:5", "[::1]:5", "[::1]:6"}},
	} {
		a, err := resolveAddresses(tc.cfg)
		if got := [3]string{a.bind.String(), a.gossip.String(), a.peer.String()}; got != tc.want {
			t.Errorf("%+v: got %v, %v; want %v", tc.cfg, got, err, tc.want)
		}
	}
}

func TestTheBoundPortIsAdvertised(t *testing.T) {
	c := newCluster(t)
	cfg := c.config("a")
	cfg.BindAddr, cfg.Advertise = "localhost:0", netip.MustParseAddr("127.0.0.1")
	a := c.start(cfg)
	c.awaitExactly(a, c.add("b", a))
}

func TestSeedsGetTheDefaultPort(t *testing.T) {
	got, err := parseSeeds([]string{"localhost", "::1", "[::1]", "[::1]:5", "127.0.0.1:5"})
	if want := []string{"127.0.0.1:5", "[::1]:5", "[::1]:7946", "localhost:7946"}; !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
