package score

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func newPool(t *testing.T, o Options) *Pool {
	t.Helper()
	p, err := NewPool(o)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// describe gives a node the fields a, b, c.
func describe(name string, values ...any) *profile.Descriptor {
	d := &profile.Descriptor{Profile: profile.Profile{Name: name, Fields: map[string]string{}}}
	for i, v := range values {
		d.Fields[string(rune('a'+i))] = fmt.Sprint(v)
	}
	return d
}

func member(t *testing.T, p *Pool, name string, values ...any) *Member {
	t.Helper()
	m, err := p.Member(describe(name, values...))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestKnownScores(t *testing.T) {
	for _, c := range []struct {
		score string
		x, y  []any
		want  float64
	}{
		{"euclidean:a,b", []any{1, 2}, []any{4, 6}, 5},
		{"geo:a,b", []any{0, 0}, []any{90, 33}, math.Pi / 2 * earthRadius},
		{"geo:a,b", []any{10, 20}, []any{-10, -160}, math.Pi * earthRadius},
		{"geo:a,b", []any{0, 179.5}, []any{0, -179.5}, math.Pi / 180 * earthRadius},
		{"geo:a,b", []any{5, 350}, []any{5, -10}, 0},
		{"cosine:a,b", []any{1, 0}, []any{3, 3}, math.Sqrt2 / 2},
		{"cosine:a,b", []any{1e-200, 0}, []any{-1e90, 0}, -1},
		{"pearson:a,b,c", []any{1, 2, 3}, []any{10, 30, 20}, 0.5},
	} {
		p := newPool(t, Options{Score: c.score})
		if got := p.Score(member(t, p, "x", c.x...), member(t, p, "y", c.y...)); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%s of %v and %v is %v, want %v", c.score, c.x, c.y, got, c.want)
		}
	}
}

func TestBadPoolsAndProfilesNameTheCause(t *testing.T) {
	for _, c := range []struct {
		options Options
		values  []any
		want    string
	}{
		{Options{}, nil, "a score is required"},
		{Options{Score: "manhattan:a"}, nil, `unknown metric "manhattan"`},
		{Options{Score: "geo:a"}, nil, "write geo:LATITUDE,LONGITUDE"},
		{Options{Score: "euclidean:a,a"}, nil, "names the field a twice"},
		{Options{Score: "uniform", Prefer: "near"}, nil, "neither high nor low"},
		{Options{Score: "uniform", Size: "17"}, nil, "2 to 16 members"},
		{Options{Score: "uniform", Aggregate: "median"}, nil, "not one of mean"},
		{Options{Score: "uniform", Pad: "inf"}, nil, "not a finite number"},
		{Options{Score: "pearson:a,b", Aggregate: "geomean"}, nil, "can be negative"},
		{Options{Score: "euclidean:a,b"}, []any{1}, "b is missing"},
		{Options{Score: "geo:a,b"}, []any{91, 0}, `a "91" is not a latitude`},
		{Options{Score: "geo:a,b"}, []any{0, -181}, `b "-181" is not a longitude`},
		{Options{Score: "cosine:a,b"}, []any{0, 0}, "a, b are all 0"},
		{Options{Score: "pearson:a,b,c"}, []any{0.1, 0.1, 0.1}, "constant profile"},
	} {
		p, err := NewPool(c.options)
		if err == nil {
			_, err = p.Member(describe("x", c.values...))
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: error %v, want %q", c.options, err, c.want)
		}
	}
}

func TestEqualRulesHaveOneID(t *testing.T) {
	short := newPool(t, Options{Score: "geo:a,b", Size: "2-3", Distinct: []string{"y", "x"}})
	long := newPool(t, Options{Name: "default", Score: "geo: a, b", Size: "3,2", Prefer: "low", Aggregate: "mean", Distinct: []string{"x", "y", "x"}})
	if short.ID != long.ID {
		t.Errorf("the definitions differ in %v", short.Diff(long.Definition))
	}
}

func TestWeightsAgreeBitForBitAndKeepToTheirBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, score := range []string{"euclidean:a,b,c", "geo:a,b", "cosine:a,b,c", "pearson:a,b,c", "uniform"} {
		for _, prefer := range []string{"high", "low"} {
			p := newPool(t, Options{Score: score, Prefer: prefer, Size: "5"})
			var members []*Member
			for i := range 5 {
				members = append(members, member(t, p, fmt.Sprint("n", i), rng.Float64()*90, rng.Float64()*180, rng.NormFloat64()))
			}
			bound, want := p.Bound(2, func(i int) *Member { return members[i] }), p.Clique(members...).Weight
			for range 20 {
				rng.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
				a, b := members[0], members[1]
				value := p.Value(a, b)
				switch {
				case p.Clique(members...).Weight != want || value != p.Value(b, a):
					t.Fatalf("%s: the order of members changes a weight", score)
				case math.Abs(p.Show(value)-p.Score(a, b)) > 1e-9*max(1, math.Abs(value)):
					t.Fatalf("%s: the hash moves %v to %v", score, p.Score(a, b), value)
				case value > bound.Reach(a)+bound.Reach(b) || want.Value > p.Prospect(value):
					t.Fatalf("%s, %s: a bound does not hold", score, prefer)
				}
			}
		}
	}
}

