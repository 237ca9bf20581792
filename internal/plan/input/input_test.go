package input_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func newPool(t testing.TB, metric string) *score.Pool {
	t.Helper()
	pool, err := score.NewPool(score.Options{Score: metric})
	if err != nil {
		t.Fatal(err)
	}
	return pool
}

// noting collects the notes that reading with o makes.
func noting(o *input.Options) *strings.Builder {
	notes := new(strings.Builder)
	o.Notify = func(note string) { notes.WriteString(note + "\n") }
	return notes
}

func read(t *testing.T, metric, text string, o input.Options) ([]profile.Profile, error) {
	t.Helper()
	nodes, err := input.Read("f.csv", strings.NewReader(text), newPool(t, metric), o)
	var profiles []profile.Profile
	for _, node := range nodes {
		profiles = append(profiles, node.Descriptor.Profile)
	}
	return profiles, err
}

const clean = "id,name,x\n7,São Paulo,1.5\n8,b,-2\n"

func TestUntidyFilesReadAsTheCleanOne(t *testing.T) {
	want := []profile.Profile{
		{Name: "São Paulo", Fields: map[string]string{"x": "1.5"}},
		{Name: "b", Fields: map[string]string{"x": "-2"}},
	}
	for name, text := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\ufeff\"x\",name\n1.5,São Paulo\n-2,b",
		"CRLF":            "name,x\r\nSão Paulo,1.5\r\nb,-2\r\n",
		"spaces":          " name , x \n São Paulo\u00a0, 1.5\n b , \"-2\"\n",
		"blank lines":     "\n,\nname,x\n\nSão Paulo,1.5\n  \n,,,\nb,-2\n\n",
		"letter case":     "ID,Name,X\n7,São Paulo,1.5\n8,b,-2\n",
		"bare CR":         "name,x\rSão Paulo,1.5\rb,-2\r",
		"Windows-1252":    "name,x\nS\xe3o Paulo,1.5\nb,-2\n\x1a",
		"decomposed":      "name,x\nSa\u0303o Paulo,1.5\nb,\u22122\n",
		"UTF-16":          encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "name\tx\r\nSão Paulo\t1.5\r\nb\t-2\r\n"),
		"unmarked UTF-16": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"semicolons":      "name;x\nSão Paulo;1,5\nb;-2\n",
		"declared":        "sep=|\nname|x\nSão Paulo|1.5\nb|-2\n",
		"spaces between":  "name  x\n\"São Paulo\" 1.5\nb  -2\n",
		"stray quotes":    "name,x,disk\n\"São Paulo\" ,1.5,\nb,-2,5\" wide\n",
		"two-line cell":   "name,x,note\nSão\u00a0Paulo,1.5,\"two\nlines\"\nb,-2,\n",
		"title":           "Our sites, 2024\nDraft;\n\nname;x\nSão Paulo;1,5\n# spare\nb;-2\n",
		"trailing commas": "name,x\nSão Paulo,1.5,\nb,-2,\n",
		"margin":          ",city,x\n,São Paulo,1.5\n,b,-2\n",
		"gzip":            gzipped(clean, 1),
		"JSON":            `[{"name": "São Paulo", "x": 1.5}, {"x": "-2", "name": "b", "more": {"y": null}}]`,
		"JSON Lines":      `{"name": "S\u00e3o Paulo", "x": 1.5}` + "\n" + `{"name": "b", "x": -2}`,
		"wrapped JSON":    `{"count": 2, "nodes": [{"name": "São Paulo", "x": 1.5}, {"name": "b", "x": -2}]}`,
		"JSON by name":    `{"São Paulo": {"x": 1.5}, "b": {"x": -2}}`,
		"JSON rows":       `[["name", "x"], ["São Paulo", 1.5], ["b", -2]]`,
		"JSON columns":    `{"name": {"0": "São Paulo", "1": "b"}, "x": {"1": -2, "0": 1.5}}`,
		"JSON index":      `{"x": {"São Paulo": 1.5, "b": -2}}`,
		"JSON lists":      `{"name": ["São Paulo", "b"], "x": [1.5, -2], "tags": [["p"], []]}`,
		"JSON split":      `{"columns": ["name", "x"], "index": [0, 1], "data": [["São Paulo", 1.5], ["b", -2]]}`,
		"JSON key case":   `[{"name": "São Paulo", "X": 1.5}, {"Name": "b", "y": 0, "x": -2}]`,
		"JSON both cases": `[{"name": "São Paulo", "X": 0, "x": 1.5}, {"name": "b", "x": -2}]`,
		"xlsx":            workbook(t, "Sheet1"),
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
		{geo, "\nname,lat,lng\n", `f.csv:2: there is no column "lon" (did you mean "lng"?); the header has ["name" "lat" "lng"]`},
		{geo, "name,lat,lon,lat\n", `f.csv:1: columns 2 and 4 are both titled "lat"`},
		{geo, "name,lat,lon\na,,2\n", "f.csv:2: lat is missing"},
		{geo, "name,lat,lon\n\na,N/A,2\n", `f.csv:3: lat "N/A" is not a number`},
		{geo, "name,lat,lon\na,1,NaN\n", `f.csv:2: lon "NaN" is not a number (--missing skip`},
		{geo, "name,lat,lon\na,91,2\n", `f.csv:2: lat "91" is not a latitude`},
		{geo, "name,lat,lon\n,1,2\n", `f.csv:2:1: the name is missing`},
		{geo, "name,lat,lon\na,1,2\nb,1,2\na,3,4\n", `f.csv:4: the name "a" is repeated from line 2`},
		{geo, "name,lat,lon,note\na,1,5,2,\n", "f.csv:2: the row has 5 cells and the header has 4"},
		{geo, "name,lat,lon\n\"a,1,2\nb,1,2\n", "f.csv:2: a quoted cell does not end"},
		{geo, "name,lat,lon\na,1,2\n\xcc\xee\xf1\xea\xe2\xe0,1,2\n", "f.csv:3: cannot tell what the bytes here spell"},
		{geo, "name,lat,lon\nSão,1,2\nK\xf6ln,1,2\n", "f.csv:3: cannot tell what the bytes here spell"},
		{geo, "name;lat;lon\na;1,234;2\n", `f.csv:2:2: "1,234" could have a decimal mark or a thousands separator; --decimal`},
		{geo, "name;lat;lon\na;1.234;2\n", `f.csv:2:2: "1.234" could have`},
		{geo, "name;lat;lon\na;1.5;2\nb;1;2,5\n", `f.csv:3:3: "2,5" has a decimal comma, but "1.5" on line 2`},
		{geo, "name,lat,lon\na,0x10,2\n", `f.csv:2: lat "0x10" is not a number`},
		{geo, "[{\"name\": \"a\",\n\"lat\" 1}]", "f.csv:2: cannot read the JSON"},
		{geo, `[{"name": "a", "lat": 1, "lat": 2}]`, `f.csv:1: the key "lat" is repeated`},
		{geo, `{"lat": [1, 2], "lon": [1]}`, `f.csv:1: the column "lon" has 1 values and "lat" has 2`},
		{geo, `{"columns": ["lat", "lon"], "data": [[1]]}`, "f.csv:1: row 1 has 1 values for 2 columns"},
		{geo, `[{"a": "lat", "b": "lon"}, {"a": 1, "b": 2}]`, `f.csv:1: there is no column "lat"`},
		{geo, strings.Repeat("[", 100), "f.csv:1: cannot read the JSON: the limits"},
		{geo, "\x89PNG\x00\x00\x00\x00", "f.csv: this is not text"},
		{geo, gzipped(clean, 1)[:30], "f.csv: the gzip data is damaged"},
		{geo, workbook(t, "Sheet1", "Old"), "f.csv: the workbook has several sheets"},
		{"ranks", "a,b,a\nb,a\n", `f.csv:1:3: "a" lists itself`},
		{"ranks", "a,b\nb,a,a\n", `f.csv:2:3: "b" lists "a" twice`},
		{"ranks", "name,x\na,1\nb,2\n", "f.csv: no list names a node"},
		{"pearson:x,y", "name,x,y\na,3,3\n", "f.csv:2: pearson cannot correlate a constant profile"},
	} {
		if _, err := read(t, c.metric, c.text, input.Options{}); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}
