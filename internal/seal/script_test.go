package seal

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/scripttest"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// The commands, besides those of scripttest.Network:
//
//	start NAME…       boot these nodes on what their disks hold
//	crash NAME        end it without a word
//	pause NAME        stop its clock, so that none of its timeouts runs out
//	dead NAME         end it, and have membership tell the others
//	disk NAME MODE    works, fails, or lands (the write lands, and is reported as failed)
//	propose NAME…     each proposes to seal the clique of all nodes
//	release NAME
//	rounds N
//	quietly COMMAND   leave the messages out of the trace
func TestScripts(t *testing.T) {
	scripttest.Run(t, func(t *testing.T, trace *scripttest.Trace) func([]string) {
		return (&stage{t: t, trace: trace, hosts: map[string]*host{}}).do
	})
}

type host struct {
	sealer  *Sealer // nil while it is down
	contact profile.Contact
	disk    []Record
	mode    string
	paused  bool
}

type letter struct {
	from profile.Contact
	*Message
}

type stage struct {
	t       *testing.T
	trace   *scripttest.Trace
	net     scripttest.Network[letter]
	hosts   map[string]*host
	quietly bool
}

func (s *stage) do(words []string) {
	if s.quietly = words[0] == "quietly"; s.quietly {
		words = words[1:]
	}
	switch args := words[1:]; words[0] {
	case "start":
		for _, name := range args {
			s.start(name)
		}
	case "crash":
		s.hosts[args[0]].sealer = nil
	case "pause":
		s.hosts[args[0]].paused = true
	case "dead":
		s.hosts[args[0]].sealer = nil
		s.each(func(h *host) { h.sealer.Down(s.hosts[args[0]].contact) })
	case "disk":
		s.hosts[args[0]].mode = args[1]
	case "propose":
		for _, name := range args {
			if err := s.hosts[name].sealer.Propose(s.terms()); err != nil {
				s.trace.Printf("%s: %v", name, err)
			}
		}
	case "release":
		s.hosts[args[0]].sealer.Release(0, s.terms().Key())
	case "rounds":
		rounds, _ := strconv.Atoi(args[0])
		for range rounds {
			s.each(func(h *host) {
				if !h.paused {
					h.sealer.Tick()
				}
			})
			s.settle()
		}
	default:
		if !s.net.Do(words) {
			s.t.Fatalf("unknown command %q", words[0])
		}
	}
	s.settle()
}

func (s *stage) start(name string) {
	if s.hosts[name] == nil {
		s.hosts[name] = &host{contact: profile.Contact{Name: name}}
	}
	h := s.hosts[name]
	h.contact.Boot++
	h.mode = "works"
	h.sealer = New(Config{
		Self: h.contact, Durable: true, Records: slices.Clone(h.disk),
		Willing: func(pool profile.PoolID, _ string) bool { return len(h.sealer.Slots(pool)) == 0 },
		Locate:  func(c profile.Contact) profile.Contact { return s.hosts[c.Name].contact },
	})
}

func (s *stage) terms() (t Terms) {
	for _, name := range slices.Sorted(maps.Keys(s.hosts)) {
		t.Members = append(t.Members, s.hosts[name].contact)
	}
	return t
}

func (s *stage) each(f func(*host)) {
	for _, name := range slices.Sorted(maps.Keys(s.hosts)) {
		if h := s.hosts[name]; h.sealer != nil {
			f(h)
		}
	}
}

func (s *stage) settle() {
	s.net.Settle(func() { s.each(s.flush) }, func(to string, l letter) {
		if h := s.hosts[to]; h.sealer != nil {
			h.sealer.Receive(l.from, l.Message)
		}
	})
}

func (s *stage) flush(h *host) {
	out, name := h.sealer.Flush(), h.contact.Name
	for _, e := range out.Events {
		s.trace.Printf("%s: %s", name, strings.TrimSpace(string(e.Kind)+" "+strings.Join(e.Missing, " ")+e.Reason))
	}
	for _, e := range out.Messages {
		if note := s.net.Send(name, e.To.Name, letter{h.contact, e.Message}); !s.quietly {
			s.trace.Printf("%s → %s %s%s", name, e.To.Name, describe(e.Message), note)
		}
	}
	for _, w := range out.Writes {
		s.store(h, w)
	}
	if len(out.Writes) > 0 && h.mode == "works" || len(h.sealer.out.Events) > 0 {
		s.flush(h)
	}
}

func (s *stage) store(h *host, w Write) {
	if h.mode != "fails" && (h.mode != "lands" || !w.Delete) {
		h.disk = slices.DeleteFunc(h.disk, func(r Record) bool { return r.ID == w.ID })
		if !w.Delete {
			h.disk = append(h.disk, w.Record)
		}
	}
	what := "stores " + phaseNames[w.Phase]
	switch {
	case w.Delete:
		what = "deletes its record"
	case w.AllKnow && w.Phase == Sealed:
		what = "stores that all know"
	}
	var err error
	if h.mode != "works" {
		what, err = what+" (fails)", errors.New("disk error")
	}
	s.trace.Printf("%s %s", h.contact.Name, what)
	h.sealer.Stored(w, err)
}

var phaseNames = map[Phase]string{Unknown: "no record", Voted: "voted", Sealed: "sealed", Released: "released", Aborted: "aborted"}

func describe(m *Message) string {
	switch {
	case m.Terms != nil:
		return "proposes"
	case m.WantReply:
		return phaseNames[m.Phase] + ", wants a reply"
	}
	return phaseNames[m.Phase]
}
