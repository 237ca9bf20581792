package input_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/input"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func read(t *testing.T, metric, text string, o input.Options) ([]profile.Profile, error) {
	t.Helper()
	pool, err := score.NewPool(score.Options{Score: metric})
	if err != nil {
		t.Fatal(err)
	}
	nodes, err := input.Read("f.csv", strings.NewReader(text), pool, o)
	var profiles []profile.Profile
	for _, node := range nodes {
		profiles = append(profiles, node.Descriptor.Profile)
	}
	return profiles, err
}

func TestUntidyFilesReadAsTheCleanOne(t *testing.T) {
	want := []profile.Profile{
		{Name: "São Paulo", Fields: map[string]string{"x": "1.5"}},
		{Name: "b", Fields: map[string]string{"x": "-2"}},
	}
	for name, text := range map[string]string{
		"clean":           "id,name,x\n7,São Paulo,1.5\n8,b,-2\n",
		"byte-order mark": "\ufeff\"x\",name\n1.5,São Paulo\n-2,b",
		"CRLF":            "name,x\r\nSão Paulo,1.5\r\nb,-2\r\n",
		"spaces":          " name , x \n São Paulo\u00a0, 1.5\n b , \"-2\"\n",
		"blank lines":     "\n,\nname,x\n\nSão Paulo,1.5\n  \n,,,\nb,-2\n\n",
		"letter case":     "ID,Name,X\n7,São Paulo,1.5\n8,b,-2\n",
		"first column":    "city,x,X\nSão Paulo,1.5,0\nb,-2,0\n",
	} {
		got, err := read(t, "euclidean:x", text, input.Options{})
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: error %v, profiles (-want +got):\n%s", name, err, diff)
		}
	}
}

func TestNameAndLimit(t *testing.T) {
	const text = "city,state\nPortland,OR\n\nPortland,ME\nParis,\n"
	for want, o := range map[string]input.Options{
		"Portland-OR Portland-ME Paris": {Name: "city, state"},
		"1 2 3":                         {Name: "#", Limit: 9},
		"Portland-1 Portland-2":         {Name: "city,#", Limit: 2},
		"Portland":                      {Limit: 1},
	} {
		profiles, err := read(t, "uniform", text, o)
		var names []string
		for _, p := range profiles {
			names = append(names, p.Name)
		}
		if got := strings.Join(names, " "); err != nil || got != want {
			t.Errorf("%+v: got %q, %v; want %q", o, got, err, want)
		}
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	const geo = "geo:lat,lon"
	for _, c := range []struct{ metric, text, want string }{
		{geo, "", "f.csv: the file is empty"},
		{geo, "\nname,lat,lng\n", `f.csv:2: there is no column "lon"; the header has ["name" "lat" "lng"]`},
		{geo, "name,lat,lon,lat\n", `f.csv:1: columns 2 and 4 are both titled "lat"`},
		{geo, "name,lat,lon\na,,2\n", "f.csv:2: lat is missing"},
		{geo, "name,lat,lon\n\na,N/A,2\n", `f.csv:3: lat "N/A" is not a number`},
		{geo, "name,lat,lon\na,1,NaN\n", `f.csv:2: lon "NaN" is not a finite number`},
		{geo, "name,lat,lon\na,91,2\n", `f.csv:2: lat "91" is not a latitude`},
		{geo, "name,lat,lon\n,1,2\n", `f.csv:2: the name is missing: column "name" is blank`},
		{geo, "name,lat,lon\na,1,2\nb,1,2\na,3,4\n", `f.csv:4: the name "a" is repeated from line 2`},
		{geo, "name,lat,lon,note\na,1,5,2,\n", "f.csv:2: the row has 5 cells and the header has 4"},
		{geo, "name,lat,lon\n\"a,1,2\nb,1,2\n", "f.csv:2: extraneous or missing \""},
		{geo, "name,lat,lon\nS\xe3o,1,2\n", `f.csv:2: node name "S\xe3o" is not valid UTF-8`},
		{"pearson:x,y", "name,x,y\na,3,3\n", "f.csv:2: pearson cannot correlate a constant profile"},
		{"uniform", "name;x\na;1\n", "f.csv:1: the header \"name;x\" is not separated by commas"},
		{"uniform", "name,x\ra,1\r", "f.csv:1: lines end in a bare carriage return"},
		{"uniform", "Our sites,\nname,x\na,1\n", `f.csv:1: "Our sites" is not a header`},
		{"uniform", "\xff\xfen\x00\n\x00", "f.csv: the file is not UTF-8 text"},
	} {
		if _, err := read(t, c.metric, c.text, input.Options{}); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}
