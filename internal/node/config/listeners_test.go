package config

import (
	"context"
	"net/netip"
	"strings"
	"testing"
)

func init() {
	hosts := map[string][]netip.Addr{
		"debian": {netip.MustParseAddr("::ffff:127.0.1.1")},
		"both":   {netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("127.0.1.1")},
		"public": {netip.MustParseAddr("192.0.2.1")},
	}
	lookUp = func(_ context.Context, _, host string) ([]netip.Addr, error) { return hosts[host], nil }
}

func TestLoopbackIsPointedOutHoweverItIsWritten(t *testing.T) {
	const everywhere = "--gossip-addr :1 --peer-addr :2 "
	for args, want := range map[string][]string{
		"--gossip-addr debian:1 --peer-addr :2":     {"--gossip-addr debian:1 is on loopback (the name resolves to 127.0.1.1)"},
		"--gossip-addr public:1 --peer-addr both:2": {"--peer-addr both:2 is on loopback (the name resolves to 127.0.1.1)"},
		"--gossip-addr unknown:1 --peer-addr :2":    nil,
		"--advertise-gossip 127.0.0.1:1":            nil,
		"--advertise-peer 192.0.2.1:2":              {"--gossip-addr 127.0.0.1:7946 is on loopback", "--peer-addr 127.0.0.1:7947 is on loopback"},
		everywhere + "--advertise 127.0.0.1":        {"--advertise 127.0.0.1 is on loopback"},
		everywhere + "--advertise-gossip [::1]:3":   {"--advertise-gossip [::1]:3 is on loopback"},
		everywhere + "--advertise-peer 127.0.0.1:3": {"--advertise-peer 127.0.0.1:3 is on loopback"},
		everywhere + "--advertise-peer 192.0.2.1:3": nil,
	} {
		var got []string
		for _, warning := range mustLoad(t, args+" --insecure", "", "").Warnings {
			if cause, _, ok := strings.Cut(warning, ", so nodes on other hosts"); ok {
				got = append(got, cause)
			}
		}
		equal(t, got, want)
	}
}

func TestAdvertisedAddressesComeFromEveryLayer(t *testing.T) {
	file := "advertise-gossip: 192.0.2.1:1\nadvertise-peer: '[2001:db8::1]:2'"
	for _, tc := range []struct{ args, environ, gossip, peer string }{
		{"", "", "192.0.2.1:1", "[2001:db8::1]:2"},
		{"--advertise-gossip 192.0.2.1:3", "PEERD_ADVERTISE_PEER=192.0.2.1:4", "192.0.2.1:3", "192.0.2.1:4"},
		{"--advertise-peer 192.0.2.1:3", "PEERD_ADVERTISE_GOSSIP=192.0.2.1:4", "192.0.2.1:4", "192.0.2.1:3"},
	} {
		c := mustLoad(t, tc.args, tc.environ, file)
		equal(t, []string{c.AdvertiseGossip.String(), c.AdvertisePeer.String()}, []string{tc.gossip, tc.peer})
	}
	equal(t, mustLoad(t, "", "", "").NeedRestart(mustLoad(t, "", "", file)), []string{"advertise-gossip", "advertise-peer"})
	if mustLoad(t, "--advertise-peer=", "", file).AdvertisePeer.IsValid() {
		t.Error("an empty flag does not undo the file")
	}
}

func TestAnAdvertisedAddressMustBeOneToDial(t *testing.T) {
	for _, value := range []string{"192.0.2.1", "192.0.2.1:0", "0.0.0.0:1", "[::]:1", "[::ffff:0.0.0.0]:1", ":1", "host:1", "224.0.0.1:1"} {
		for _, flag := range []string{"--advertise-gossip", "--advertise-peer"} {
			if _, err := load(t, flag+" "+value, "", ""); err == nil || !strings.Contains(err.Error(), flag+`: "`+value+`" is not IP:PORT`) {
				t.Errorf("%s %s: %v", flag, value, err)
			}
		}
	}
	if _, err := load(t, "--advertise-gossip 192.0.2.1:1 --advertise-peer 192.0.2.1:1", "", ""); err == nil {
		t.Error("both ports may be advertised at one address")
	}
}

// A reload must refuse such a seed before it changes anything.
func TestASeedThatMembershipWouldRefuseDoesNotLoad(t *testing.T) {
	for _, seed := range []string{"[]", "a]b"} {
		if _, err := load(t, "--join "+seed, "", ""); err == nil {
			t.Errorf("%s was loaded", seed)
		}
	}
}
