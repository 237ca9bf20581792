package config

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const everything = `name: a
directory: 7
fields: {x: 1, zone: é, tags: [p, q]}
links: {"b, c": 2, d=e: -0.5}
rank: ["b, c", 'd"']
pools:
  - size: 2-4
    score:
      - {score: "euclidean:x", weight: 2, target: 0.5}
      - overlap:tags
    prefer: low
    aggregate: sum
    pad: 9
    distinct: zone
    require: ["a.x in [1, 2]", a.x < 5]
    quota: 2
    accept-size: 2,3
    avoid: ["b, c", f]
    search: vns
`

func digest(c *Config) string {
	p := c.Pools[0]
	return fmt.Sprintf("%v %q %v %v %v %q %v %v", c.Profile, c.Profile.Ranks, p.Pool.Definition, p.Quota, p.Accept, p.Avoid, p.Search, c.Directory)
}

func loadExactly(t *testing.T, args, environ []string) *Config {
	t.Helper()
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	Flags(flags)
	must(t, flags.Parse(args))
	c, err := Load(flags, environ)
	must(t, err)
	return c
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFileFlagsAndEnvironmentSayTheSame(t *testing.T) {
	want := mustLoad(t, "", "", everything)
	equal(t, want.Profile, profile.Profile{
		Name: "a", Fields: map[string]string{"x": "1", "zone": "é", "tags": "p,q"},
		Links: map[string]float64{"b, c": 2, "d=e": -0.5}, Ranks: []string{"b, c", `d"`},
	})
	own := core.Own{Quota: 2, Accept: 0b1100, Avoid: []string{"b, c", "f"}, Search: heuristics.VNS}
	args := slices.Concat(ProfileArgs(want.Profile), PoolArgs(want.Pools[0].Pool.Options()), OwnArgs(own), []string{"--directory=7"})
	equal(t, digest(loadExactly(t, args, nil)), digest(want))
	equal(t, digest(loadExactly(t, nil, []string{
		"PEERD_NAME=a", "PEERD_DIRECTORY=7", "PEERD_FIELD=x=1,tags=p,q,zone=é", "PEERD_LINK=b, c=2,d=e=-0.5", `PEERD_RANK="b, c", "d"""`,
		"PEERD_SIZE=2-4", "PEERD_TERM=weight=2,target=0.5,score=euclidean:x\nscore=overlap:tags", "PEERD_PREFER=low",
		"PEERD_AGGREGATE=sum", "PEERD_PAD=9", "PEERD_DISTINCT=zone", "PEERD_REQUIRE=a.x in [1, 2]\na.x < 5",
		"PEERD_QUOTA=2", "PEERD_ACCEPT_SIZE=2,3", `PEERD_AVOID="b, c",f`, "PEERD_SEARCH=vns",
	})), digest(want))
	equal(t, mustLoad(t, "--score uniform", "", everything).Pools[0].Pool.Metric(), "uniform")
}

func TestEachOwnFieldIsDeclaredOnce(t *testing.T) {
	for _, declared := range reflect.VisibleFields(reflect.TypeFor[core.Own]()) {
		var own core.Own
		name := declared.Name
		switch field := reflect.ValueOf(&own).Elem().FieldByIndex(declared.Index); {
		case declared.Anonymous: // its fields follow
			continue
		case field.CanInt():
			field.SetInt(4)
		case field.CanUint():
			field.SetUint(4)
		case field.CanFloat():
			field.SetFloat(4)
		case field.Kind() == reflect.Bool:
			field.SetBool(true)
		case field.Kind() == reflect.String:
			field.SetString("x")
		case field.Type() == reflect.TypeFor[core.WeightLimit]():
			field.Set(reflect.ValueOf(core.WeightLimit{Set: true}))
		default:
			field.Set(reflect.MakeSlice(field.Type(), 1, 1))
		}
		if args := OwnArgs(own); len(args) != 1 {
			t.Errorf("core.Own.%s gives the arguments %q: it needs one entry in ownOptions", name, args)
		}
	}
}

func TestLastingOptionsHoldForAllPoolsUnlessOneSaysOtherwise(t *testing.T) {
	const node = "--data-dir d --field url=u "
	lasting := func(c *Config) (all []core.Lasting) {
		for _, p := range c.Pools {
			all = append(all, p.Lasting)
		}
		return all
	}
	want := core.Lasting{ReplaceAfter: time.Minute, Grace: time.Second, Spare: true, AwaitConfirm: true, Share: []string{"url"}}
	const keys = "replace-after: 1m\ngrace: 1s\nspare: true\nawait-confirm: true\nshare: [url]\n"
	for _, c := range []*Config{
		mustLoad(t, node+"--replace-after 1m --grace 1s --spare --await-confirm --share url", "", twoPools),
		mustLoad(t, node, "PEERD_REPLACE_AFTER=1m PEERD_GRACE=1s PEERD_SPARE=true PEERD_AWAIT_CONFIRM=1 PEERD_SHARE=url", twoPools),
		mustLoad(t, node, "", twoPools+keys),
	} {
		live, err := Start(c).With(Change{kindPool, "c", Join(c.Pools[0].Pool.Definition).Values})
		must(t, err)
		equal(t, lasting(live.Config), []core.Lasting{want, want, want})
	}

	const file = "replace-after: 1m\n" + twoPools + "- {name: c, score: uniform, replace-after: never}\n"
	equal(t, lasting(mustLoad(t, "", "", file)), []core.Lasting{{ReplaceAfter: time.Minute}, {ReplaceAfter: time.Minute}, {}})
	equal(t, lasting(mustLoad(t, "--pool b --replace-after 1s", "", file)), []core.Lasting{{ReplaceAfter: time.Minute}, {ReplaceAfter: time.Second}, {}})
	equal(t, mustLoad(t, "--grace 1s", "", "").Pools, nil)

	for args, cause := range map[string]string{
		"--replace-after 5":   "--replace-after: \"5\" is neither a time above zero",
		"--replace-after 0s":  "nor never",
		"--grace -1s":         "--grace: \"-1s\" is neither",
		"--on-change-retry x": "--on-change-retry: \"x\" is neither",
		"--spare":             "needs a data directory",
		"--share url":         "url is shared, and is missing",
	} {
		if _, err := load(t, "--score uniform "+args, "", ""); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", args, err)
		}
	}
}

