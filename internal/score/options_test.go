package score

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// releasedPools are pools under the IDs that the first release gives them. Nodes
// recognise a pool by its ID and store seals under it, so these never change.
var releasedPools = map[string]Options{
	"53ca7dcd1ffe3f3c": {Score: "uniform"},
	"d33c6f9476aacbf2": {Name: "backups", Size: "2", Score: "geo:latitude, longitude", Prefer: "high"},
	"ec9db645bae3a739": {Terms: []string{"weight=1,score=euclidean:x,y"}, Goal: "stable", Stickiness: "-0", SealAfter: "never"},
	"6928d2c8406ec92a": {Score: "cel:a.x*b.x", Size: "4,2", Aggregate: "geomean", Pad: "0.0"},
	"6949eaccee54eca1": {Score: "links", Goal: "balanced", SealAfter: "90s"},
	"799eede5ee89a74c": {
		Name: "all", Size: "2-4", Terms: []string{"score=overlap:tags", "target=.5,weight=2,score=euclidean:x"},
		Prefer: "low", Aggregate: "sum", Pad: "9e0", Distinct: []string{"zone", "rack", "zone"},
		Require: []string{"a.x<5", "a.x in [1,2]", "a.x < 5"}, Goal: "total", Stickiness: "0.250", SealAfter: "1500ms",
	},
}

func TestPoolsKeepTheirReleasedIDs(t *testing.T) {
	for id, o := range releasedPools {
		p := newPool(t, o)
		if p.ID.String() != id {
			t.Errorf("want the ID %s, got %s for %v", id, p.ID, p.Settings)
		}
		if _, err := ParseDefinition(p.Definition); err != nil {
			t.Errorf("%s: %v", id, err)
		}
	}
}

func TestFaultsAreReportedInAFixedOrder(t *testing.T) {
	o := Options{
		Size: "?", Aggregate: "?", Distinct: []string{""}, Pad: "?", Score: "?", Require: []string{"?"},
		Goal: "?", Stickiness: "?", SealAfter: "?", Prefer: "?",
	}
	for _, step := range []struct {
		want string
		mend func()
	}{
		{"size", func() { o.Size = "" }},
		{"aggregate", func() { o.Aggregate = "" }},
		{"distinct", func() { o.Distinct = nil }},
		{"pad", func() { o.Pad = "" }},
		{"score", func() { o.Score = "uniform" }},
		{"require", func() { o.Require = nil }},
		{"goal", func() { o.Goal = "" }},
		{"stickiness", func() { o.Stickiness = "" }},
		{"seal-after", func() { o.SealAfter = "" }},
		{"prefer", func() { o.Prefer = "" }},
	} {
		if _, err := NewPool(o); err == nil || !strings.HasPrefix(err.Error(), step.want) {
			t.Errorf("got %v, want an error about %s", err, step.want)
		}
		step.mend()
	}
}

func TestThePoolsNameIsNoSetting(t *testing.T) {
	_, err := ParseDefinition(profile.Define("a", []profile.Setting{{Key: "pool", Value: "b"}}))
	if err == nil || !strings.Contains(err.Error(), `unknown option "pool"`) {
		t.Errorf("got %v", err)
	}
}

func TestEachFieldOfOptionsIsDeclaredOnce(t *testing.T) {
	var o Options
	fields := reflect.ValueOf(&o).Elem()
	for i := range fields.NumField() {
		field := fields.Field(i).Addr().Interface()
		declared := slices.DeleteFunc(o.Table(), func(option Option) bool { return field != option.Value && field != option.List })
		if len(declared) != 1 {
			t.Errorf("Options.%s has %d entries in Options.Table, and needs one", fields.Type().Field(i).Name, len(declared))
		}
	}
	for _, option := range o.Table() {
		if (option.Value == nil) == (option.List == nil) || (option.List == nil) != (option.parseList == nil) ||
			(option.Value == nil) != (option.parse == nil) && option.Name != NameOption {
			t.Errorf("option %s needs either Value and parse, or List and parseList", option.Name)
		}
	}
}
