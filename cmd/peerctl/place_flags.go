package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/place"
	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

type placeFlags struct {
	study                                   place.Study
	reading                                 input.Options
	demand, sites, hazards, scenarios, page string
	capacity                                float64
	model                                   *choice
	limit                                   timeout
}

func newPlaceFlags(cmd *cobra.Command) *placeFlags {
	f, flags := new(placeFlags), cmd.Flags()
	flags.StringVar(&f.demand, "demand", "", "the cities in `FILE`, each with a population")
	flags.StringVar(&f.sites, "sites", "", "the candidate sites in `FILE`, which may each have a capacity")
	flags.StringVar(&f.hazards, "hazards", "", "the epicentres in `FILE`, which may each have a probability")
	flags.Var((*position)(&f.study.Backup), "backup", "where the store is that is never damaged and never runs out")
	flags.IntVar(&f.study.Open, "open", 0, "open at most `K` sites")
	flags.Float64Var(&f.capacity, "capacity", 0, "a site holds stock for `X` people, unless its row says otherwise")
	f.model = choiceFlag(cmd, "model", "", "minimise the mean cost under random damage, under the usual damage, or in the worst scenarios",
		place.Stochastic, place.Deterministic, place.CVaR)
	flags.Float64Var(&f.study.Alpha, "alpha", 0.9, "cvar counts the worst 1-`A` of the scenarios")
	flags.Float64Var(&f.study.Penalty, "penalty", 100, "a km from the backup costs `X` times as much as one from a site")
	flags.StringVar(&f.scenarios, "scenarios", "", "take scenarios from `FILE`: a hazard, then a factor of damage for each city and site")
	flags.IntVar(&f.study.Samples, "samples", 1500, "without --scenarios, draw `N` of them")
	flags.Uint64Var(&f.study.Seed, "seed", 1, "the `NUMBER` that decides the samples")
	flags.Var(&f.limit, "time-limit", "search for at most this long, and print the best plan so far and its bound")
	flags.Lookup("time-limit").DefValue, flags.Lookup("backup").DefValue = "", "" // so that the help shows none
	flags.StringVar(&f.page, "report", "", "also write a self-contained page with a map to `FILE.html`")
	f.reading.TextFlags(flags)
	return f
}

// check is written so that NaN fails each test of a range.
func (f *placeFlags) check(cmd *cobra.Command, args []string) error {
	given, s := cmd.Flags().Changed, f.study
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q: name the files with --demand, --sites and --hazards", args[0])
	}
	if missing := slices.DeleteFunc([]string{"demand", "sites", "hazards", "backup", "open"}, given); len(missing) > 0 {
		return fmt.Errorf("--%s must be given", strings.Join(missing, ", --"))
	}
	piped := 0
	for _, name := range []string{"demand", "sites", "hazards", "scenarios"} {
		if path := cmd.Flag(name).Value.String(); path == "-" {
			piped++
		} else if path == "" && given(name) {
			return fmt.Errorf(`--%s cannot be "": give it a file`, name)
		}
	}
	for _, rule := range []struct {
		flag    string
		holds   bool
		allowed string
	}{
		{"open", 1 <= s.Open && s.Open <= place.MaxOpen, fmt.Sprint("from 1 to ", place.MaxOpen)},
		{"capacity", 0 < f.capacity && f.capacity <= place.MaxAmount, fmt.Sprint("above 0 and at most ", place.MaxAmount)},
		{"penalty", 0 < s.Penalty && s.Penalty <= place.MaxPenalty, fmt.Sprint("above 0 and at most ", place.MaxPenalty)},
		{"alpha", 0 <= s.Alpha && s.Alpha < 1, "at least 0 and below 1"},
		{"samples", s.Samples >= 1, "1 or more"},
	} {
		if given(rule.flag) && !rule.holds {
			return fmt.Errorf("--%s must be %s, not %s", rule.flag, rule.allowed, cmd.Flag(rule.flag).Value)
		}
	}
	if given("alpha") && f.model.value != place.CVaR {
		warn(cmd, "--alpha changes nothing without --model cvar")
	}
	if given("seed") && given("scenarios") {
		warn(cmd, "--seed changes nothing with --scenarios")
	}
	switch {
	case piped > 1:
		return errors.New("only one file can be standard input")
	case given("scenarios") && given("samples"):
		return errors.New("--samples draws scenarios and --scenarios reads them: give one of the two")
	case given("report"):
		return checkPagePath(f.page)
	}
	return nil
}

// position is a flag that takes a latitude and a longitude.
type position layout.Place

func (p *position) String() string { return fmt.Sprintf("%g,%g", p.Latitude, p.Longitude) }
func (p *position) Type() string   { return "LAT,LON" }

func (p *position) Set(value string) error {
	first, second, _ := strings.Cut(value, ",")
	latitude, badLatitude := strconv.ParseFloat(strings.TrimSpace(first), 64)
	longitude, badLongitude := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if badLatitude == nil && badLongitude == nil && math.Abs(latitude) <= 90 && -180 <= longitude && longitude <= 360 {
		*p = position{Latitude: latitude, Longitude: longitude}
		return nil
	}
	return errors.New("use a latitude from -90 to 90 and a longitude from -180 to 360, such as 40.76,-111.89")
}