func TestADrainOutlastsAReload(t *testing.T) {
	live, err := Start(mustLoad(t, "", "", twoPools)).With(Drain(true))
	must(t, err)
	live, _, err = live.Reloaded(mustLoad(t, "", "", "directory: 3\n"+twoPools))
	must(t, err)
	equal(t, live.Peer().Draining, true)
	live, err = live.With(Drain(false))
	must(t, err)
	equal(t, []any{live.Peer().Draining, len(live.Overlay)}, []any{false, 0})
}

func TestFileAsEditorsSaveIt(t *testing.T) {
	want, crlf := digest(mustLoad(t, "", "", everything)), strings.ReplaceAll(everything, "\n", "\r\n")
	equal(t, digest(mustLoad(t, "", "", "\ufeff"+crlf)), want)
	equal(t, digest(mustLoad(t, "", "", "\ufeff# a comment\r\n"+crlf)), want)
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		wide, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(crlf)
		must(t, err)
		equal(t, digest(mustLoad(t, "", "", wide)), want)
	}
}

func TestReadPoolPutsFlagsOverTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "peerd.yaml")
	must(t, os.WriteFile(path, []byte("directory: 5\n"+twoPools), 0o600))
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	PlanFlags(flags)
	if _, _, _, err := ReadPool(path, flags); err == nil || !strings.Contains(err.Error(), "--pool must name one") {
		t.Errorf("several pools: got %v", err)
	}
	must(t, flags.Parse([]string{"--pool=b", "--quota=3", "--pad=1"}))
	options, own, directory, err := ReadPool(path, flags)
	must(t, err)
	equal(t, options, score.Options{Name: "b", Size: "2-4", Score: "uniform", Pad: "1"})
	equal(t, own, core.Own{Quota: 3, Search: heuristics.Exact})
	equal(t, directory, 5)
}

func field(name string, values ...string) Change { return Change{kindField, name, values} }

func TestTheMostRecentChangeWins(t *testing.T) {
	const file = "fields: {x: %d, y: 1, z: 1}\n"
	live, err := Start(mustLoad(t, "", "", fmt.Sprintf(file, 1)+twoPools)).With(
		field("x", "2"), field("y", "2"), field("z"), Leave("a"), Change{"quota", "b", []string{"3"}})
	must(t, err)
	stored, err := json.Marshal(live.Overlay)
	must(t, err)
	var restored Overlay
	must(t, json.Unmarshal(stored, &restored))
	equal(t, restored, live.Overlay)

	next, superseded, err := live.Reloaded(mustLoad(t, "--name other", "", fmt.Sprintf(file, 3)+twoPools))
	must(t, err)
	equal(t, next.Profile.Fields, map[string]string{"x": "3", "y": "2"})
	equal(t, superseded, []Change{field("x", "2")})
	equal(t, summary(next.Pools), []string{"b 2,3,4"})
	equal(t, []any{next.Profile.Name, next.Pools[0].Quota, next.Pools[0].Pool == live.Pools[0].Pool}, []any{live.Profile.Name, 3, true})

	next, _, err = next.Reloaded(mustLoad(t, "", "", fmt.Sprintf(file, 3)))
	must(t, err)
	next, err = next.With(field("y", "1"), field("z", "1"))
	must(t, err)
	equal(t, len(next.Overlay), 0)
}

func TestABadChangeChangesNothing(t *testing.T) {
	live := Start(mustLoad(t, "--name a --field x=1 --score euclidean:x", "", ""))
	before := digest(live.Config)
	for want, change := range map[string]Change{
		"x is missing":         field("x"),
		"not a number":         field("x", "N/A"),
		"no field y":           field("y"),
		"the limit is":         field("big", strings.Repeat("x", profile.MaxBytes)),
		"twice":                {kindRank, "", []string{"b", "b"}},
		"itself":               {kindRank, "", []string{"a"}},
		"not a finite number":  {kindLink, "b", []string{"NaN"}},
		"from 1 to 64":         {"quota", "default", []string{"65"}},
		"allows only 3":        {"accept-size", "default", []string{"2"}},
		"which is this node":   {"avoid", "default", []string{"a"}},
		`no pool named "nope"`: {"quota", "nope", nil},
		"no setting":           {"name", "", []string{"b"}},
		"unknown metric":       {kindPool, "p", []string{"score=nope"}},
	} {
		if _, err := live.With(field("fine", "1"), change); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", change, err, want)
		}
	}
	equal(t, digest(live.Config), before)
}
