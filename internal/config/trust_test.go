package config

import (
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/certs"
	"github.com/cliquemesh/cliquemesh/internal/certs/certstest"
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
