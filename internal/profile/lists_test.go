package profile

import (
	"math"
	"strings"
	"testing"
)

func TestBadListsAreRefused(t *testing.T) {
	long := make([]string, MaxBytes/MaxName+1)
	for i := range long {
		long[i] = strings.Repeat("n", MaxName)
	}
	for want, change := range map[string]func(d *Descriptor){
		"names b twice":         func(d *Descriptor) { d.Ranks = []string{"b", "c", "b"} },
		"names the node itself": func(d *Descriptor) { d.Pools[0].Ranks = []string{"a"} },
		"a link to itself":      func(d *Descriptor) { d.Links = map[string]float64{"a": 1} },
		"to b has weight NaN":   func(d *Descriptor) { d.Links = map[string]float64{"b": math.NaN(), "c": math.Inf(1)} },
		"quota 65":              func(d *Descriptor) { d.Pools[0].Quota = 65 },
		"the profile has":       func(d *Descriptor) { d.Ranks = long },
		"preference list has":   func(d *Descriptor) { d.Pools[0].Ranks = long },
		"control character":     func(d *Descriptor) { d.Pools[0].Settings = []Setting{{"require", "\x1b[2J"}} },
	} {
		d := &Descriptor{Profile: Profile{Name: "a"}, Addr: "here", Pools: []Enrolment{{Definition: Define("p", nil)}}}
		change(d)
		if err := d.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
