package expr

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

var (
	ann = &profile.Profile{Name: "ann", Fields: map[string]string{
		"rack": "3", "load": "0.5", "id": "10", "zone": "1", "two words": "x y", "tags": "gpu, ssd|7", "ssd": "Yes",
		"version": "1.10", "since": "2024-01-31", "tier": "gold", "extra": "4", "none": "", "long": strings.Repeat("x,", 8000),
	}}
	bob = &profile.Profile{Name: "bob", Fields: map[string]string{
		"rack": "top", "load": "2", "id": "9", "zone": "eu", "two words": "z", "tags": "ssd", "ssd": "false",
		"version": "1.1", "since": "2025-01-01", "tier": "silver", "none": "", "long": strings.Repeat("x,", 8000),
	}}
)

func holds(source string) (bool, error) {
	e, err := Condition(source)
	if err != nil {
		return false, err
	}
	a, errA := e.Bind(ann, 0)
	b, errB := e.Bind(bob, 0)
	if err := cmp.Or(errA, errB); err != nil {
		return false, err
	}
	return e.Holds(a, b, 0)
}

func TestExpressionsWorkAsTyped(t *testing.T) {
	for _, source := range []string{
		`a.rack == 3`, `b.rack != 3`, `a.rack == 3.0`, `a.load < 1`, `a.load * 5 > b.load`, `a.id % 2 == 0`, `a.id > b.id`,
		`a.zone != b.zone`, `a.zone == "1"`, `a["two words"] == 'x y'`, `a.name == "ann" && a.name < b.name`,
		`abs(a.load - b.load) == 1.5`, `min(a.id, b.id) == 9`, `max(a.load, 1, b.load) == 2`, `b.id / 2 == 4.5`, `-a.load < 0`,
		`sqrt(b.id) == 3 && floor(a.load) == 0 && ceil(a.load) == 1 && round(a.load) == 1`, `a.id + b.id == 19`,
		`int(a.load) == 0 && double(a.id) == 10.0`, `a.id < 1e100 && a.id > 1e-7 && a.id > 2u`, `a.id - (b.id - 1) == 2`,
		`a.version != b.version`, `a.since < b.since`, `a.tier + "/" + a.zone == "gold/1"`, `string(a.id) == "10"`,
		`a.tier.startsWith("go") && b.tier.matches("^s.*r$")`, `a.tier.substring(0, 2).upperAscii() == "GO"`,
		`a.tier.indexOf("l") + 0.5 == 2.5`, `a.since.split("-")[0] == "2024"`, `size(a.name) == 3`, `size(string(a.tier)) == 4`,
		`"gpu" in a.tags && !("gpu" in b.tags)`, `7 in a.tags`, `size(a.tags) == 3`, `a.tags.size() > b.tags.size()`, `a.tags[0] == "gpu"`,
		`a.tags.exists(t, t in b.tags)`, `a.tags.exists_one(t, t == "ssd")`, `size(a.tags.filter(t, t in b.tags)) / 2 == 0.5`,
		`a.tags.map(t, t + "!")[1] == "ssd!"`, `[1, 2.5].all(x, x < a.id)`, `sets.intersects(a.tags, b.tags)`, `size(a.none) == 0`,
		`tags(a.tags) != tags(b.tags)`, `a.rack in [1, 3]`, `!(b.rack in [1, 3])`, `a.zone in ["1", "2"]`, `a.zone in [b.zone, a.zone]`,
		`a.ssd && !b.ssd`, `a.ssd == true`, `a.ssd`, `(a.ssd ? a.id : 0) > 5`, `(a.ssd ? a.id : b.id) + 1 == 11`,
		`{"gold": 2, "silver": 1.5}[a.tier] * 2 == 4`, `{10: "x"}[a.id] == "x"`, `a.tier in {"gold": 1}`,
		`has(a.extra) && !has(b.extra) && a.extra == 4`, `!has(b.extra) || b.extra > 9`, `"extra" in a`, `!has(a.none)`,
		`b.rack == "top" || b.rack > 1`, "a.id > 1 // a comment\n\t&& b.id > 1", `a.tier != "\u001b\n"`,
	} {
		if ok, err := holds(source); !ok {
			t.Errorf("%s is false: %v", source, err)
			continue
		}
		e, _ := Condition(source)
		if again, err := Condition(e.String()); err != nil || again.String() != e.String() {
			t.Errorf("the canonical text %s does not stay: %v", e, err)
		} else if ok, err := holds(e.String()); !ok {
			t.Errorf("the canonical text %s is false: %v", e, err)
		}
	}
}

