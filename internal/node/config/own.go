package config

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Own is a node's options that are no part of a pool's identity.
type Own struct {
	core.Own
	Directory int
}

// ownOption is an option that a node has in each of its pools. No values stand
// for the default, which is the zero value.
type ownOption struct {
	name, usage string
	repeatable  bool
	get         func(core.PoolConfig) []string
	set         func(*core.PoolConfig, []string) error
}

var ownOptions = []ownOption{
	{
		name: "quota", usage: fmt.Sprintf("a node may be in `N` cliques, from 1 to %d (default 1)", profile.MaxQuota),
		get: getQuota, set: setQuota,
	},
	{
		name: "accept-size", usage: "the `SIZES` that a node takes, of those that the pool allows (default all)",
		get: func(p core.PoolConfig) []string { return unlessEmpty(p.Accept.String()) }, set: setAccept,
	},
	{
		name: "avoid", usage: "never share a clique with the node of this `NAME`; private; repeatable", repeatable: true,
		get: func(p core.PoolConfig) []string { return p.Avoid }, set: setAvoid,
	},
	{
		name: "search", usage: "the `METHOD` of search: exact, exhaustive, heaviest-subset, fixed-subset, random-subset or vns (default exact)",
		get: func(p core.PoolConfig) []string { return unlessEmpty(string(p.Search)) }, set: setSearch,
	},
}

// OwnFlags registers --quota, --accept-size, --avoid, --search and --directory.
// The result checks and returns their values once flags is parsed.
func OwnFlags(flags *pflag.FlagSet) func() (Own, error) {
	ownFlags(flags)
	new(Config).directoryOption().register(flags)
	return func() (Own, error) {
		_, own, err := ReadPool("", flags)
		return own, err
	}
}

func ownFlags(flags *pflag.FlagSet) {
	for _, o := range ownOptions {
		if o.repeatable {
			flags.StringArray(o.name, nil, o.usage)
		} else {
			flags.String(o.name, "", o.usage)
		}
	}
}

// Args returns the arguments that give peerd the same options.
func (o Own) Args() []string {
	args := []string{"--directory=" + strconv.Itoa(o.Directory)}
	for _, option := range ownOptions {
		args = appendArgs(args, option.name, option.get(o.In(nil)))
	}
	return args
}

// In returns a node's place in a pool under these options.
func (o Own) In(pool *score.Pool) core.PoolConfig {
	return core.PoolConfig{Pool: pool, Own: o.Own}
}

// own joins a pool's own options with the directory, which a layer may override.
func (c *Config) own(p core.PoolConfig, l layer) (Own, error) {
	directory := c.directoryOption()
	err := l.apply(directory.name, directory.setOnly)
	p.Search, _ = heuristics.ParseMethod(string(p.Search)) // setSearch has checked it
	return Own{p.Own, c.Directory}, err
}

func setOwn(p *core.PoolConfig, l layer) error {
	for _, o := range ownOptions {
		if err := l.apply(o.name, func(values []string) error { return o.set(p, values) }); err != nil {
			return err
		}
	}
	return nil
}

func getQuota(p core.PoolConfig) []string {
	if p.Quota == 0 {
		return nil
	}
	return []string{strconv.Itoa(p.Quota)}
}

func setQuota(p *core.PoolConfig, values []string) (err error) {
	p.Quota = 0
	if text := only(values); text != "" {
		p.Quota, err = profile.ParseQuota(text)
	}
	return err
}

func setAccept(p *core.PoolConfig, values []string) (err error) {
	p.Accept = 0
	if text := only(values); text != "" {
		p.Accept, err = profile.ParseSizes(text)
	}
	return err
}

func setAvoid(p *core.PoolConfig, names []string) error {
	p.Avoid = nil
	if only(names) == "" {
		return nil
	}
	for _, name := range names {
		if err := profile.CheckName(name); err != nil {
			return err
		}
		if slices.Contains(p.Avoid, name) {
			return fmt.Errorf("%s is given twice", name)
		}
		p.Avoid = append(p.Avoid, name)
	}
	return nil
}

func setSearch(p *core.PoolConfig, values []string) error {
	p.Search = heuristics.Method(only(values))
	_, err := heuristics.ParseMethod(only(values))
	return err
}
