package brands

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// sheet makes a table of lines with commas.
func sheet(lines ...string) Sheet {
	table := &input.Table{Header: strings.Split(lines[0], ",")}
	for i, line := range lines[1:] {
		table.Rows = append(table.Rows, input.Row{Line: i + 2, Cells: strings.Split(line, ",")})
	}
	return Sheet{Table: table, Source: "hits.csv"}
}

// outcome is the profile file and the warnings, or the error.
func outcome(c *Counts, err error) string {
	if err != nil {
		return err.Error()
	}
	p, warnings, err := c.Profiles()
	if err != nil {
		return err.Error()
	}
	var b strings.Builder
	_ = p.WriteCSV(&b)
	return b.String() + strings.Join(warnings, "\n")
}

func TestEveryFormOfTableGivesTheJaccardIndex(t *testing.T) {
	// 10/(20+30-10), 5/(20+10-5), 0, and 10/(50+10-10).
	const want = "name,tough,honest\nAlfa,0.25,0.2\nTotal,0,0.2\n"
	for _, s := range []Sheet{
		sheet("brand,hits,tough,honest", "*,,30,10", "Alfa,20,10,5", "Total,50,0,10"),
		sheet("Maker,tough,honest,Hit count", "Alfa,10,5,20", "Total,0,10,50", "Total,30,10,"),
		sheet("brand,trait,hits", "Alfa,tough,10", "ALFA,honest,5", "Total,Honest,10", "Total,tough,0",
			"Alfa,,20", "Total,*,50", ",tough,30", "*,honest,10"),
		sheet("brand,trait,brand_hits,trait_hits,joint_hits",
			"Alfa,tough,20,30,10", "Alfa,honest,20,10,5", "Total,tough,50,30,0", "Total,honest,50,10,10"),
	} {
		if got := outcome(s.Count()); got != want {
			t.Errorf("%v: got\n%s", s.Header, got)
		}
	}
}

func TestTablesThatAreRefusedOrWarnedOf(t *testing.T) {
	const head, own, alfa = "brand,hits,tough,honest", "*,,30,10", "Alfa,20,10,5"
	for want, s := range map[string]Sheet{
		`hits.csv:3: "Alfa" with "tough" has 21 hits, more than the 20 of "Alfa"`:    sheet(head, own, "Alfa,20,21,5"),
		`hits.csv:3: "Alfa" with "honest" has 11 hits, more than the 10 of "honest"`: sheet(head, own, "Alfa,20,1,11"),
		`hits.csv:3: the count of "Alfa" is "-20"`:                                   sheet(head, own, "Alfa,-20,1,1"),
		`hits.csv:3: the count of "Alfa" with "honest" is blank`:                     sheet(head, own, "Alfa,20,1,"),
		`hits.csv:4: the count of "Alfa" is 21, but line 3 says 20`:                  sheet(head, own, alfa, "alfa,21,10,5"),
		`trait "tough" has no hits of its own`:                                       sheet(head, alfa),
		`brand "Alfa" has no hits of its own`:                                        sheet("brand,trait,hits", "Alfa,tough,1", ",tough,3"),
		`has no brands`:                                                              sheet(head, own),
		`no column is titled hits`:                                                   sheet("brand,tough,honest", "Alfa,1,2"),
		`two columns are titled "Tough"`:                                             sheet(head+",Tough", own+",3", alfa+",1"),
		`left out column "sells"`:                                                    sheet(head+",sells", own+",", alfa+",tea"),
		`no column is titled brand`:                                                  sheet("hits,tough,honest", ",30,10", "20,10,5"),
		`if the column is not a trait`:                                               sheet(head+",founded", own+",", alfa+",1987"),
		`at least 2 traits`:                                                          sheet("brand,hits,tough", "*,,3", "Alfa,2,1"),
		`no brand is mentioned with one trait more`:                                  sheet(head, own, "Alfa,20,0,0"),
		`left out "Bravo": it is never mentioned with a trait`:                       sheet(head, own, alfa, "Bravo,9,0,0"),
		`left out "Bravo": it is equally close to every trait`:                       sheet(head, own, alfa, "Bravo,30,6,4"),
		`no row for 1 of the 2 pairs`:                                                sheet("brand,trait,hits", "Alfa,tough,1", ",tough,3", ",honest,3", "Alfa,,5"),
	} {
		if got := outcome(s.Count()); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q in it", got, want)
		}
	}
}

