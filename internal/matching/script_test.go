package matching

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/scripttest"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Nodes stand on a line, and prefer to be near each other.
func TestScripts(t *testing.T) {
	scripttest.Run(t, func(t *testing.T, trace *scripttest.Trace) func([]string) { return newStage(t, trace).do })
}

func newStage(t *testing.T, trace *scripttest.Trace) *stage {
	return &stage{t: t, trace: trace, nodes: map[string]*Matcher{}, mute: map[string]bool{}}
}

type letter struct {
	from *profile.Descriptor
	Envelope
}

type stage struct {
	t       *testing.T
	pool    *score.Pool
	nodes   map[string]*Matcher
	mute    map[string]bool
	post    []letter
	boots   uint64
	quietly bool // trace events only
	trace   *scripttest.Trace
}

func (s *stage) do(words []string) {
	args := words[1:]
	if s.quietly = words[0] == "quietly"; s.quietly {
		words, args = args, args[1:]
	}
	switch words[0] {
	case "size":
		s.pool, _ = score.NewPool(score.Options{Score: "euclidean:x", Size: args[0]})
	case "start": // NAME=POSITION[/AVOID]…; a name used before is a restart
		for _, arg := range args {
			s.start(arg)
		}
		s.each((*Matcher).Tick) // new candidates wait for a round
		s.settle()
	case "kill":
		dead := s.nodes[args[0]].Self.Descriptor
		delete(s.nodes, dead.Name)
		s.each(func(m *Matcher) {
			m.Update(dead, nil)
			m.MarkDead(dead.Contact())
		})
		s.settle()
	case "mute", "unmute": // a muted node's stances are lost
		s.mute[args[0]] = words[0] == "mute"
	case "rounds":
		rounds, _ := strconv.Atoi(args[0])
		for range rounds {
			s.each((*Matcher).Tick)
			s.settle()
		}
	default:
		s.t.Fatalf("unknown command %q", words[0])
	}
}

func (s *stage) start(arg string) {
	name, rest, _ := strings.Cut(arg, "=")
	position, avoid, _ := strings.Cut(rest, "/")
	s.boots++
	d := &profile.Descriptor{
		Profile: profile.Profile{Name: name, Fields: map[string]string{"x": position}},
		Boot:    s.boots, Version: s.boots, Pools: []profile.Enrolment{{Definition: s.pool.Definition}},
	}
	var old *profile.Descriptor
	if previous := s.nodes[name]; previous != nil {
		old = previous.Self.Descriptor
		delete(s.nodes, name)
	}
	self, _ := s.pool.Member(d)
	node := New(Config{Pool: s.pool, Self: self.Avoiding(strings.Fields(avoid)), Latest: func(d *profile.Descriptor) *profile.Descriptor { return d }})
	s.each(func(m *Matcher) {
		m.Update(old, d)
		m.Observe(d)
		node.Update(nil, m.Self.Descriptor)
	})
	s.nodes[name] = node
}

func (s *stage) each(f func(*Matcher)) {
	for _, name := range slices.Sorted(maps.Keys(s.nodes)) {
		f(s.nodes[name])
	}
}

// settle delivers stances, all that are under way at a time, until there are none.
func (s *stage) settle() {
	for s.each(s.flush); len(s.post) > 0; s.each(s.flush) {
		for _, l := range s.post {
			if to := s.nodes[l.To.Name]; to != nil && !s.mute[l.from.Name] {
				to.Observe(l.from)
				to.Receive(l.from, l.Stance)
			}
		}
		s.post = nil
	}
}

func (s *stage) flush(m *Matcher) {
	out := m.Flush()
	for _, e := range out.Events {
		subject := e.Peer
		if e.Clique != nil {
			subject = strings.Join(e.Clique.Names(), "")
		}
		s.trace.Printf("%s: %s %s", m.Self.Name, subject, e.Kind)
	}
	for _, e := range out.Stances {
		s.post = append(s.post, letter{m.Self.Descriptor, e})
		if !s.quietly {
			s.trace.Printf("%s → %s %s", m.Self.Name, e.To.Name, describe(e.Stance))
		}
	}
	if out.Search != nil {
		out.Search.Run()
		m.Finish(out.Search)
		s.flush(m)
	}
}

func describe(s *Stance) string {
	var parts []string
	for _, offer := range s.Offers {
		parts = append(parts, "offers "+strings.Join(offer.Names(), ""))
	}
	for _, key := range s.Declines {
		parts = append(parts, "declines "+strings.ReplaceAll(key, score.Separator, ""))
	}
	for _, key := range s.Vetoes {
		parts = append(parts, "vetoes "+strings.ReplaceAll(key, score.Separator, ""))
	}
	if s.Refusal != nil {
		parts = append(parts, fmt.Sprintf("refuses from %.3g on", -s.Refusal.Value))
	}
	if s.Ask != nil {
		parts = append(parts, "asks")
	}
	if len(parts) == 0 {
		parts = []string{"has no objection or offer"}
	}
	if s.WantReply {
		parts = append(parts, "wants a reply")
	}
	return strings.Join(parts, ", ")
}
