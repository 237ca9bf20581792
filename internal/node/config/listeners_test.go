package config

import (
	"strings"
	"testing"
)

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
