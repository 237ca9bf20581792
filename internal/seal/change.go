package seal

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file decides which change of members a node proposes, and when.

// changing is a member's work toward the next epoch. None of it is stored.
type changing struct {
	request  *request
	proposal *proposal
	retryAt  round.Count // the node proposes nothing before this
	tries    int
	// unfinished means that a value is accepted or a slot reserved, and that only a
	// decision will settle that.
	unfinished      bool
	unfinishedSince round.Count

	passed      map[string]string // candidates that did not work out, and why
	passedUntil round.Count       // if not 0, when they are tried again
	hitch       Hitch
}

// Hitch is why a change that is due has not been made.
type Hitch struct {
	// Reason is a sentence without its full stop, or empty if nothing is in the way.
	Reason string
	// Vacant names the member whose place no node can fill, if that is the reason.
	Vacant string
}

// Request is an operator's order to replace a member.
type Request struct {
	Member string
	// With is the newcomer, or empty for the best one.
	With string
	// Force lets the members that answer decide, even if they are no majority.
	Force bool
}

type request struct {
	Request
	token uint64 // Member's
	until round.Count
}

// Vacancy is a place that a node is sought for.
type Vacancy struct {
	ID ID
	Terms
	// Out is the member whose place it is. If Wiped, it has lost its record, and may
	// fill its own place.
	Out   string
	Wiped bool
	// Missing names the members that do not answer.
	Missing []string
	// With, if not empty, is the only node to consider.
	With string
	// Passed says of each node that is not to be chosen why, as in "has no free slot".
	Passed map[string]string
}

// errAwaitsSuccessor is no failure of a request: the member is on its way out.
var errAwaitsSuccessor = errors.New("the member is leaving already")

// vacancyError says that no node can take a member's place.
type vacancyError struct {
	error
	out string
}

// Replace starts to replace a member of a sealed clique. It returns an error if that is
// bound to fail, and then nothing has changed. Otherwise the outcome is an event.
func (s *Sealer) Replace(pool, key string, r Request) error {
	c := s.holding(pool, key)
	if c == nil || c.Phase != Sealed {
		return errors.New("the node has no such sealed clique")
	}
	out, ok := c.Member(r.Member)
	switch {
	case !ok:
		return fmt.Errorf("%s is no member", r.Member)
	case c.request != nil && c.request.Request != r:
		return fmt.Errorf("the replacement of %s is still under way", c.request.Member)
	case r.With != "" && r.Member == c.Leaving && r.With != c.Successor:
		return fmt.Errorf("%s has a successor already, %s", r.Member, c.Successor)
	case r.With != "" && r.Member == c.Successor:
		return fmt.Errorf("%s is relieving %s: replace it without --with to call that off", r.Member, c.Leaving)
	}
	c.passed = nil
	if _, err := s.plan(c, r, true); errors.Is(err, errAwaitsSuccessor) {
		return nil
	} else if err != nil {
		return err
	}
	c.request, c.retryAt = &request{r, out.Token, s.now + requestTimeout}, 0
	s.seekChange(c)
	return nil
}

// seekChange starts a proposal, if one is due.
func (s *Sealer) seekChange(c *clique) {
	if !c.member() || c.proposal != nil || s.now < c.retryAt {
		return
	}
	if c.passedUntil != 0 && s.now >= c.passedUntil {
		c.passed, c.passedUntil = nil, 0
	}
	if c.request != nil && s.pursueRequest(c) {
		return
	}
	if c.Vote.Value != nil {
		s.noteUnfinished(c) // it may be from an earlier boot
	}
	if c.unfinished && s.now-c.unfinishedSince >= finishAfter+s.turn(c) && s.checkQuorum(c, false) == nil {
		s.propose(c, &proposal{})
		return
	}
	due, first := s.dueChanges(c), error(nil)
	for i := range due {
		// Starting from another one each time, so that one that keeps failing starves none.
		name := due[(i+c.tries)%len(due)]
		p, err := s.plan(c, Request{Member: name}, name == s.Self.Name || name == c.Leaving && s.ready(c))
		if err == nil {
			c.tries++
			s.propose(c, p)
			return
		}
		if first == nil {
			first = err
		}
	}
	if len(due) == 0 {
		c.passed = nil
	} else if c.retryAt = s.now + heartbeat; c.passedUntil == 0 {
		c.passedUntil = s.now + passPause
	}
	s.setHitch(c, first)
}

