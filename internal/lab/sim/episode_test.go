package sim_test

import (
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
)

func TestParseEpisode(t *testing.T) {
	fallback := sim.Episode{Share: 0.5, First: 20, Last: 80}
	for text, want := range map[string]sim.Episode{
		"0.1": {Share: 0.1, First: 20, Last: 80}, "1e-2": {Share: 0.01, First: 20, Last: 80},
		"0.1@5": {Share: 0.1, First: 5, Last: 65}, "1@5-9": {Share: 1, First: 5, Last: 9},
		"5-9": {Share: 0.5, First: 5, Last: 9}, "0": {},
	} {
		if got, err := sim.ParseEpisode(text, fallback); got != want || err != nil {
			t.Errorf("%q gives %+v, %v; want %+v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "half", "1.5", "-0.1", "NaN", "0.5@", "0.5@0", "0.5@9-5", "@5", "5-", "0.5@1-2-3"} {
		if got, err := sim.ParseEpisode(text, fallback); err == nil {
			t.Errorf("%q gives %+v, want an error", text, got)
		}
	}
}
