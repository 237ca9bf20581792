package membership

import (
	"net/netip"
	"slices"
	"testing"
)

func TestAdvertisedAddresses(t *testing.T) {
	other := netip.MustParseAddr("127.0.0.9")
	mapped := netip.MustParseAddrPort("[::ffff:127.0.0.8]:7")
	for _, tc := range []struct {
		cfg  Config
		want [3]string // bind, gossip, peer
	}{
		{Config{BindAddr: "localhost:5", PeerAddr: "[::]:6"}, [3]string{"127.0.0.1:5", "127.0.0.1:5", "127.0.0.1:6"}},
		{Config{BindAddr: "127.0.0.1:5", PeerAddr: "127.0.0.2:6"}, [3]string{"127.0.0.1:5", "127.0.0.1:5", "127.0.0.2:6"}},
		{Config{BindAddr: ":5", PeerAddr: "127.0.0.2:6", Advertise: other}, [3]string{"0.0.0.0:5", "127.0.0.9:5", "127.0.0.9:6"}},
		{Config{BindAddr: "[::1]:5", PeerAddr: ":6"}, [3]string{"[::1]:5", "[::1]:5", "[::1]:6"}},
		{Config{BindAddr: ":5", PeerAddr: ":6", AdvertiseGossip: mapped}, [3]string{"0.0.0.0:5", "127.0.0.8:7", "127.0.0.8:6"}},
		{Config{BindAddr: ":5", PeerAddr: "127.0.0.2:6", AdvertiseGossip: mapped}, [3]string{"0.0.0.0:5", "127.0.0.8:7", "127.0.0.2:6"}},
		{Config{BindAddr: ":5", PeerAddr: ":6", Advertise: other, AdvertiseGossip: mapped}, [3]string{"0.0.0.0:5", "127.0.0.8:7", "127.0.0.9:6"}},
		{Config{BindAddr: ":5", PeerAddr: ":6", Advertise: other, AdvertisePeer: mapped}, [3]string{"0.0.0.0:5", "127.0.0.9:5", "127.0.0.8:7"}},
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

func TestANameThatIncludesThisNodeKeepsTheOtherNodes(t *testing.T) {
	for _, tc := range []struct {
		own       string
		all, want []string
	}{
		{"127.0.0.1:5", []string{"127.0.0.1:5", "[::1]:5"}, nil},
		{"192.0.2.1:5", []string{"127.0.1.1:5", "192.0.2.1:5", "192.0.2.2:5"}, []string{"192.0.2.2:5"}},
		{"127.0.0.2:5", []string{"127.0.0.1:5", "127.0.0.2:5", "127.0.0.3:5"}, []string{"127.0.0.1:5", "127.0.0.3:5"}},
	} {
		own := netip.MustParseAddrPort(tc.own)
		var all []netip.AddrPort
		for _, addr := range tc.all {
			all = append(all, netip.MustParseAddrPort(addr))
		}
		if got := (&addresses{bind: own, gossip: own}).others(all); !slices.Equal(got, tc.want) {
			t.Errorf("%s among %v: got %v, want %v", own, all, got, tc.want)
		}
	}
}
