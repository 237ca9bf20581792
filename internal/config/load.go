package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Flags registers peerd's options, for Load to read once they are parsed.
func Flags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.String("config", "", "a YAML `FILE` of these options")
	flags.StringSlice("join", nil, "the gossip `ADDR` of another node; repeatable")
	flags.StringArray("field", nil, "a field of the profile, as `KEY=VALUE`; repeatable")
	PoolFlags(flags)
	for _, o := range new(Config).options() {
		flags.String(o.name, o.fallback, o.usage)
	}
}

// Load combines parsed flags, an environment in the form of os.Environ, and the
// file that either names. Any error is the user's to fix.
func Load(flags *pflag.FlagSet, environ []string) (*Config, error) {
	c := new(Config)
	c.Profile.Fields = map[string]string{}
	for _, o := range c.options() {
		if o.fallback == "" {
			continue
		}
		if err := o.set(o.fallback); err != nil {
			return nil, err
		}
	}
	var env layer
	env, c.Warnings = fromEnvironment(environ)
	args := fromFlags(flags)
	both := maps.Clone(env)
	maps.Copy(both, args)

	var pools []poolSource
	var err error
	if path := both["config"].text; path != "" {
		if pools, err = c.applyFile(path); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(c.apply(env), c.apply(args)); err != nil {
		return nil, err
	}
	if pools, err = amendPools(pools, both); err != nil {
		return nil, err
	}
	if err := c.finish(pools); err != nil {
		return nil, err
	}
	return c, nil
}

// layer is the options that the flags or the environment give, by name.
type layer map[string]given

type given struct {
	place string // the flag or the variable
	text  string
	list  []string // in place of text, for a repeatable option
}

func fromFlags(flags *pflag.FlagSet) layer {
	l := layer{}
	flags.Visit(func(f *pflag.Flag) {
		g := given{place: "--" + f.Name, text: f.Value.String()}
		if repeatable, ok := f.Value.(pflag.SliceValue); ok {
			g.list = repeatable.GetSlice()
		}
		l[f.Name] = g
	})
	return l
}

// fromEnvironment only warns of an unknown variable, because Kubernetes and
// others set some with our prefix. An empty variable counts as unset.
func fromEnvironment(environ []string) (l layer, warnings []string) {
	names := map[string]string{}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	Flags(flags)
	flags.VisitAll(func(f *pflag.Flag) {
		names[EnvPrefix+strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))] = f.Name
	})
	l = layer{}
	for _, entry := range environ {
		variable, value, _ := strings.Cut(entry, "=")
		if !strings.HasPrefix(variable, EnvPrefix) || value == "" {
			continue
		}
		if name, ok := names[variable]; ok {
			l[name] = given{variable, value, splitVariable(name, value)}
		} else {
			warnings = append(warnings, fmt.Sprintf("ignoring the unknown variable %s; the nearest is %s",
				variable, nearest(variable, slices.Sorted(maps.Keys(names)))))
		}
	}
	return l, warnings
}

// splitVariable cuts the value of a repeatable option at its commas.
func splitVariable(name, value string) (list []string) {
	if name != "field" {
		return strings.FieldsFunc(value, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	}
	for part := range strings.SplitSeq(value, ",") {
		if len(list) > 0 && !strings.Contains(part, "=") {
			list[len(list)-1] += "," + part // the comma belongs to a value
		} else {
			list = append(list, part)
		}
	}
	return list
}

func (c *Config) apply(l layer) error {
	setters := map[string]func(given) error{
		"join":  func(g given) error { return c.setSeeds(g.list) },
		"field": func(g given) error { return c.setFields(g.list) },
	}
	for _, o := range c.options() {
		setters[o.name] = func(g given) error { return o.set(g.text) }
	}
	for _, name := range slices.Sorted(maps.Keys(l)) {
		if set := setters[name]; set != nil {
			if err := set(l[name]); err != nil {
				return fmt.Errorf("%s: %w", l[name].place, err)
			}
		}
	}
	return nil
}

// poolSource is a pool as it was written, and the start of an error about it.
type poolSource struct {
	score.Options
	place string
}

// amendPools applies the pool options of a layer to the file's only pool, or to
// the one among several that the layer names.
func amendPools(pools []poolSource, l layer) ([]poolSource, error) {
	if len(pools) == 0 {
		pools = make([]poolSource, 1)
	}
	target := 0
	if len(pools) > 1 {
		target = slices.IndexFunc(pools, func(p poolSource) bool { return cmp.Or(p.Name, defaultPool) == l["pool"].text })
	}
	for i, o := range poolOptions(new(score.Options)) {
		g, ok := l[o.name]
		if !ok {
			continue
		}
		if target < 0 {
			return nil, fmt.Errorf("%s: the file has several pools, so --pool must name one of them", g.place)
		}
		pool := &pools[target]
		*poolOptions(&pool.Options)[i].value = g.text
		if pool.place != "" || !strings.HasPrefix(g.place, "--") {
			pool.place += "with " + g.place + ": "
		}
	}
	return pools, nil
}

// nearest returns the choice that is the fewest edits away from word.
func nearest(word string, choices []string) string {
	return slices.MinFunc(choices, func(a, b string) int {
		return levenshtein.ComputeDistance(word, a) - levenshtein.ComputeDistance(word, b)
	})
}