// Nodes of different releases must agree too.
func TestWeightsNeverDrift(t *testing.T) {
	for _, c := range []struct {
		options Options
		want    uint64
	}{
		{Options{Score: "euclidean:a,b,c"}, 0xc061991e61ac0724},
		{Options{Score: "geo:a,b"}, 0xc0c62758bad56a03},
		{Options{Score: "geo:a,b", Aggregate: "geomean"}, 0xc02102a1b15ad7a9},
		{Options{Score: "pearson:a,b,c"}, 0xbfdc6bb728e36771},
		{Options{Score: "uniform"}, 0x3fe365e2108f8038},
	} {
		p := newPool(t, c.options)
		clique := p.Clique(member(t, p, "ams", 52.4, 4.9, 1), member(t, p, "syd", -33.9, 151.2, 2), member(t, p, "par", 48.9, 2.4, 70))
		if got := math.Float64bits(clique.Value); got != c.want {
			t.Errorf("%+v: the weight's bits are %#x", c.options, got)
		}
	}
}

func TestNoMultiplyAddIsFusedOnArm64(t *testing.T) {
	build := exec.CommandContext(t.Context(), "go", "build", "-gcflags=-S", ".")
	build.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	assembly, err := build.CombinedOutput()
	if err != nil || !strings.Contains(string(assembly), "FMULD") {
		t.Fatalf("no assembly: %v\n%.500s", err, assembly)
	}
	if fused := regexp.MustCompile(`.*\tFN?M(ADD|SUB)D\t.*`).FindAllString(string(assembly), -1); fused != nil {
		t.Errorf("wrap these products in float64():\n%s", strings.Join(fused, "\n"))
	}
}

func TestPortableFunctionsAreAccurate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10_000 {
		u := rng.Float64()
		degrees, x := u*540-180, math.Exp(u*200-100)
		sin, cos := sinCos(degrees)
		for name, miss := range map[string]float64{
			"sin":       sin - math.Sin(degrees*math.Pi/180),
			"cos":       cos - math.Cos(degrees*math.Pi/180),
			"arctan":    arctan(u) - math.Atan(u),
			"logarithm": (logarithm(x) - math.Log(x)) / max(1, math.Abs(math.Log(x))),
		} {
			if math.Abs(miss) > 2e-15 {
				t.Fatalf("%s is off by %g at %v", name, miss, u)
			}
		}
	}
}

func TestNamesBreakTheTiesThatRemain(t *testing.T) {
	order := []Weight{Top, {2, "z"}, {1, "a\x00b"}, Weight{1, "a\x00b"}.JustBelow(), {1, "a\x00b\x00c"}, {1, "a\x00c"}, {1, "ab\x00c"}, Bottom}
	for i, a := range order {
		for j, b := range order {
			if a.Above(b) != (i < j) {
				t.Errorf("%v above %v is %v", a, b, a.Above(b))
			}
		}
	}
}
