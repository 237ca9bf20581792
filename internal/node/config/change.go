package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The kinds of Change, besides the names of a node's own options in a pool.
const (
	kindField = "field"
	kindLink  = "link"
	kindRank  = "rank"
	kindPool  = "pool"
	kindDrain = "drain"
)

// Change gives one setting of a running node new values.
type Change struct {
	// Kind is field, link, rank, pool or drain, or an own option such as quota.
	Kind string `json:"kind"`
	// Name is that of the field, the linked node or the pool.
	Name string `json:"name,omitempty"`
	// Values is empty to remove the setting. Those of a pool are its definition,
	// each as KEY=VALUE.
	Values []string `json:"values,omitempty"`
}

func (ch Change) String() string {
	if ch.IsOwn() {
		return ch.Kind + " in pool " + ch.Name
	}
	return strings.TrimSpace(ch.Kind + " " + ch.Name)
}

// IsPool reports whether the change joins or leaves a pool.
func (ch Change) IsPool() bool { return ch.Kind == kindPool }

// IsOwn reports whether the change is to one of the node's own options in a pool.
func (ch Change) IsOwn() bool { return findOwn(new(core.Own), ch.Kind) != nil }

// Join is the change that puts the node in a pool.
func Join(d profile.Definition) Change {
	ch := Change{Kind: kindPool, Name: d.Name}
	for _, s := range d.Settings {
		ch.Values = append(ch.Values, s.Key+"="+s.Value)
	}
	return ch
}

// Leave is the change that takes the node out of a pool.
func Leave(pool string) Change { return Change{Kind: kindPool, Name: pool} }

// Drain is the change that starts or ends a drain.
func Drain(on bool) Change {
	if on {
		return Change{Kind: kindDrain, Values: []string{"true"}}
	}
	return Change{Kind: kindDrain}
}

// OwnChangeFlags registers a node's own options in a pool. The result returns
// those that were set, as changes that name no pool yet.
func OwnChangeFlags(flags *pflag.FlagSet) func() []Change {
	ownFlags(flags)
	return func() (changes []Change) {
		args := fromFlags(flags)
		for _, o := range ownOptions(new(core.Own)) {
			if g, ok := args[o.name]; ok {
				changes = append(changes, Change{Kind: o.name, Values: slices.DeleteFunc(g.values, isEmpty)})
			}
		}
		return changes
	}
}

func isEmpty(value string) bool { return value == "" }

// ProfileChangeFlags registers the options that change a profile. The result
// returns those that were set, and the given KEY=VALUE pairs, as changes.
func ProfileChangeFlags(flags *pflag.FlagSet) func(fields []string) ([]Change, error) {
	unset := flags.StringArray("unset", nil, "remove this `FIELD`; repeatable")
	listFlags(flags)
	unlink := flags.StringArray("unlink", nil, "remove the link to the node of this `NAME`; repeatable")
	return func(fields []string) (changes []Change, err error) {
		add := func(kind string) func(name, value string) error {
			return func(name, value string) error {
				changes = append(changes, Change{kind, name, []string{value}})
				return nil
			}
		}
		for _, field := range *unset {
			changes = append(changes, Change{Kind: kindField, Name: field})
		}
		for _, name := range *unlink {
			changes = append(changes, Change{Kind: kindLink, Name: name})
		}
		if err := eachField(fields, add(kindField)); err != nil {
			return nil, err
		}
		args := fromFlags(flags)
		if err := args.apply("link", func(pairs []string) error { return eachLink(pairs, add(kindLink)) }); err != nil {
			return nil, err
		}
		err = args.apply("rank", func(lines []string) error {
			names, err := splitNames(lines...)
			changes = append(changes, Change{Kind: kindRank, Values: names})
			return err
		})
		return changes, err
	}
}

// clone returns a copy that set can change without touching c.
func (c *Config) clone() *Config {
	copied := *c
	copied.Profile.Fields, copied.Profile.Links = maps.Clone(c.Profile.Fields), maps.Clone(c.Profile.Links)
	copied.Pools = slices.Clone(c.Pools)
	return &copied
}

// get returns the values of the setting that a change is about.
func (c *Config) get(ch Change) []string {
	value, isField := c.Profile.Fields[ch.Name]
	weight, isLink := c.Profile.Links[ch.Name]
	pool := c.PoolIndex(ch.Name)
	switch {
	case ch.Kind == kindField && isField:
		return []string{value}
	case ch.Kind == kindLink && isLink:
		return []string{formatWeight(weight)}
	case ch.Kind == kindRank:
		return c.Profile.Ranks
	case ch.Kind == kindDrain:
		return Drain(c.Draining).Values
	case ch.Kind == kindPool && pool >= 0:
		return Join(c.Pools[pool].Pool.Definition).Values
	case ch.IsOwn() && pool >= 0:
		return findOwn(&c.Pools[pool].Own, ch.Kind).get()
	}
	return nil
}

func (c *Config) set(ch Change) error {
	remove, pool := len(ch.Values) == 0, c.PoolIndex(ch.Name)
	switch {
	case ch.Kind == kindField && remove:
		delete(c.Profile.Fields, ch.Name)
	case ch.Kind == kindField:
		return c.setField(ch.Name, only(ch.Values))
	case ch.Kind == kindLink && remove:
		delete(c.Profile.Links, ch.Name)
	case ch.Kind == kindLink:
		return c.setLink(ch.Name, only(ch.Values))
	case ch.Kind == kindRank:
		c.Profile.Ranks = ch.Values
	case ch.Kind == kindDrain:
		return toggle(&c.Draining)(cmp.Or(only(ch.Values), off))
	case ch.Kind == kindPool && remove:
		c.Pools = slices.DeleteFunc(c.Pools, func(p core.PoolConfig) bool { return p.Pool.Name == ch.Name })
	case ch.Kind == kindPool:
		return c.setPool(ch)
	case !ch.IsOwn():
		return fmt.Errorf("%q is no setting that can change while the node runs", ch.Kind)
	case pool < 0:
		return fmt.Errorf("the node is in no pool named %q", ch.Name)
	default:
		return findOwn(&c.Pools[pool].Own, ch.Kind).set(ch.Values)
	}
	return nil
}

// setPool keeps the own options of a pool of the same name.
func (c *Config) setPool(ch Change) error {
	settings := make([]profile.Setting, len(ch.Values))
	for i, pair := range ch.Values {
		settings[i].Key, settings[i].Value, _ = strings.Cut(pair, "=")
	}
	pool, err := score.ParseDefinition(profile.Define(ch.Name, settings))
	if err != nil {
		return err
	}
	if i := c.PoolIndex(ch.Name); i >= 0 {
		c.Pools[i].Pool = pool
		return nil
	}
	return c.addPool(core.PoolConfig{Pool: pool, Own: core.Own{Lasting: c.lasting}})
}
