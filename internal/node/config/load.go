package config

import (
	"cmp"
	"errors"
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
	flags.String("config", "", "a YAML `FILE` of these options, read again on SIGHUP")
	flags.StringSlice("join", nil, "the gossip `ADDR` of another node; repeatable")
	flags.StringArray("field", nil, "a field of the profile, as `KEY=VALUE`; repeatable")
	listFlags(flags)
	PoolFlags(flags)
	ownFlags(flags)
	for _, o := range new(Config).options() {
		o.register(flags)
	}
}

// Load combines parsed flags, an environment in the form of os.Environ, and the
// file that either names. Any error is the user's to fix.
func Load(flags *pflag.FlagSet, environ []string) (*Config, error) {
	return newConfig().load(flags, environ)
}

// LoadEmbedded is Load for a node inside another program. That has no environment, and
// no control or HTTP address by default.
func LoadEmbedded(flags *pflag.FlagSet) (*Config, error) {
	c := newConfig()
	c.ControlAddr, c.HTTPAddr = "", ""
	c, err := c.load(flags, nil)
	if err == nil && c.Pprof {
		return nil, errors.New("pprof is an option of peerd only: serve net/http/pprof from the program itself")
	}
	return c, err
}

func (c *Config) load(flags *pflag.FlagSet, environ []string) (*Config, error) {
	env, warnings, err := fromEnvironment(environ)
	if err != nil {
		return nil, err
	}
	args := fromFlags(flags)
	both := maps.Clone(env)
	if args.has("score") || args.has("term") {
		delete(both, "score")
		delete(both, "term")
	}
	maps.Copy(both, args)

	c.File, c.Warnings = only(both["config"].values), warnings
	var pools []poolSource
	if c.File != "" {
		if pools, err = c.applyFile(c.File); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(c.apply(env), c.apply(args)); err != nil {
		return nil, err
	}
	if pools, err = c.amendPools(pools, both); err != nil {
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
	place  string   // the flag or the variable
	values []string // just one, unless the option is repeatable
}

func (l layer) has(name string) bool {
	_, ok := l[name]
	return ok
}

// apply passes on an option's values, if it is given.
func (l layer) apply(name string, set func([]string) error) error {
	if g, ok := l[name]; ok {
		if err := set(g.values); err != nil {
			return fmt.Errorf("%s: %w", g.place, err)
		}
	}
	return nil
}

func fromFlags(flags *pflag.FlagSet) layer {
	l := layer{}
	flags.Visit(func(f *pflag.Flag) {
		g := given{"--" + f.Name, []string{f.Value.String()}}
		if repeatable, ok := f.Value.(pflag.SliceValue); ok {
			g.values = repeatable.GetSlice()
		}
		l[f.Name] = g
	})
	return l
}

// fromEnvironment only warns of an unknown variable, because Kubernetes and
// others set some with our prefix. An empty variable counts as unset.
func fromEnvironment(environ []string) (l layer, warnings []string, err error) {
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
		name, ok := names[variable]
		if !ok {
			warnings = append(warnings, fmt.Sprintf("ignoring the unknown variable %s; the nearest is %s",
				variable, nearest(variable, slices.Sorted(maps.Keys(names)))))
			continue
		}
		values, err := splitVariable(flags.Lookup(name), value)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", variable, err)
		}
		l[name] = given{variable, values}
	}
	return l, warnings, nil
}

// splitVariable cuts the value of a repeatable option into its items.
func splitVariable(flag *pflag.Flag, value string) ([]string, error) {
	_, repeatable := flag.Value.(pflag.SliceValue)
	switch name := flag.Name; {
	case !repeatable, name == "rank": // setRanks splits the line itself
		return []string{value}, nil
	case name == "join":
		return strings.FieldsFunc(value, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }), nil
	case name == "field": // a comma may belong to a value
		return splitCommas(value, func(_, after string) bool { return strings.Contains(after, "=") }), nil
	case name == "link": // a comma may belong to a name
		return splitCommas(value, func(before, _ string) bool { return strings.Contains(before, "=") }), nil
	case slices.ContainsFunc(new(score.Options).Table(), func(o score.Option) bool { return o.Name == name && o.HasCommas }):
		return strings.FieldsFunc(value, func(r rune) bool { return r == '\n' || r == '\r' }), nil
	}
	return splitNames(value)
}

func splitCommas(value string, divides func(before, after string) bool) (items []string) {
	for part := range strings.SplitSeq(value, ",") {
		if last := len(items) - 1; last >= 0 && !divides(items[last], part) {
			items[last] += "," + part
		} else {
			items = append(items, part)
		}
	}
	return items
}

func (c *Config) apply(l layer) error {
	setters := map[string]func([]string) error{
		"join":  c.setSeeds,
		"field": func(pairs []string) error { return eachField(pairs, c.setField) },
		"link":  func(pairs []string) error { return eachLink(pairs, c.setLink) },
		"rank":  c.setRanks,
	}
	for _, o := range c.options() {
		setters[o.name] = o.setOnly
	}
	for _, name := range slices.Sorted(maps.Keys(setters)) {
		if err := l.apply(name, setters[name]); err != nil {
			return err
		}
	}
	return nil
}

// nearest returns the choice that is the fewest edits away from word.
func nearest(word string, choices []string) string {
	return slices.MinFunc(choices, func(a, b string) int {
		return levenshtein.ComputeDistance(word, a) - levenshtein.ComputeDistance(word, b)
	})
}
