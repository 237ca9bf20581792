package config

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// ownOption declares one field of core.Own. Its flag, environment variable, YAML key
// and kind of Change all follow from this. An empty list of values stands for the
// default, which is the field's zero value.
type ownOption struct {
	name, usage        string
	repeatable, toggle bool
	get                func() []string
	set                func([]string) error
}

// ownOptions declares every option that a node has in a pool, bound to the fields of o.
func ownOptions(o *core.Own) []ownOption {
	return append(formingOptions(o), lastingOptions(&o.Lasting)...)
}

// formingOptions are those that decide which cliques form, so they hold offline too.
func formingOptions(o *core.Own) []ownOption {
	return []ownOption{
		ownValue("quota", &o.Quota, profile.ParseQuota, fmt.Sprintf("a node may be in `N` cliques, from 1 to %d (default 1)", profile.MaxQuota)),
		ownValue("accept-size", &o.Accept, profile.ParseSizes, "the `SIZES` that a node takes, of those that the pool allows (default all)"),
		ownValue("accept-weight", &o.AcceptWeight, parseWeightLimit, "take no clique whose weight is worse than `X`, in the score's unit (default any)"),
		ownValue("waited", &o.Waited, parseDuration, "count this `DURATION` as waited already when a node joins the pool (default 0)"),
		ownNames("avoid", &o.Avoid, "never share a clique with the node of this `NAME`; private; repeatable"),
		ownValue("search", &o.Search, heuristics.ParseMethod,
			"the `METHOD` of search: exact, exhaustive, heaviest-subset, fixed-subset, random-subset or vns (default exact)"),
	}
}

// lastingOptions are those that say how a running node keeps its cliques. Unlike the
// others, they can be given for all its pools at once.
func lastingOptions(o *core.Lasting) []ownOption {
	return []ownOption{
		ownValue("replace-after", &o.ReplaceAfter, parsePeriod,
			"vote to replace a sealed clique's member once it has been missing for this `DURATION` (default never)"),
		ownToggle("spare", &o.Spare, "form no clique; only fill vacancies in sealed ones"),
		ownValue("grace", &o.Grace, parseDuration, "keep an unsealed clique for this `DURATION` for a member that restarts or falls silent (default 0)"),
		ownValue("cooldown", &o.Cooldown, parseDuration, "after a release, avoid that clique's other members for this `DURATION` (default 0)"),
		ownToggle("await-confirm", &o.AwaitConfirm, "as a successor, let the member that it relieves go only after 'peerctl confirm'"),
		ownNames("share", &o.Share, "show this `FIELD`, such as the service's address, to the node's partners; repeatable"),
	}
}

// parsePeriod reads "never" as 0.
func parsePeriod(text string) (time.Duration, error) {
	period, err := time.ParseDuration(text)
	if text != "never" && (err != nil || period <= 0) {
		return 0, fmt.Errorf("%q is neither a time above zero with its unit, such as 30s, nor never", text)
	}
	return period, nil
}

func parseDuration(text string) (time.Duration, error) {
	duration, err := time.ParseDuration(text)
	if err != nil || duration < 0 {
		return 0, fmt.Errorf("%q is neither a time with its unit, such as 30s, nor 0", text)
	}
	return duration, nil
}

func parseWeightLimit(text string) (core.WeightLimit, error) {
	worst, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !profile.InRange(worst) {
		return core.WeightLimit{}, fmt.Errorf("%q is not a finite number", text)
	}
	return core.WeightLimit{Worst: worst, Set: true}, nil
}

// ownToggle declares a switch, whose flag needs no value.
func ownToggle(name string, field *bool, usage string) ownOption {
	option := ownValue(name, field, func(text string) (on bool, err error) {
		err = toggle(&on)(text)
		return on, err
	}, usage)
	option.toggle = true
	return option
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
	return ownOption{name, usage, false, false, get, func(values []string) (err error) {
		if *field = unset; only(values) != "" {
			*field, err = parse(only(values))
		}
		return err
	}}
}

// ownNames declares a repeatable option that lists distinct names.
func ownNames(name string, field *[]string, usage string) ownOption {
	return ownOption{name, usage, true, false, func() []string { return *field }, func(names []string) error {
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

// AvoidWarnings points out the entries of an avoid list that are no node's name, but several
// with commas between them. They cannot just be split, since a name may have a comma. nodes
// lists the known names, and is called only if an entry has one.
func AvoidWarnings(avoid []string, nodes func() []string) (warnings []string) {
	known := sync.OnceValue(nodes)
	unknown := func(name string) bool { return !slices.Contains(known(), name) }
	for _, entry := range avoid {
		var parts []string
		for part := range strings.SplitSeq(entry, ",") {
			if part = strings.TrimSpace(part); part != "" {
				parts = append(parts, part)
			}
		}
		if strings.Contains(entry, ",") && len(parts) > 0 && unknown(entry) && !slices.ContainsFunc(parts, unknown) {
			warnings = append(warnings, fmt.Sprintf("avoid %q is read as one name, which no node has: to avoid %s, "+
				"give each name its own --avoid, or its own item in a YAML list", entry, strings.Join(parts, " and ")))
		}
	}
	return warnings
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

func ownFlags(flags *pflag.FlagSet) { registerOwn(flags, ownOptions(new(core.Own))) }

// LastingFlags registers the named options of core.Lasting, which ReadPool then reads.
func LastingFlags(flags *pflag.FlagSet, names ...string) {
	registerOwn(flags, slices.DeleteFunc(lastingOptions(new(core.Lasting)), func(o ownOption) bool { return !slices.Contains(names, o.name) }))
}

func registerOwn(flags *pflag.FlagSet, options []ownOption) {
	for _, o := range options {
		switch {
		case o.repeatable:
			flags.StringArray(o.name, nil, o.usage)
		case o.toggle:
			flags.Bool(o.name, false, o.usage)
		default:
			flags.String(o.name, "", o.usage)
		}
	}
}

func (l layer) applyOwn(options []ownOption) error {
	for _, o := range options {
		if err := l.apply(o.name, o.set); err != nil {
			return err
		}
	}
	return nil
}

// OwnArgs returns the arguments that give peerd the same own options.
func OwnArgs(own core.Own) (args []string) {
	for _, o := range ownOptions(&own) {
		args = appendArgs(args, o.name, o.get())
	}
	return args
}
