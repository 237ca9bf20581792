package explain

import (
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestRoundTripsAreExplained(t *testing.T) {
	pool, err := score.NewPool(score.Options{Score: "rtt", Require: []string{"a.name != 'z' && rtt(a, b) < 50"}})
	if err != nil {
		t.Fatal(err)
	}
	node := func(name string, rtt map[string]float64) *profile.Descriptor {
		return &profile.Descriptor{Profile: profile.Profile{Name: name}, Pools: []profile.Enrolment{{Definition: pool.Definition}}, Latency: &profile.Latency{RTT: rtt}}
	}
	s := &scene{Outlook: core.Outlook{Pool: pool, Measured: map[string]float64{"b": 5, "c": 10}}}
	s.Known = []*profile.Descriptor{node("b", nil), node("c", map[string]float64{"a": 80}), node("d", nil), node("z", nil)}
	s.Quota, s.Threshold = 1, score.Bottom
	s.Self, _ = pool.Member(node("a", s.Measured))
	for _, c := range []struct {
		about    string
		informed bool
		verdict  Verdict
		says     string
	}{
		{"", false, Searching, "a has those to 2 of 3 peers"},
		{"", true, NoAllowedClique, "no answer to a probe from 1 of 3 peers"},
		{"b", true, Unmeasured, "b has published no round trip to a, and both must.\na has measured 5.0 ms."},
		{"c", true, Forbidden, "whose round trip is 80 ms"},
		{"d", true, Unmeasured, "d has answered no probe"},
		{"z", true, Forbidden, "is false for a = z"},
	} {
		s.Latency = latency.Status{Peers: 3, Measured: 2, Published: 2, Informed: c.informed}
		if e := s.explain(c.about); e.Verdict != c.verdict || !strings.Contains(strings.Join(e.Sentences, "\n"), c.says) {
			t.Errorf("about %q: got %s %q; want %s %q", c.about, e.Verdict, e.Sentences, c.verdict, c.says)
		}
	}
}
