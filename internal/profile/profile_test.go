package profile

import (
	"slices"
	"strings"
	"testing"
)

func TestNumberNamesWhatIsWrong(t *testing.T) {
	for value, want := range map[string]string{
		"":      "x is missing",
		"  ":    "x is missing",
		"N/A":   `x "N/A" is not a number`,
		"NaN":   `x "NaN" is not a finite number`,
		"-inf":  `x "-inf" is not a finite number`,
		"1e999": `x "1e999" is not a finite number`,
		"1e200": `x "1e200" is beyond ±1e+100`,
	} {
		p := Profile{Fields: map[string]string{"x": value}}
		if _, err := p.Number("x"); err == nil || err.Error() != want {
			t.Errorf("%q: error %v, want %s", value, err, want)
		}
	}
	p := Profile{Fields: map[string]string{"x": " -2.5e1 "}}
	if x, err := p.Number("x"); x != -25 || err != nil {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestValidateRefusesWhatCannotTravel(t *testing.T) {
	for want, p := range map[string]Profile{
		"name is empty":     {},
		"control character": {Name: "a\x00b"},
		"longer than":       {Name: strings.Repeat("a", MaxName+1)},
		"not valid UTF-8":   {Name: "a", Fields: map[string]string{"x": "\xff"}},
		"the limit is":      {Name: "a", Fields: map[string]string{"x": strings.Repeat("a", MaxBytes)}},
	} {
		if err := p.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]string{"3": "3", "2-4": "2,3,4", "4, 2": "2,4", "2-3,16": "2,3,16"} {
		if sizes, err := ParseSizes(text); err != nil || sizes.String() != want {
			t.Errorf("%q: got %v, %v, want %s", text, sizes, err, want)
		}
	}
	for _, text := range []string{"", "1", "17", "4-2", "three", "2-", "-3", "2,,3"} {
		if sizes, err := ParseSizes(text); err == nil {
			t.Errorf("%q was read as %v", text, sizes)
		}
	}
}

func TestDefinitionsDifferByEachOption(t *testing.T) {
	ours := Define("p", []Setting{{"size", "3"}, {"score", "uniform"}})
	theirs := Define("p", []Setting{{"size", "4"}, {"score", "uniform"}, {"distinct", "a"}, {"distinct", "b"}})
	want := []Difference{{"size", "3", "4"}, {"distinct", "", "a; b"}}
	if got := ours.Diff(theirs); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if ours.ID == theirs.ID || ours.ID == Define("q", ours.Settings).ID || ours.ID != Define("p", ours.Settings).ID {
		t.Error("the ID does not follow the definition")
	}
}
