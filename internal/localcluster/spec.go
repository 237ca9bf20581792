package localcluster

import (
	"cmp"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/config"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/solve"
)

const anyPort = "127.0.0.1:0"

// Addrs is where a daemon listens, under the names that it logs.
type Addrs struct {
	Gossip  string `json:"gossip"`
	Peer    string `json:"peer"`
	Control string `json:"control"`
	HTTP    string `json:"http"`
}

// Spec describes one daemon. Only Node is required. To restart a daemon, start
// its Node again: with its Addrs at the same address, without at a new one.
type Spec struct {
	solve.Node
	// Addrs fixes addresses; an empty one is a free port on loopback.
	Addrs Addrs
	// Join lists gossip addresses; nil means those of the oldest live daemons.
	Join []string
	// Pool replaces the cluster's pool. Such a daemon is no part of the matching.
	Pool *score.Options
}

// args uses the --flag=value form throughout, since a name may start with a dash.
func (s Spec) args(label string, pool score.Options) []string {
	args := append(config.PoolArgs(*cmp.Or(s.Pool, &pool)),
		"--name="+s.Name,
		"--cluster="+label,
		"--log-format=json",
		"--gossip-addr="+cmp.Or(s.Addrs.Gossip, anyPort),
		"--peer-addr="+cmp.Or(s.Addrs.Peer, anyPort),
		"--control-addr="+cmp.Or(s.Addrs.Control, anyPort),
		"--http-addr="+cmp.Or(s.Addrs.HTTP, anyPort),
	)
	for _, seed := range s.Join {
		args = append(args, "--join="+seed)
	}
	fields := s.Descriptor.Fields
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		args = append(args, "--field="+field+"="+fields[field])
	}
	return args
}

// environment is ours without the settings meant for some other peerd.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, config.EnvPrefix) })
}
