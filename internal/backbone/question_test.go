package backbone

import (
	"cmp"
	"math"
	"strings"
	"testing"
)

func TestQuestionsAndAnswersFromOutsideAreChecked(t *testing.T) {
	for cause, spoil := range map[string]func(*Question, *Answer){
		"":                  func(*Question, *Answer) {},
		"2001 nodes, 1 hub": func(q *Question, _ *Answer) { q.Nodes = make([]string, MaxNodes+1) },
		"65 trial ranges":   func(q *Question, _ *Answer) { q.Limits = make([]float64, MaxLimits+1) },
		"a trial range":     func(q *Question, _ *Answer) { q.Limits[0] = math.NaN() },
		"out of order":      func(q *Question, _ *Answer) { q.Nodes[0] = "z" },
		"control character": func(q *Question, _ *Answer) { q.Hubs[0] = "\x1b" },
		"3 lengths":         func(_ *Question, a *Answer) { a.Lengths = make([]float64, 3) },
		"has a length":      func(_ *Question, a *Answer) { a.Lengths[0] = math.Inf(1) },
	} {
		q, a := &Question{[]string{"a", "b"}, []string{"a"}, []float64{1}}, &Answer{[]byte{Told, 0}, []float64{1}, 1}
		spoil(q, a)
		if err := cmp.Or(q.Validate(), a.Validate()); (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestOnlyAnAnswerOfTheRightShapeFits(t *testing.T) {
	q := &Question{Nodes: []string{"a", "b"}, Limits: []float64{1}}
	for _, a := range []Answer{{Reach: []byte{0}}, {Reach: []byte{0, 1}}, {Reach: []byte{0, Told}}, {Reach: []byte{0, 0}, Lengths: []float64{1}}} {
		if q.fits(&a) {
			t.Errorf("%+v fits", a)
		}
	}
	if !q.fits(&Answer{Reach: []byte{Told, Pending}, Lengths: []float64{1}}) {
		t.Error("a good answer does not fit")
	}
}
