package config

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const onePool = "name: n\nfields: {zone: é, ssd: yes}\npools:\n- score: uniform\n"

func wantFileError(t *testing.T, yaml, want string) {
	t.Helper()
	if _, err := load(t, "", "", yaml); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%q: got %v, want %q", yaml, err, want)
	}
}

func TestATagNeverChangesAValue(t *testing.T) {
	for _, line := range []string{
		"  require: ! (a.zone == b.zone)",
		"  require: !\t(a.zone == b.zone)",
		"  require: !\n    (a.zone == b.zone)",
		"  require: &rule ! (a.zone == b.zone)",
		"  require: &rule # why\n    ! (a.zone == b.zone)",
		"  require: ! &rule (a.zone == b.zone)",
		"  require: !<!> (a.zone == b.zone)",
		`  require: ! "a.zone == b.zone"`,
		`  require: ["a.zone != 'é'", ! a.ssd]`,
		"  require: !(a.zone == b.zone)",
		"  require: !a.ssd",
		"  require: !!a.ssd",
		"  require: !!null a.zone != b.zone",
		"  require: !has(a.x) || a.ssd",
		"  avoid: !!binary YXNo",
		"  avoid: ! [a]",
		"on-change: ! grep -q sealed",
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text := strings.ReplaceAll(onePool+line+"\n", "\n", end)
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
			for _, encoded := range []string{text, "\ufeff" + text, wide} {
				wantFileError(t, encoded, "peerd.yaml:5: ")
				wantFileError(t, encoded, "single quotes")
			}
		}
	}
	wantFileError(t, "\ufeffon-change: ! true", "single quotes")
}

func TestTypeTagsAndOtherExclamationMarksAreRead(t *testing.T) {
	c := mustLoad(t, "", "", `!!str name: !!str 12 # ! a comment
fields: !!map {x: !!float 1, y: a ! b}
on-change: |
  ! true
pools: !!seq
- score: uniform
  require: &rule '! (a.x == b.x)'
`)
	equal(t, []string{c.Profile.Name, c.Profile.Fields["y"], c.OnChange}, []string{"12", "a ! b", "! true\n"})
	if rules := fmt.Sprint(c.Pools[0].Pool.Settings); !strings.Contains(rules, "!(a.x == b.x)") {
		t.Error(rules)
	}
}

func TestMergeKeys(t *testing.T) {
	c := mustLoad(t, "", "", `<<: {name: merged, cluster: c}
name: own
fields: &self
  <<: [{x: 1, y: 1}, {y: 2, z: 2}, *self]
  x: 0
pools:
- &a {pool: a, size: 2, score: uniform, quota: 2}
- &b {<<: *a, pool: b, quota: }
- {size: 4, <<: *b, pool: c}
`)
	equal(t, c.Profile.Name+" "+c.Cluster, "own c")
	equal(t, c.Profile.Fields, map[string]string{"x": "0", "y": "1", "z": "2"})
	equal(t, summary(c.Pools), []string{"a 2", "b 2", "c 4"})
	equal(t, []int{c.Pools[0].Quota, c.Pools[1].Quota, c.Pools[2].Quota}, []int{2, 0, 0})
	wantFileError(t, "fields:\n  <<: defaults\n", ":2: << merges a mapping")
	wantFileError(t, "<<:\n  surname: a\n", `:2: unknown key "surname"`)
}

func TestSlipsOfTypingAreNamed(t *testing.T) {
	for yaml, want := range map[string]string{
		"```yaml\nname: a\n```\n":                         ":1: this is a Markdown fence",
		"name: a\n```\n":                                  ":2: this is a Markdown fence",
		"fields:\n\tx: 1\n\ty: 2\n":                       ":2: the line is indented with a tab",
		"fields:\n  x: 1\n\ty: 2\n":                       ":3: the line is indented with a tab",
		"on-change: |\n  a\n  \tb\nfields:\n\tx: 1\n":     ":5: the line is indented with a tab",
		"# a\u00a0comment\nname:\u00a0a\ncluster: b\n":    ":2: a no-break space",
		"cluster: b\nname:\u00a0a\n":                      ":2: a no-break space",
		"name:\u00a0a\n":                                  "no-break space",
		"name\u00a0: a\n":                                 "no-break space",
		"fields:\n\u00a0\u00a0x: 1\n":                     "no-break space",
		"fields:\n  \u00a0x: 1\n":                         "no-break space",
		"fields: {x:\u00a01}\n":                           "no-break space",
		onePool + "  avoid:\n    -\u00a0ash\n":            "no-break space",
		"name: a\nfields: {city: K\xf6ln}\n":              ":2: the line is not valid UTF-8",
		"fields: {city: San\u00a0Jose}\nname: a: b\n\t\n": "line 2: mapping values",
	} {
		wantFileError(t, yaml, want)
	}
	equal(t, mustLoad(t, "", "", "fields: {city: San\u00a0Jose}").Profile.Fields["city"], "San\u00a0Jose")
}
