package config

import (
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// ownOption declares one field of core.Own. Its flag, environment variable, YAML key
// and kind of Change all follow from this. An empty list of values stands for the
// default, which is the field's zero value.
type ownOption struct {
	name, usage string
	repeatable  bool
	get         func() []string
	set         func([]string) error
}

// ownOptions declares every option that a node has in a pool, bound to the fields of o.
func ownOptions(o *core.Own) []ownOption {
	return []ownOption{
		ownValue("quota", &o.Quota, profile.ParseQuota, fmt.Sprintf("a node may be in `N` cliques, from 1 to %d (default 1)", profile.MaxQuota)),
		ownValue("accept-size", &o.Accept, profile.ParseSizes, "the `SIZES` that a node takes, of those that the pool allows (default all)"),
		ownNames("avoid", &o.Avoid, "never share a clique with the node of this `NAME`; private; repeatable"),
		ownValue("search", &o.Search, heuristics.ParseMethod,
			"the `METHOD` of search: exact, exhaustive, heaviest-subset, fixed-subset, random-subset or vns (default exact)"),
	}
}

// ownValue declares an option with one value. parse must read what fmt.Sprint writes.
func ownValue[T comparable](name string, field *T, parse func(string) (T, error), usage string) ownOption {
	var unset T
	get := func() []string {
		if *field == unset {
			return nil
		}
		return []string{fmt.Sprint(*field)}
	}
	return ownOption{name, usage, false, get, func(values []string) (err error) {
		if *field = unset; only(values) != "" {
			*field, err = parse(only(values))
		}
		return err
	}}
}

// ownNames declares a repeatable option that lists distinct names.
func ownNames(name string, field *[]string, usage string) ownOption {
	return ownOption{name, usage, true, func() []string { return *field }, func(names []string) error {
		if *field = nil; only(names) == "" {
			return nil
		}
		for _, name := range names {
			if err := profile.CheckName(name); err != nil {
				return err
			}
			if slices.Contains(*field, name) {
				return fmt.Errorf("%s is given twice", name)
			}
			*field = append(*field, name)
		}
		return nil
	}}
}

// findOwn returns the option of a name, bound to o, or nil.
func findOwn(o *core.Own, name string) *ownOption {
	for _, option := range ownOptions(o) {
		if option.name == name {
			return &option
		}
	}
	return nil
}

func ownFlags(flags *pflag.FlagSet) {
	for _, o := range ownOptions(new(core.Own)) {
		if o.repeatable {
			flags.StringArray(o.name, nil, o.usage)
		} else {
			flags.String(o.name, "", o.usage)
		}
	}
}

// OwnArgs returns the arguments that give peerd the same own options.
func OwnArgs(own core.Own) (args []string) {
	for _, o := range ownOptions(&own) {
		args = appendArgs(args, o.name, o.get())
	}
	return args
}
