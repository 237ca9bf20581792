// Package config turns flags, the environment and a YAML file into a node's
// checked settings.
//
// A flag beats the environment, which beats the file. Every value is checked
// where it is given, even one that is overridden, and an error names that place.
package config

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// DefaultControlAddr is where peerd listens for peerctl unless told otherwise.
const DefaultControlAddr = "127.0.0.1:7948"

// EnvPrefix starts the name of every environment variable that peerd reads.
const EnvPrefix = "PEERD_"

// Config is all that a node is told.
type Config struct {
	Profile   profile.Profile
	Pools     []core.PoolConfig
	Directory int
	Exclusive bool
	// Draining is set by a Change only.
	Draining bool
	// lasting is what a pool starts with, even one that the node joins later.
	lasting core.Lasting

	// File is the YAML file that was read, if any.
	File string

	Join      []string
	Cluster   string
	Advertise netip.Addr
	// AdvertiseGossip and AdvertisePeer are for ports that are remapped. Each beats Advertise.
	AdvertiseGossip, AdvertisePeer netip.AddrPort

	GossipAddr, PeerAddr, ControlAddr, HTTPAddr string
	// Pprof has the HTTP port serve profiles.
	Pprof bool

	// Secrets is what SecretsDir held when it was read, or nil if there is none.
	SecretsDir string
	Secrets    *certs.Secrets
	Insecure   bool

	// DataDir, StateFile and OnChange are empty when they are not wanted.
	DataDir, StateFile, OnChange string
	// OnChangeRetry is 0 for never.
	OnChangeTimeout, OnChangeRetry time.Duration
	ExitWhenSealed                 bool

	LogLevel zapcore.Level
	LogJSON  bool

	// Warnings are about input that is odd but not wrong.
	Warnings []string
}

func newConfig() *Config {
	c := &Config{Profile: profile.Profile{Fields: map[string]string{}, Links: map[string]float64{}}}
	for _, o := range c.options() {
		if o.fallback != "" {
			_ = o.set(o.fallback) // the defaults are valid
		}
	}
	return c
}

// Peer returns the settings of the node's state machine, but for those that
// only a running node knows.
func (c *Config) Peer() core.Config {
	return core.Config{Profile: c.Profile, Addr: c.PeerAddr, Pools: c.Pools, Directory: c.Directory, Draining: c.Draining, Exclusive: c.Exclusive}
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
	for _, source := range pools {
		pool, err := score.NewPool(source.Options)
		if err == nil {
			err = c.addPool(core.PoolConfig{Pool: pool, Own: source.own})
		}
		if err != nil {
			return fmt.Errorf("%s%w", source.place, err)
		}
	}
	err := c.check()
	if errors.As(err, new(*profile.FieldError)) {
		if c.File != "" {
			return fmt.Errorf("%w (set it under fields in %s, or with --field KEY=VALUE)", err, c.File)
		}
		return fmt.Errorf("%w (set fields with --field KEY=VALUE)", err)
	}
	if err != nil {
		return err
	}
	if err := c.checkListeners(); err != nil {
		return err
	}
	c.warnOfHiddenPorts()
	return c.secure()
}

// check is what must hold of the profile and the pools together.
func (c *Config) check() error {
	if err := c.Profile.Validate(); err != nil {
		return err
	}
	if c.ExitWhenSealed && c.DataDir == "" {
		return fmt.Errorf("--exit-when-sealed would wait for ever: %w", seal.ErrNotDurable)
	}
	for _, p := range c.Pools {
		if c.ExitWhenSealed && p.Pool.Hubs > 0 {
			return fmt.Errorf("--exit-when-sealed would wait for ever: pool %s has the goal backbone, which seals nothing", p.Pool.Name)
		}
		if p.Pool.SealAfter > 0 && c.DataDir == "" {
			return fmt.Errorf("pool %s has seal-after, and %w", p.Pool.Name, seal.ErrNotDurable)
		}
		if p.Spare && c.DataDir == "" {
			return fmt.Errorf("a spare only joins sealed cliques, and %w", seal.ErrNotDurable)
		}
		if slices.Contains(p.Avoid, c.Profile.Name) {
			return fmt.Errorf("pool %s: the avoid list names %s, which is this node", p.Pool.Name, c.Profile.Name)
		}
	}
	_, err := c.Peer().Describe()
	return err
}

// PoolIndex returns the place of the named pool in c.Pools, or -1.
func (c *Config) PoolIndex(name string) int {
	return slices.IndexFunc(c.Pools, func(p core.PoolConfig) bool { return p.Pool.Name == name })
}

func (c *Config) addPool(p core.PoolConfig) error {
	if c.PoolIndex(p.Pool.Name) >= 0 {
		return fmt.Errorf("two pools are named %q: give each its own name", p.Pool.Name)
	}
	if len(c.Pools) == profile.MaxPools {
		return fmt.Errorf("a node can be in at most %d pools", profile.MaxPools)
	}
	c.Pools = append(c.Pools, p)
	return nil
}