func TestChosenTraitsAndKeptColumns(t *testing.T) {
	s := sheet("brand,sells,note,hits,tough,daring,honest", "*,,,,30,7,10", "Alfa,tea,new,20,10,1,5")
	s.Traits, s.Keep = []string{"Honest", "tough"}, []string{"sells"}
	if got := outcome(s.Count()); got != "name,sells,honest,tough\nAlfa,tea,0.2,0.25\n" {
		t.Errorf("got\n%s", got)
	}
}

func TestCountsAsPeopleWriteThem(t *testing.T) {
	for _, text := range []string{"12000", "12,000", "12.000", "12 000", "12\u202f000", "12'000", "1.2E+04", "12000.0", "12.000,00"} {
		if got, ok := parseCount(text); !ok || got != 12000 {
			t.Errorf("%q: got %d, %t", text, got, ok)
		}
	}
	for _, text := range []string{"", "1.5", "0.125", "1,23", "1,234.567", "-1", "NaN", "Inf", "1e16", "12k"} {
		if got, ok := parseCount(text); ok {
			t.Errorf("%q was read as %d", text, got)
		}
	}
}

func FuzzCount(f *testing.F) {
	f.Add("1.234,00")
	f.Fuzz(func(t *testing.T, text string) {
		if n, ok := parseCount(text); ok {
			if again, ok := parseCount(strconv.FormatInt(n, 10)); !ok || again != n {
				t.Errorf("%q gave %d, which is no count", text, n)
			}
		}
	})
}

func TestNamesAreFoundAsWholeWords(t *testing.T) {
	f := newFinder([]string{"Blue Fox", "up-to-date", "Fox", "A&B", "Café d'Or", "青空"})
	for text, want := range map[string][]int{
		"BLUE\n  fox's, Blue Fox™":    {0, 2},
		"the blue. Fox is up to date": {1, 2},
		"foxes and a bluefox, a b":    nil,
		"(a & b) CAFE\u0301 D’OR":     {3, 4},
		"今日は青空です":                     {5},
	} {
		if got := f.find(words(text)); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
}

func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestADocumentCountsOnce(t *testing.T) {
	dir := folder(t, map[string]string{
		"1.txt":      "Alfa is tough, tough, tough. Alfa!",
		"deep/2.txt": "\xff\xfeA\x00l\x00f\x00a\x00",
		"3.txt":      "Tough and honest.",
		"4.txt":      "An honest, tough Alfa.",
		".git/5":     "Alfa is honest.",
		"brands.txt": "Alfa\nBravo",
		"scan.pdf":   "%PDF-1.4 Alfa is honest.",
	})
	got := outcome(Corpus{dir, []string{"Alfa", "Bravo"}, []string{"tough", "honest"}, []string{filepath.Join(dir, "brands.txt")}}.Count())
	for _, want := range []string{"name,tough,honest\nAlfa,0.5,0.25\n", `scan.pdf": `, `"Bravo": it is never mentioned,`} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q in it", got, want)
		}
	}
}

func TestLists(t *testing.T) {
	dir := folder(t, map[string]string{
		"saved.csv": "\ufeffBrand\r\n\"Alfa, Ltd\"\r\n\r\n# a comment\r\n Blue Fox ;\r\n",
		"twice.txt": "Blue Fox\nblue-fox\n",
	})
	if got, err := ListBrands(filepath.Join(dir, "saved.csv")); err != nil || !slices.Equal(got, []string{"Alfa, Ltd", "Blue Fox"}) {
		t.Errorf("got %q, %v", got, err)
	}
	if got, err := ListTraits("calm, loud"); err != nil || !slices.Equal(got, []string{"calm", "loud"}) {
		t.Errorf("got %q, %v", got, err)
	}
	for value, want := range map[string]string{
		filepath.Join(dir, "twice.txt"): `twice.txt:2: "blue-fox" repeats "Blue Fox"`,
		filepath.Join(dir, "absent"):    "takes a file",
		"calm,name":                     "clash",
	} {
		if _, err := ListTraits(value); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", value, err, want)
		}
	}
}
