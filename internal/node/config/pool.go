package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// PoolFlags registers the pool options on flags. The result holds their values
// once flags is parsed; score.NewPool checks them.
func PoolFlags(flags *pflag.FlagSet) *score.Options {
	o := new(score.Options)
	for _, option := range o.Table() {
		if option.List != nil {
			flags.StringArrayVar(option.List, option.Name, nil, option.Usage)
		} else {
			flags.StringVar(option.Value, option.Name, "", option.Usage)
		}
	}
	return o
}

// PoolArgs returns the arguments that give peerd the same pool.
func PoolArgs(o score.Options) (args []string) {
	for _, option := range o.Table() {
		args = appendArgs(args, option.Name, option.Values())
	}
	return args
}

// appendArgs uses the --flag=value form, since a value may start with a dash.
func appendArgs(args []string, flag string, values []string) []string {
	for _, value := range values {
		args = append(args, "--"+flag+"="+value)
	}
	return args
}

// PlanFlags registers what ReadPool reads: the pool options, those of a node's own that
// decide which cliques form, and --directory.
func PlanFlags(flags *pflag.FlagSet) {
	PoolFlags(flags)
	registerOwn(flags, formingOptions(new(core.Own)))
	new(Config).directoryOption().register(flags)
}

// ReadPool returns one pool of a peerd YAML file, the node's own options in it and
// its directory cap, each overridden by those of PlanFlags that were set. If the file
// has several pools, --pool chooses. With no path it returns what the flags alone say.
func ReadPool(path string, flags *pflag.FlagSet) (o score.Options, own core.Own, directory int, err error) {
	c, args := newConfig(), fromFlags(flags)
	var pools []poolSource
	if path != "" {
		if pools, err = c.applyFile(path); err != nil {
			return o, own, 0, err
		}
	}
	p, err := c.choose(&pools, args)
	if err != nil {
		return o, own, 0, fmt.Errorf("%s has %w", path, err)
	}
	option := c.directoryOption()
	err = cmp.Or(p.amend(args), args.apply(option.name, option.setOnly))
	p.own.Search = cmp.Or(p.own.Search, heuristics.Exact)
	return p.Options, p.own, c.Directory, err
}

// poolSource is a pool as the user wrote it, before score.NewPool has checked it.
type poolSource struct {
	score.Options
	own   core.Own
	place string // where it was written, as the prefix of an error
}

// choose returns the only pool, or the one among several that a layer names. If there
// are no pools, it adds an empty one.
func (c *Config) choose(pools *[]poolSource, l layer) (*poolSource, error) {
	if len(*pools) == 0 {
		*pools = []poolSource{{own: core.Own{Lasting: c.lasting}}}
	}
	var names []string
	for i, p := range *pools {
		if names = append(names, cmp.Or(p.Name, score.DefaultName)); len(*pools) == 1 || names[i] == only(l[score.NameOption].values) {
			return &(*pools)[i], nil
		}
	}
	return nil, fmt.Errorf("several pools, so --pool must name one of them: %s", strings.Join(names, ", "))
}

// amendPools applies a layer to the chosen pool. With no pool in the file, any
// option of a pool makes one. Lasting options hold for all pools, unless it names one.
func (c *Config) amendPools(pools []poolSource, l layer) ([]poolSource, error) {
	if !l.has(score.NameOption) || len(pools) <= 1 {
		err := l.applyOwn(lastingOptions(&c.lasting))
		for i := range pools {
			err = cmp.Or(err, l.applyOwn(lastingOptions(&pools[i].own.Lasting)))
		}
		if err != nil {
			return nil, err
		}
	}
	names := PoolOptionNames()
	first := slices.IndexFunc(names, l.has)
	if first < 0 {
		return pools, nil
	}
	p, err := c.choose(&pools, l)
	if err != nil {
		return nil, fmt.Errorf("%s: the file has %w", l[names[first]].place, err)
	}
	return pools, p.amend(l)
}

func (p *poolSource) amend(l layer) error {
	if l.has("score") || l.has("term") {
		p.Score, p.Terms = "", nil // either replaces the file's score, whatever its form
	}
	for _, o := range p.Table() {
		if g, ok := l[o.Name]; ok {
			if o.List != nil {
				*o.List = nil // a layer replaces the file's list
			}
			o.Add(g.values...)
			if p.place != "" || !strings.HasPrefix(g.place, "--") {
				p.place += "with " + g.place + ": "
			}
		}
	}
	return l.applyOwn(ownOptions(&p.own))
}

// PoolOptionNames lists the pool options, and then the own options that need a pool.
func PoolOptionNames() (names []string) {
	for _, o := range new(score.Options).Table() {
		names = append(names, o.Name)
	}
	for _, o := range formingOptions(new(core.Own)) {
		names = append(names, o.name)
	}
	return names
}

// only returns the value of an option that is not repeatable.
func only(values []string) string { return strings.Join(values, ",") }
