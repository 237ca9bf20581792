package swap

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

// Nodes stand on a line, and the goal is the least total distance within groups. The
// commands, besides those of scripttest.Network:
//
//	size SIZES
//	within DISTANCE               allow only pairs that are so near
//	group NAME=POSITION[/AVOID]…  start these nodes as one group, which the first leads
//	meet A B                      A learns B's descriptor
//	move NAME POSITION            change its profile, and tell those that know it
//	release NAME                  have it answer as the first release does
//	seal NAME…                    seal these nodes in their clique
//	crash NAME                    end it without a word
//	rounds N
//	groups                        show each node's group
//	quietly COMMAND               leave the messages out of the trace
func TestScripts(t *testing.T) {
	scripttest.Run(t, func(t *testing.T, trace *scripttest.Trace) func([]string) {
		return (&stage{t: t, trace: trace, nodes: map[string]*Swapper{}}).do
	})
}

type letter struct {
	from *profile.Descriptor
	*Message
}

type stage struct {
	t        *testing.T
	trace    *scripttest.Trace
	net      scripttest.Network[letter]
	pool     *score.Pool
	nodes    map[string]*Swapper
	quietly  bool
	released string
}

func (s *stage) do(words []string) {
	if s.quietly = words[0] == "quietly"; s.quietly {
		words = words[1:]
	}
	switch args := words[1:]; words[0] {
	case "size":
		s.pool, _ = score.NewPool(score.Options{Score: "euclidean:x", Size: args[0], Goal: "total"})
	case "within":
		o := s.pool.Options()
		o.Require = []string{"a.x - b.x <= " + args[0]}
		s.pool, _ = score.NewPool(o)
	case "group":
		s.quietly = true
		s.group(args)
	case "meet":
		s.nodes[args[0]].Update(nil, s.nodes[args[1]].Self.Descriptor)
	case "move":
		s.move(s.nodes[args[0]], args[1])
	case "release":
		s.released = args[0]
	case "seal":
		for _, name := range args {
			s.nodes[name].Reserve([]Reservation{{s.nodes[name].Cliques()[0].Key, true}})
		}
	case "crash":
		delete(s.nodes, args[0])
	case "rounds":
		rounds, _ := strconv.Atoi(args[0])
		for range rounds {
			s.each((*Swapper).Tick)
			s.settle()
		}
	case "groups":
		var groups []string
		s.each(func(n *Swapper) { groups = append(groups, n.Self.Name+" in "+names(n.Group())) })
		s.trace.Printf("%s", strings.Join(groups, ", "))
	default:
		if !s.net.Do(words) {
			s.t.Fatalf("unknown command %q", words[0])
		}
	}
	s.settle()
}

func (s *stage) group(args []string) {
	var members []*score.Member
	for _, arg := range args {
		name, rest, _ := strings.Cut(arg, "=")
		position, avoid, _ := strings.Cut(rest, "/")
		self, _ := s.pool.Member(&profile.Descriptor{
			Profile: profile.Profile{Name: name, Fields: map[string]string{"x": position}},
			Boot:    2, Version: 2, Pools: []profile.Enrolment{{Definition: s.pool.Definition, HasAvoidList: avoid != ""}},
		})
		members = append(members, self)
		s.nodes[name] = New(Config{
			Pool: s.pool, Self: self.Avoiding(strings.Fields(avoid)), Seed: profile.Hash(name),
			Latest: func(d *profile.Descriptor) *profile.Descriptor { return d }, OnBegin: func() {},
		})
	}
	for _, m := range members {
		if len(members) > 1 {
			s.nodes[m.Name].SetOpening([]*score.Clique{{Members: members, Weight: score.Weight{Key: keyOf(members)}}})
		}
	}
	s.nodes[members[0].Name].Begin()
}

func (s *stage) move(n *Swapper, position string) {
	old, d := n.Self.Descriptor, *n.Self.Descriptor
	d.Fields, d.Version = map[string]string{"x": position}, d.Version+1
	self, _ := s.pool.Member(&d)
	n.Self = self.Avoiding(slices.DeleteFunc(slices.Collect(maps.Keys(s.nodes)), func(name string) bool { return !n.Self.Avoids(name) }))
	s.each(func(other *Swapper) {
		if other.known[d.Name] != nil {
			other.Update(old, &d)
		}
	})
}

func (s *stage) each(f func(*Swapper)) {
	for _, name := range slices.Sorted(maps.Keys(s.nodes)) {
		f(s.nodes[name])
	}
}

func (s *stage) settle() {
	s.net.Settle(func() { s.each(s.flush) }, func(to string, l letter) {
		if n := s.nodes[to]; n != nil {
			m := *l.Message
			if m.Regroups = l.from.Name != s.released; to == s.released && m.Kind == Prepare {
				m.Kind, m.Change = Ask, nil
			}
			n.Observe(l.from)
			n.Receive(l.from, &m)
		}
	})
}

func (s *stage) flush(n *Swapper) {
	out := n.Flush()
	for _, c := range out.Left {
		if s.pool.Sizes.Has(len(c.Members)) {
			s.trace.Printf("%s: %s dissolved", n.Self.Name, strings.Join(c.Names(), ""))
		}
	}
	for _, c := range out.Joined {
		s.trace.Printf("%s: %s formed", n.Self.Name, strings.Join(c.Names(), ""))
	}
	for _, e := range out.Messages {
		if note := s.net.Send(n.Self.Name, e.To.Name, letter{n.Self.Descriptor, e.Message}); !s.quietly {
			s.trace.Printf("%s → %s %s%s", n.Self.Name, e.To.Name, describe(e.Message), note)
		}
	}
}

func names(g *Group) string { return strings.Join(g.Names(), "") }

func describe(m *Message) string {
	text := map[Kind]string{Tell: "tells", Ask: "asks", Propose: "proposes", Decline: "declines", Consult: "consults on", Consent: "consents", Veto: "vetoes", Prepare: "prepares"}[m.Kind]
	if m.Change == nil {
		return text
	}
	var groups []string
	for _, g := range m.Change.To {
		groups = append(groups, names(g))
	}
	if !m.Kind.Proposes() {
		text += " of the change to"
	}
	return fmt.Sprint(text, " ", strings.Join(groups, "+"))
}
