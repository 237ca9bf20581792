package seal

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/scripttest"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// The commands, besides those of scripttest.Network:
//
//	start NAME…       boot these nodes on what their disks hold
//	crash NAME        end it without a word
//	pause NAME        stop its clock, so that none of its timeouts runs out
//	dead NAME         end it, and have membership tell the others
//	disk NAME MODE    works, fails, or lands (the write lands, and is reported as failed)
//	propose NAME…     each proposes to seal the clique of all nodes
//	sealed NAME…      boot these nodes as the founders of a clique that is sealed already
//	wipe NAME         empty the disk of a node that is down
//	set NAME OPTION   replace-after ROUNDS, avoid NAME, await-confirm, draining or old-release
//	replace NAME MEMBER [force]
//	confirm NAME
//	forget NAME OTHER
//	release NAME
//	status NAME…
//	rounds N
//	quietly COMMAND   leave the messages out of the trace
//	silently COMMAND  leave the writes out too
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
	node    fakeNode
	old     bool // it stands in for a release that cannot change members
}

type letter struct {
	from profile.Contact
	*Message
	to string
}

type stage struct {
	t                 *testing.T
	trace             *scripttest.Trace
	net               scripttest.Network[letter]
	hosts             map[string]*host
	quietly, silently bool
}

func (s *stage) do(words []string) {
	s.silently = words[0] == "silently"
	if s.quietly = s.silently || words[0] == "quietly"; s.quietly {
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
		s.hosts[args[0]].sealer.Release(pool, s.keyAt(args[0]))
	case "sealed":
		for _, name := range args {
			s.start(name)
		}
		for _, name := range args {
			s.hosts[name].disk = []Record{{ID: ID{args[0], 1, 1}, Terms: s.terms(), Phase: Sealed, AllKnow: true}}
			s.hosts[name].contact.Boot--
			s.start(name)
		}
	case "wipe":
		s.hosts[args[0]].disk = nil
	case "set":
		s.hosts[args[0]].set(args[1], args[2:])
	case "replace":
		if err := s.hosts[args[0]].sealer.Replace(pool, s.keyAt(args[0]), Request{Member: args[1], Force: len(args) > 2}); err != nil {
			s.trace.Printf("%s: %v", args[0], err)
		}
	case "confirm":
		s.hosts[args[0]].sealer.Confirm(pool, s.keyAt(args[0]))
	case "forget":
		s.hosts[args[0]].sealer.Forget(args[1])
	case "status":
		for _, name := range args {
			s.showStatus(name)
		}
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
	h.node.locate = func(name string) profile.Contact { return s.hosts[name].contact }
	h.node.candidates = func() []string {
		return slices.DeleteFunc(slices.Sorted(maps.Keys(s.hosts)), func(name string) bool { return s.hosts[name].sealer == nil })
	}
	h.sealer = h.node.start(h.contact, h.disk)
}

func (h *host) set(option string, values []string) {
	switch policy := &h.node.policy; option {
	case "replace-after":
		rounds, _ := strconv.ParseUint(values[0], 10, 32)
		policy.ReplaceAfter = round.Count(rounds)
	case "avoid":
		policy.Avoid = values
	case "await-confirm":
		policy.AwaitConfirm = true
	case "draining":
		policy.Draining = true
	case "old-release":
		h.old = true
	}
}

func (s *stage) terms() Terms {
	var founders []profile.Contact
	for _, name := range slices.Sorted(maps.Keys(s.hosts)) {
		founders = append(founders, s.hosts[name].contact)
	}
	return Found(0, pool, founders, 0)
}

func (s *stage) keyAt(name string) string { return s.hosts[name].sealer.Statuses()[0].Key() }

func (s *stage) showStatus(name string) {
	statuses := s.hosts[name].sealer.Statuses()
	if statuses == nil {
		s.trace.Printf("%s has no record", name)
	}
	for _, st := range statuses {
		s.trace.Printf("%s", strings.TrimSuffix(fmt.Sprintf("%s is %s in %s: %s", name, phaseNames[st.Phase], epoch(st.Terms), st.Hitch.Reason), ": "))
	}
}

func epoch(t Terms) string {
	text := fmt.Sprintf("epoch %d {%s}", t.Epoch, strings.Join(t.Names(), " "))
	if t.Leaving != "" {
		text += " with " + t.Leaving + " leaving"
	}
	return text
}

// asOld leaves out all that an older release neither sends nor reads.
func asOld(m *Message) *Message {
	old := &Message{ID: m.ID, Phase: m.Phase, Terms: m.Terms, Knowers: m.Knowers, Reason: m.Reason, WantReply: m.WantReply}
	if old.Phase > Aborted {
		old.Phase = Unknown
	}
	return old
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
			if h.old {
				l.Message = asOld(l.Message)
			}
			h.sealer.Receive(l.from, l.Message)
		}
	})
}

func (s *stage) flush(h *host) {
	out, name := h.sealer.Flush(), h.contact.Name
	for _, e := range out.Events {
		detail := strings.Join(e.Missing, " ") + e.Reason
		switch {
		case e.Kind == EventRefused:
			detail = e.Reason
		case e.Kind == EventChanged || e.Kind == EventRemoved || e.Kind == EventSealed && e.Epoch > 1:
			detail = "in " + epoch(e.Terms)
		}
		s.trace.Printf("%s: %s", name, strings.TrimSpace(string(e.Kind)+" "+detail))
	}
	for _, e := range out.Messages {
		if h.old {
			e.Message = asOld(e.Message)
		}
		if note := s.net.Send(name, e.To.Name, letter{h.contact, e.Message, e.To.Name}); !s.quietly {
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
	if h.mode != "fails" && (h.mode != "lands" || !w.Delete && w.Tombstone == 0) {
		h.disk = applied(h.disk, w)
	}
	what := "stores " + phaseNames[w.Phase]
	switch {
	case w.Delete:
		what = "deletes its record"
	case w.Tombstone > 0:
		what = "leaves a tombstone"
	case w.Vote.Value != nil:
		what = "stores that it accepts " + epoch(*w.Vote.Value)
	case w.Vote.Promised.Round > 0:
		what = "stores its promise to " + w.Vote.Promised.Proposer
	case w.AllKnow && w.Phase == Sealed && (w.Index == 0 || w.Index+1 == w.Epoch):
		what = "stores that all know"
	case w.Index > 0:
		what += " in " + epoch(w.Terms)
	}
	var err error
	if h.mode != "works" {
		what, err = what+" (fails)", errors.New("disk error")
	}
	if !s.silently {
		s.trace.Printf("%s %s", h.contact.Name, what)
	}
	h.sealer.Stored(w, err)
}

var phaseNames = map[Phase]string{Unknown: "no record", Voted: "voted", Sealed: "sealed", Released: "released", Aborted: "aborted", Joining: "joining", Removed: "removed"}

var stepNames = map[StepKind]string{
	Consult: "consults", Consent: "consents", Abstain: "abstains", Veto: "vetoes", Invite: "invites", Decline: "declines",
	Prepare: "prepare", Accept: "accept", Report: "reports its vote",
}

func describe(m *Message) string {
	switch {
	case m.Terms != nil:
		return "proposes"
	case m.Step != nil:
		return stepNames[m.Step.Kind]
	case m.Decided != nil:
		return phaseNames[m.Phase] + " in " + epoch(*m.Decided)
	case m.WantReply:
		return phaseNames[m.Phase] + ", wants a reply"
	}
	return phaseNames[m.Phase]
}