// pursueRequest reports whether it has started a proposal.
func (s *Sealer) pursueRequest(c *clique) bool {
	r := c.request
	if !c.lists(r.Member, r.token) {
		c.request = nil
		return false
	}
	p, err := s.plan(c, r.Request, true)
	if err == nil && s.now < r.until {
		s.propose(c, p)
		return true
	}
	if c.request = nil; errors.Is(err, errAwaitsSuccessor) {
		return false
	}
	reason := "the members did not agree in time"
	if err != nil {
		reason = err.Error()
	} else if c.hitch.Reason != "" {
		reason = c.hitch.Reason
	}
	if c.Vote.Value != nil {
		reason += "; a vote has begun, so the outcome is open"
	}
	s.announce(EventRefused, c, reason)
	return false
}

// dueChanges names the members that the node should propose to take out.
func (s *Sealer) dueChanges(c *clique) []string {
	due := c.namesOf(func(m *partner) bool { return s.overdue(c, m, s.turn(c)) })
	switch policy := s.Policy(c.PoolName); {
	case s.ready(c):
		return append(due, c.Leaving)
	case policy.Draining && c.Leaving != s.Self.Name:
		return append(due, s.Self.Name)
	}
	return due
}

// ready reports whether the node is a successor that can let its predecessor go.
func (s *Sealer) ready(c *clique) bool {
	return c.Successor == s.Self.Name && (c.stored.Confirmed || !s.Policy(c.PoolName).AwaitConfirm)
}

func (s *Sealer) overdue(c *clique, m *partner, extra round.Count) bool {
	if !m.missing {
		return false
	}
	after := s.Policy(c.PoolName).ReplaceAfter
	return after > 0 && s.now-m.missingSince >= after+extra
}

// turn is how long the node leaves a change to the members before it, so that they
// rarely propose at once.
func (s *Sealer) turn(c *clique) round.Count {
	return stagger * round.Count(len(c.namesOf(func(m *partner) bool { return !m.missing && m.Name < s.Self.Name })))
}

func (s *Sealer) postpone(c *clique, rounds round.Count) { c.retryAt = max(c.retryAt, s.now+rounds) }

func (s *Sealer) noteUnfinished(c *clique) {
	if !c.unfinished {
		c.unfinished, c.unfinishedSince = true, s.now
	}
}

// plan returns the proposal that takes a member out, or says what is in the way.
func (s *Sealer) plan(c *clique, r Request, requested bool) (*proposal, error) {
	out := c.partner(r.Member)
	missing := out != nil && out.missing
	if r.Member == c.Leaving && !missing && !s.ready(c) {
		return nil, errAwaitsSuccessor
	}
	if err := s.checkQuorum(c, r.Force); err != nil {
		return nil, err
	}
	p := &proposal{change: Change{Out: r.Member, Requested: requested}, force: r.Force}
	if r.Member == c.Leaving || r.Member == c.Successor {
		return p, nil
	}
	if p.change.Handover = !missing; p.change.Handover && c.Leaving != "" {
		return nil, fmt.Errorf("%s is handing its place to %s, and one member leaves at a time", c.Leaving, c.Successor)
	}
	newcomer, err := s.Choose(s.vacancy(c, r.Member, r.With))
	if err != nil {
		return nil, vacancyError{err, r.Member}
	}
	p.change.In, p.newcomer.Contact = newcomer.Name, newcomer
	return p, nil
}

func (s *Sealer) vacancy(c *clique, out, with string) Vacancy {
	m := c.partner(out)
	return Vacancy{
		ID: c.ID, Terms: c.Terms, Out: out, Wiped: m != nil && m.missing && m.noRecord,
		Missing: c.namesOf(isMissing), With: with, Passed: c.passed,
	}
}

// checkQuorum says why the members that answer cannot decide anything.
func (s *Sealer) checkQuorum(c *clique, force bool) error {
	if legacy := c.namesOf(func(m *partner) bool { return m.legacy && !m.missing }); legacy != nil {
		return fmt.Errorf("%s %s", legacy[0], runsOlderRelease)
	}
	if !force && !c.hearsMajority() {
		return fmt.Errorf("there is no majority: it takes %d of the %d members, and there is no answer from %s (peerctl replace --force goes on without one)",
			c.majority(), len(c.Members), strings.Join(c.namesOf(isMissing), ", "))
	}
	return nil
}

const runsOlderRelease = "runs an older release, which cannot change members: upgrade it first"

func (s *Sealer) setHitch(c *clique, err error) {
	var hitch Hitch
	if err != nil {
		hitch.Reason = clip(err.Error())
	}
	if vacancy, ok := errors.AsType[vacancyError](err); ok {
		hitch.Vacant = vacancy.out
	}
	s.changed = s.changed || hitch.Vacant != c.hitch.Vacant
	c.hitch = hitch
}
