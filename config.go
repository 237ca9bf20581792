package cliquemesh

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/node"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/version"
)

// Config describes a node.
type Config struct {
	// Name is unique in the cluster. The default is the host's name.
	Name string
	// Fields is the node's profile.
	Fields map[string]string
	// Join has gossip addresses of other nodes. They are tried in the background, until one answers.
	Join []string
	// Flags has any of peerd's flags, such as "--score=geo:lat,lon", "--data-dir=data" or
	// "--config=peerd.yaml". The fields above override them. Those of the log have no effect.
	Flags []string

	// Logger may be nil, for no log.
	Logger *zap.Logger
	// Metrics, if not nil, has the node's metrics until the node stops. Nodes that share a
	// registry each need a label of their own, from prometheus.WrapRegistererWith.
	Metrics prometheus.Registerer

	// Daemon is for peerd, which has read its settings already. No other program can set it.
	Daemon *node.Daemon
}

// load returns the settings, and the process that they are for.
func (c Config) load() (node.Daemon, error) {
	if c.Daemon != nil {
		return *c.Daemon, nil
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	config.Flags(flags)
	err := flags.Parse(c.Flags)
	if err == nil && flags.NArg() > 0 {
		err = fmt.Errorf("%q is no flag; each flag is one element, as in --size=3", flags.Arg(0))
	}
	if c.Name != "" {
		err = errors.Join(err, flags.Set("name", c.Name))
	}
	for _, name := range slices.Sorted(maps.Keys(c.Fields)) {
		if strings.Contains(name, "=") {
			return node.Daemon{}, fmt.Errorf("the name of the field %q has an equals sign", name)
		}
		err = errors.Join(err, flags.Set("field", name+"="+c.Fields[name]))
	}
	if len(c.Join) > 0 {
		err = errors.Join(err, flags.Lookup("join").Value.(pflag.SliceValue).Replace(nil))
		for _, seed := range c.Join {
			err = errors.Join(err, flags.Set("join", seed))
		}
	}
	if err != nil {
		return node.Daemon{}, err
	}
	cfg, err := config.LoadEmbedded(flags)
	return node.Daemon{Config: cfg, Version: version.Of("")}, err
}
