package config

import (
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/certs/certstest"
)

func TestListenersOffLoopbackNeedSecrets(t *testing.T) {
	secrets := "secrets: " + certstest.New(t).Issue("a", certs.Node, time.Hour)
	for _, c := range []struct{ args, yaml, want string }{
		{"--gossip-addr [::1]:1 --peer-addr localhost:1 --control-addr 127.0.0.2:1 --http-addr :2", "", ""},
		{"--gossip-addr 0.0.0.0:1", "", "--gossip-addr 0.0.0.0:1 is not on loopback"},
		{"--peer-addr :1", "", "or --insecure"},
		{"--peer-addr somewhere:1", "", "not on loopback"},
		{"--peer-addr :1 --gossip-addr :2 --insecure", "", ""},
		{"--peer-addr :1", "insecure: true", ""},
		{"--control-addr :1 --insecure", "", "--insecure does not open it"},
		{"--name a --peer-addr :1 --gossip-addr :2 --control-addr :3", secrets, ""},
		{"--name a --insecure", secrets, "contradict"},
		{"--name b", secrets, `is for the node "a"`},
	} {
		_, err := load(t, c.args, "", c.yaml)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.args, err, c.want)
		}
	}
}

func TestAPortLeftOnLoopbackIsPointedOut(t *testing.T) {
	for args, want := range map[string]int{
		"":                                0,
		"--advertise 127.0.0.2":           0,
		"--advertise 192.0.2.1":           2,
		"--gossip-addr :1":                1,
		"--peer-addr 192.0.2.1:1":         1,
		"--gossip-addr :1 --peer-addr :2": 0,
	} {
		c, err := load(t, args+" --insecure", "", "")
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Count(strings.Join(c.Warnings, "\n"), "is on loopback"); got != want {
			t.Errorf("%s: want %d such warnings among %q", args, want, c.Warnings)
		}
	}
}