func TestBadExpressionsNameTheCause(t *testing.T) {
	ten := "[0,1,2,3,4,5,6,7,8,9]"
	for source, want := range map[string]string{
		` `:                           "empty",
		`a.x ==`:                      "column 7: the expression ends early",
		`(a.x > 1`:                    "ends early",
		`a.zone = b.zone`:             "column 8: a single = compares nothing: write ==",
		`a.zone=1`:                    "write ==",
		`a.rack < b.rack`:             `rack is 3 and "top"`,
		`b.rack == "x" || b.rack > 1`: `bob: rack "top" is not a number`,
		`zone == 1`:                   "a field is written a.FIELD",
		`a == b`:                      "a is a node",
		`a[b.zone] == 1`:              "a is a node",
		`a.x.y == 1`:                  "field with a dot",
		`a[""] == 1`:                  "name is empty",
		`a.id + 1`:                    "not true or false",
		`"x" * 2 > 1`:                 "no matching overload",
		`pow(a.id, 2) > 1`:            "pow",
		`a.tags.all(b, b == "x")`:     "another name",
		`{"x": 1}.all(k, k == "x")`:   "only be looked up",
		"a.id > 1 \x1b":               "control character",
		strings.Repeat("!", 3000):     "the limit is 2048",
		`a.color == "red"`:            "color is missing",
		`b.rack > 1`:                  `rack "top" is not a number`,
		`a.tier || false`:             "neither true nor false",
		`has(a.extra) && b.extra> 1`:  "bob: extra is missing",
		`1 / (a.id - 10) > 0`:         "division by zero",
		`sqrt(-a.id) > 0`:             "is not a number",
		`a.long.replace("x", "xxxx").split(",").all(x, x != "y")`:                        "cost limit",
		ten + ".map(i," + ten + ".map(j," + ten + ".map(k," + ten + ".map(l,1)))) == []": "limit",
	} {
		if _, err := holds(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: error %v, want %q", source, err, want)
		}
	}
	if _, err := Formula("a.x > b.x"); err == nil || !strings.Contains(err.Error(), "? 1 : 0") {
		t.Errorf("a condition as a score: %v", err)
	}
}

// A pool's ID depends on this text, so it must survive a new release of the library.
func TestCanonicalTextAndFields(t *testing.T) {
	e, err := Formula("(has(a.bonus)?a.bonus:0)+( a['two words']*2.50 )\n+ (a.name=='x'||a.tags.exists(t,t==b.zone) ? 1:0)")
	if err != nil {
		t.Fatal(err)
	}
	if want := `(has(a.bonus) ? a.bonus : 0) + a["two words"] * 2.5 + ((a.name == "x" || a.tags.exists(t, t == b.zone)) ? 1 : 0)`; e.String() != want {
		t.Errorf("the text is %s", e)
	}
	got := [][]string{e.Fields(), e.RequiredFields(), e.NumericFields()}
	want := [][]string{{"bonus", "tags", "two words", "zone"}, {"tags", "two words", "zone"}, {"bonus", "two words"}}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("fields %q, want %q", got, want)
	}
}

func FuzzNothingPanics(f *testing.F) {
	f.Add(`a.tags.exists(t, t in b.tags) && max(a.id, 1, 2) > {"x": 1}["x"]`)
	f.Add(`min() > size() || a.id.min(1, 2) in a`)
	f.Fuzz(func(t *testing.T, source string) {
		if ok, err := holds(source); ok && err != nil {
			t.Errorf("%q holds and fails: %v", source, err)
		}
	})
}

func BenchmarkCondition(b *testing.B) {
	e, err := Condition("a.zone != b.zone && a.load * 5 > b.load")
	if err != nil {
		b.Fatal(err)
	}
	x, _ := e.Bind(ann, 0)
	y, _ := e.Bind(bob, 0)
	for b.Loop() {
		if ok, err := e.Holds(x, y, 0); !ok {
			b.Fatal(err)
		}
	}
}
