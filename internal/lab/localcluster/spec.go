package localcluster

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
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
	// File is a YAML file that gives the daemon its profile and pools, in place of
	// flags. The cluster still takes it to be Node.
	File string
	// DataDir is by default a temporary one for each name if the cluster's pool seals.
	DataDir string
	// Args is further arguments of peerd.
	Args []string
	// Host is where the daemon runs; nil means this process's own network.
	Host Host
}

// args uses the --flag=value form throughout, since a value may start with a dash.
func (s Spec) args(label string, pool score.Options, directory int) []string {
	args := slices.Concat(config.ProfileArgs(s.Profile()), config.PoolArgs(*cmp.Or(s.Pool, &pool)), config.OwnArgs(s.Own))
	args = append(args, "--directory="+strconv.Itoa(directory))
	if s.File != "" {
		args = []string{"--name=" + s.Name, "--config=" + s.File}
	}
	args = append(args,
		"--cluster="+label,
		"--log-format=json",
		"--data-dir="+s.DataDir,
		"--gossip-addr="+cmp.Or(s.Addrs.Gossip, anyPort),
		"--peer-addr="+cmp.Or(s.Addrs.Peer, anyPort),
		"--control-addr="+cmp.Or(s.Addrs.Control, anyPort),
		"--http-addr="+cmp.Or(s.Addrs.HTTP, anyPort),
	)
	for _, seed := range s.Join {
		args = append(args, "--join="+seed)
	}
	return append(args, s.Args...)
}

// environment is ours without the settings meant for some other peerd.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, config.EnvPrefix) })
}
