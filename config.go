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
	// registry each need a value of one label, such as "node", from prometheus.WrapRegistererWith.
	Metrics prometheus.Registerer

	daemon *node.Daemon // see node.Attach
}

func init() {
	node.Attach = func(c any, d node.Daemon) { c.(*Config).daemon = &d }
}

// load returns the settings, and the process that they are for.
func (c Config) load() (node.Daemon, error) {
	if c.daemon != nil {
		return *c.daemon, c.daemon.Err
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
	pairs := slices.DeleteFunc(flags.Lookup("field").Value.(pflag.SliceValue).GetSlice(), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		_, overridden := c.Fields[name]
		return overridden
	})
	for _, name := range slices.Sorted(maps.Keys(c.Fields)) {
		if strings.Contains(name, "=") {
			return node.Daemon{}, fmt.Errorf("the name of the field %q has an equals sign", name)
		}
		pairs = append(pairs, name+"="+c.Fields[name])
	}
	err = errors.Join(err, replace(flags, "field", pairs), replace(flags, "join", c.Join))
	if err != nil {
		return node.Daemon{}, err
	}
	cfg, err := config.LoadEmbedded(flags)
	return node.Daemon{Config: cfg, Version: version.Of("")}, err
}

// replace gives a repeatable flag other values, if there are any.
func replace(flags *pflag.FlagSet, name string, values []string) error {
	if len(values) == 0 {
		return nil
	}
	// Set marks the flag as given.
	return errors.Join(flags.Set(name, "-"), flags.Lookup(name).Value.(pflag.SliceValue).Replace(slices.Clone(values)))
}
