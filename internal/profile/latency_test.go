package profile

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func withNote(name, note string) *Descriptor {
	d := &Descriptor{Profile: Profile{Name: name, Fields: map[string]string{latencyField: note}}}
	d.Checksum()
	return d
}

func TestBadFiguresAreDroppedAndCounted(t *testing.T) {
	for note, want := range map[string]Latency{
		`{"ms":{"b":1.5,"c":0,"d":10000},"unknown":1}`:                                                {RTT: map[string]float64{"b": 1.5, "c": 0, "d": 10000}},
		`{"ms":{"b":2,"c":-1,"d":-0,"e":10001,"f":1e999,"g":"3","h":null,"i":[1],"a":1,"":1,"\n":1}}`: {RTT: map[string]float64{"b": 2}, Dropped: 10},
		`{"ms":{"b":NaN}}`: {Dropped: 1},
		`{"ms":[1]}`:       {Dropped: 1},
		``:                 {Dropped: 1},
	} {
		if diff := cmp.Diff(&want, withNote("a", note).Latency); diff != "" {
			t.Errorf("%s (-want +got):\n%s", note, diff)
		}
	}
}

func TestARoundTripIsTheLongerOfBothFigures(t *testing.T) {
	a, b, c := withNote("a", `{"ms":{"b":1,"c":1}}`), withNote("b", `{"ms":{"a":80}}`), withNote("c", `{}`)
	if RoundTrip(a, b) != 80 || RoundTrip(b, a) != 80 || !math.IsNaN(RoundTrip(a, c)) || !math.IsNaN(RoundTrip(c, a)) {
		t.Errorf("got %v, %v, %v and %v", RoundTrip(a, b), RoundTrip(b, a), RoundTrip(a, c), RoundTrip(c, a))
	}
}

func TestANoteKeepsItsShortestFiguresInAFullProfile(t *testing.T) {
	l := Latency{RTT: map[string]float64{}}
	for i := range 100 {
		l.RTT[fmt.Sprint("n", i)] = float64(i)
	}
	d := &Descriptor{Profile: Profile{Name: "a", Fields: map[string]string{"x": strings.Repeat("x", MaxBytes-200)}}, Addr: "a"}
	d.SetLatency(l)
	d.Checksum()
	if _, ok := d.Figure("n5"); !ok || d.Validate() != nil || len(l.RTT) != 100 || len(d.OwnFields()) != 1 {
		t.Errorf("it has %v, and %v", d.Latency, d.Validate())
	}
}

func FuzzLatencyNote(f *testing.F) {
	f.Add(`{"ms":{"b":1.5},"learning":true,"hints":{"default":{"threshold":-3,"group":["b"],"priority":-1}}}`)
	f.Fuzz(func(t *testing.T, note string) {
		for name, ms := range withNote("a", note).Latency.RTT {
			if !(ms >= 0 && ms <= MaxRoundTrip) || name == "a" || CheckName(name) != nil {
				t.Errorf("it keeps %v for %q", ms, name)
			}
		}
	})
}
