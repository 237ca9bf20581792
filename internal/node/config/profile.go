package config

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func listFlags(flags *pflag.FlagSet) {
	flags.StringArray("link", nil, "for the metric links, the weight of a pair with another node, as `NAME=WEIGHT`; repeatable")
	flags.StringArray("rank", nil, "for the metric ranks, the `NAMES` of other nodes, best first, as a line of CSV")
}

// ProfileArgs returns the arguments that give peerd the same profile.
func ProfileArgs(p profile.Profile) []string {
	args := []string{"--name=" + p.Name}
	for _, field := range slices.Sorted(maps.Keys(p.Fields)) {
		args = append(args, "--field="+field+"="+p.Fields[field])
	}
	for _, name := range slices.Sorted(maps.Keys(p.Links)) {
		args = append(args, "--link="+name+"="+formatWeight(p.Links[name]))
	}
	for _, name := range p.Ranks {
		args = append(args, `--rank="`+strings.ReplaceAll(name, `"`, `""`)+`"`)
	}
	return args
}

// eachPair visits KEY=VALUE pairs that cut divides, and refuses a repeated key.
func eachPair(pairs []string, form string, cut func(s, sep string) (string, string, bool), visit func(key, value string) error) error {
	seen := map[string]bool{}
	for _, pair := range pairs {
		key, value, ok := cut(pair, "=")
		key = strings.TrimSpace(key)
		switch {
		case !ok || key == "":
			return fmt.Errorf("%q is not %s", pair, form)
		case seen[key]:
			return fmt.Errorf("%s is given twice", key)
		}
		seen[key] = true
		if err := visit(key, value); err != nil {
			return err
		}
	}
	return nil
}

func eachField(pairs []string, visit func(key, value string) error) error {
	return eachPair(pairs, "KEY=VALUE", strings.Cut, visit)
}

// eachLink cuts at the last equals sign, since a name may have one.
func eachLink(pairs []string, visit func(name, weight string) error) error {
	return eachPair(pairs, "NAME=WEIGHT", func(pair, sep string) (string, string, bool) {
		i := strings.LastIndex(pair, sep)
		return pair[:max(0, i)], pair[i+1:], i >= 0
	}, visit)
}

func (c *Config) setField(key, value string) error {
	c.Profile.Fields[key] = value
	return profile.CheckName(key)
}

func (c *Config) setLink(name, text string) error {
	weight, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(weight) || math.IsInf(weight, 0) {
		return fmt.Errorf("the weight %q for %s is not a finite number", text, name)
	}
	c.Profile.Links[name] = weight
	return profile.CheckName(name)
}

func formatWeight(weight float64) string { return strconv.FormatFloat(weight, 'g', -1, 64) }

// setRanks replaces the preference list with the names on lines of CSV.
func (c *Config) setRanks(lines []string) (err error) {
	c.Profile.Ranks, err = splitNames(lines...)
	return err
}

// splitNames reads CSV, so that a name with a comma can be quoted.
func splitNames(lines ...string) (names []string, err error) {
	for _, line := range lines {
		reader := csv.NewReader(strings.NewReader(line))
		reader.TrimLeadingSpace, reader.FieldsPerRecord = true, -1
		for {
			record, err := reader.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				return nil, fmt.Errorf(`%q is not NAME,NAME,…: put a name that has a comma or a quote in double quotes, and double its own`, line)
			}
			for _, name := range record {
				names = append(names, strings.TrimSpace(name))
			}
		}
	}
	return names, nil
}
