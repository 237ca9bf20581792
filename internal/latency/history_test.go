package latency

import (
	"slices"
	"testing"
)

func TestFigureFollowsOnlyClearAndLastingChanges(t *testing.T) {
	const late = -1 // a negative sample is a late one
	for name, c := range map[string]struct {
		first, later []float64
		want         float64
	}{
		"the least of the first samples":    {[]float64{41, 40, 90}, nil, 40},
		"one prompt answer among late ones": {[]float64{late * 50, late * 45, 42, late * 70, late * 48, late * 90}, nil, 42},
		"a minute of late answers":          {slices.Repeat([]float64{late * 70}, 60), nil, 70},
		"and then a prompt one":             {slices.Repeat([]float64{late * 70}, 60), []float64{40}, 40},
		"a slow spell":                      {[]float64{40, 40, 40}, []float64{90, 90, 90, 90, 90, 41, 90, 90}, 40},
		"a slower route":                    {[]float64{40, 40, 40}, []float64{95, 90, 99, 91, 92, 93}, 90},
		"a slower route after one slow one": {[]float64{1, 1, 1}, []float64{4, 90, 90, 90, 90, 90, 90}, 90},
		"a fast spell":                      {[]float64{40, 40, 40}, []float64{9, 9, 9, 40, 40, 40, 9}, 40},
		"a faster route with a queue":       {[]float64{40, 40, 40}, []float64{11, 45, 10, 12, 60, 11}, 10},
		"within a quarter":                  {[]float64{40, 40, 40}, []float64{50, 50, 50, 50, 50, 50, 30, 30, 30, 30}, 40},
		"within 2 ms":                       {[]float64{0.2, 0.2, 0.2}, []float64{2, 2, 2, 2, 2, 2}, 0.2},
		"an overloaded node":                {[]float64{40, 40, 40}, []float64{late * 90, late * 90, late * 90, late * 90, late * 90, late * 90}, 40},
		"faster although late":              {[]float64{40, 40, 40}, []float64{late * 9, late * 9, late * 9, late * 9}, 9},
	} {
		var h history
		for i, ms := range c.first {
			if h.add(max(ms, -ms), ms < 0, needed); h.firm() != (i == len(c.first)-1) {
				t.Errorf("%s: after %d samples, firm is %v", name, i+1, h.firm())
			}
		}
		for _, ms := range c.later {
			h.add(max(ms, -ms), ms < 0, published)
		}
		if h.figure != c.want {
			t.Errorf("%s: got %v, want %v", name, h.figure, c.want)
		}
	}
}

func TestFigureThatIsNotNeededStartsAfreshButIsNotRefined(t *testing.T) {
	var h history
	for _, step := range [][2]float64{{40, 40}, {39, 40}, {38, 40}, {90, 90}, {10, 10}} {
		if h.add(step[0], false, unneeded); h.figure != step[1] || h.firm() {
			t.Fatalf("after %v: %+v", step[0], h)
		}
	}
}
