// Package config turns flags, the environment and a YAML file into a node's
// checked settings.
//
// A flag beats the environment, which beats the file. Every value is checked
// where it is given, even one that is overridden, and an error names that place.
package config

import (
	"fmt"
	"net/netip"
	"os"

	"go.uber.org/zap/zapcore"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// DefaultControlAddr is where peerd listens for peerctl unless told otherwise.
const DefaultControlAddr = "127.0.0.1:7948"

// EnvPrefix starts the name of every environment variable that peerd reads.
const EnvPrefix = "PEERD_"

// Config is all that a node is told.
type Config struct {
	Profile profile.Profile
	Pools   []*score.Pool

	Join      []string
	Cluster   string
	Advertise netip.Addr

	GossipAddr, PeerAddr, ControlAddr, HTTPAddr string

	LogLevel zapcore.Level
	LogJSON  bool

	// Warnings are about input that is odd but not wrong.
	Warnings []string
}

// finish checks what no single option can, once all have been applied.
func (c *Config) finish(pools []poolSource) error {
	if c.Profile.Name == "" {
		host, err := os.Hostname()
		if err != nil {
			return fmt.Errorf("give the node a --name, since the host's is unknown: %w", err)
		}
		c.Profile.Name = host
	}
	if err := c.Profile.Validate(); err != nil {
		return err
	}
	for _, source := range pools {
		pool, err := score.NewPool(source.Options)
		if err == nil {
			err = c.addPool(pool)
		}
		if err != nil {
			return fmt.Errorf("%s%w", source.place, err)
		}
	}
	for _, pool := range c.Pools {
		if _, err := pool.Member(&profile.Descriptor{Profile: c.Profile}); err != nil {
			return fmt.Errorf("pool %q cannot use this profile: %w (set fields with --field KEY=VALUE)", pool.Name, err)
		}
	}
	return nil
}

func (c *Config) addPool(pool *score.Pool) error {
	for _, earlier := range c.Pools {
		if earlier.Name == pool.Name {
			return fmt.Errorf("two pools are named %q: give each its own name", pool.Name)
		}
	}
	if len(c.Pools) == profile.MaxPools {
		return fmt.Errorf("a node can be in at most %d pools", profile.MaxPools)
	}
	c.Pools = append(c.Pools, pool)
	return nil
}
