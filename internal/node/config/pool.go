package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const defaultPool = "default"

// poolOption is one option of a pool's definition. Its name is both a flag and
// a YAML key. It has a value or, if it is repeatable, a list.
type poolOption struct {
	name, fallback, usage string
	value                 *string
	list                  *[]string
}

func poolOptions(o *score.Options) []poolOption {
	return []poolOption{
		{"pool", defaultPool, "the pool's `NAME`", &o.Name, nil},
		{"size", "3", "allowed clique `SIZES`, from 2 to 16: 3, 2-4 or 2,4", &o.Size, nil},
		{"score", "", "the `METRIC` that scores a pair: " + score.Usage(), &o.Score, nil},
		{"term", "", "in place of --score, one `TERM` of a weighted sum, as [weight=W,][target=T,]score=METRIC; repeatable", nil, &o.Terms},
		{"prefer", "", "which scores are better, `high|low` (default low for euclidean and geo, else high)", &o.Prefer, nil},
		{"aggregate", "", "how pair scores make a clique's weight, `mean|sum|geomean|worst|best` (default mean)", &o.Aggregate, nil},
		{"pad", "", "count a smaller clique's missing pairs as the score `X`", &o.Pad, nil},
		{"distinct", "", "members must differ in this `FIELD`; repeatable", nil, &o.Distinct},
		{"require", "", "a `CEL` condition on nodes a and b that each pair must meet, both ways round; repeatable", nil, &o.Require},
		{"goal", "", "what the pool aims for, `stable|total|balanced|pareto` (default stable)", &o.Goal, nil},
		{"stickiness", "", "a matched node moves only for a gain above `X`, in the score's unit (default 0)", &o.Stickiness, nil},
		{"seal-after", "", "make a clique final once it has held for this `DURATION` (default never)", &o.SealAfter, nil},
	}
}

func (o poolOption) get() []string {
	if o.list != nil {
		return *o.list
	}
	return unlessEmpty(*o.value)
}

func (o poolOption) set(values []string) {
	if o.list != nil {
		*o.list = values
	} else {
		*o.value = only(values)
	}
}

// PoolFlags registers the pool options on flags. The result holds their values
// once flags is parsed; score.NewPool checks them.
func PoolFlags(flags *pflag.FlagSet) *score.Options {
	o := new(score.Options)
	for _, option := range poolOptions(o) {
		if option.list != nil {
			flags.StringArrayVar(option.list, option.name, nil, option.usage)
		} else {
			flags.StringVar(option.value, option.name, option.fallback, option.usage)
		}
	}
	return o
}

// PoolArgs returns the arguments that give peerd the same pool.
func PoolArgs(o score.Options) []string {
	var args []string
	for _, option := range poolOptions(&o) {
		args = appendArgs(args, option.name, option.get())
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

// ReadPool returns one pool of a peerd YAML file, under those of PoolFlags and
// OwnFlags that were set. If the file has several, --pool chooses. With no path
// it returns what the flags alone say.
func ReadPool(path string, flags *pflag.FlagSet) (score.Options, Own, error) {
	c, args := newConfig(), fromFlags(flags)
	var pools []poolSource
	var err error
	if path != "" {
		if pools, err = c.applyFile(path); err != nil {
			return score.Options{}, Own{}, err
		}
	}
	if len(pools) == 0 {
		pools = make([]poolSource, 1)
	}
	i := chosen(pools, args)
	if i < 0 {
		return score.Options{}, Own{}, fmt.Errorf("%s has %w", path, severalPools(pools))
	}
	if err := pools[i].amend(args); err != nil {
		return score.Options{}, Own{}, err
	}
	own, err := c.own(pools[i].own, args)
	return pools[i].Options, own, err
}

// poolSource is a pool as it was written, and the start of an error about it.
type poolSource struct {
	score.Options
	own   core.PoolConfig // without its Pool
	place string
}

// chosen returns the only pool, or the one among several that a layer names, or -1.
func chosen(pools []poolSource, l layer) int {
	if len(pools) == 1 {
		return 0
	}
	return slices.IndexFunc(pools, func(p poolSource) bool { return cmp.Or(p.Name, defaultPool) == only(l["pool"].values) })
}

func severalPools(pools []poolSource) error {
	names := make([]string, len(pools))
	for i, p := range pools {
		names[i] = cmp.Or(p.Name, defaultPool)
	}
	return fmt.Errorf("several pools, so --pool must name one of them: %s", strings.Join(names, ", "))
}

// amendPools applies a layer to the chosen pool. With no pool in the file, any
// option of a pool makes one.
func amendPools(pools []poolSource, l layer) ([]poolSource, error) {
	names := poolOptionNames()
	first := slices.IndexFunc(names, l.has)
	if first < 0 {
		return pools, nil
	}
	if len(pools) == 0 {
		pools = make([]poolSource, 1)
	}
	i := chosen(pools, l)
	if i < 0 {
		return nil, fmt.Errorf("%s: the file has %w", l[names[first]].place, severalPools(pools))
	}
	return pools, pools[i].amend(l)
}

func (p *poolSource) amend(l layer) error {
	if l.has("score") || l.has("term") {
		p.Score, p.Terms = "", nil // either replaces the file's score, whatever its form
	}
	for _, o := range poolOptions(&p.Options) {
		if g, ok := l[o.name]; ok {
			o.set(g.values)
			if p.place != "" || !strings.HasPrefix(g.place, "--") {
				p.place += "with " + g.place + ": "
			}
		}
	}
	return setOwn(&p.own, l)
}

// poolOptionNames lists all that can be said of one pool.
func poolOptionNames() (names []string) {
	for _, o := range poolOptions(new(score.Options)) {
		names = append(names, o.name)
	}
	for _, o := range ownOptions {
		names = append(names, o.name)
	}
	return names
}

// only returns the value of an option that is not repeatable.
func only(values []string) string { return strings.Join(values, ",") }

func unlessEmpty(value string) []string {
	if value == "" {
		return nil
	}
	return []string{value}
}
