package seal

import (
	"fmt"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// proposal is one try at a change, which goes through the stages Consult, Invite, Prepare
// and Accept. One without a change starts at Prepare, only to finish the open decision.
type proposal struct {
	change   Change
	newcomer Member
	force    bool

	serial        uint64
	stage         StepKind
	since, sentAt round.Count
	answered      map[string]bool // the members that have answered in this stage
	abstentions   []string        // each as a name and a reason
	quorum        int
	// vote is what the members are asked for. While promises come in, it collects the
	// value with the highest ballot that any of them has accepted.
	vote Vote
}

func (s *Sealer) propose(c *clique, p *proposal) {
	p.serial, p.quorum, c.proposal = s.nonce(), c.majority(), p
	if p.change.Out == "" {
		s.prepare(c)
		return
	}
	s.enterStage(c, Consult)
	s.concludeConsult(c)
}

func (s *Sealer) enterStage(c *clique, stage StepKind) {
	p := c.proposal
	p.stage, p.since, p.answered = stage, s.now, map[string]bool{}
	s.sendStage(c)
}

// sendStage asks those who have not answered yet.
func (s *Sealer) sendStage(c *clique) {
	p := c.proposal
	p.sentAt = s.now
	step := &Step{Kind: p.stage, Serial: p.serial, Change: p.change}
	switch p.stage {
	case Invite:
		// Asking for a reply makes a daemon that knows no invitations show its release.
		msg := c.message(c.Index)
		msg.Step, msg.Decided, msg.WantReply = step, new(c.Terms), true
		s.send(s.Locate(p.newcomer.Contact), msg)
		return
	case Prepare:
		step = &Step{Kind: Prepare, Vote: Vote{Promised: p.vote.Promised}}
	case Accept:
		step = &Step{Kind: Accept, Vote: p.vote}
	}
	for _, m := range c.partners {
		if !p.answered[m.Name] && !m.missing {
			msg := c.message(m.index)
			msg.Step = step
			s.sendTo(m, msg)
		}
	}
}

// hearMember takes a member's answer to a step.
func (s *Sealer) hearMember(c *clique, m *partner, msg *Message) {
	switch p, step := c.proposal, msg.Step; {
	case step.Kind == Report && msg.Index == c.Index:
		s.countReport(c, m.Name, step.Vote)
	case p == nil || p.stage != Consult || p.serial != step.Serial || p.answered[m.Name]:
	case step.Kind == Veto:
		s.passOver(c, Declines)
	case step.Kind == Abstain:
		p.abstentions = append(p.abstentions, m.Name+" "+msg.Reason)
		fallthrough
	case step.Kind == Consent:
		p.answered[m.Name] = true
		s.concludeConsult(c)
	}
}

// Declines is said of a candidate that avoids a member, or that a member avoids. It does
// not say which, since avoid lists are private.
const Declines = "and a member will not be together"

// concludeConsult waits for every member that is not missing, and not just for a
// majority, since each may avoid the newcomer.
func (s *Sealer) concludeConsult(c *clique) {
	p := c.proposal
	if c.namesOf(p.awaits) != nil {
		return
	}
	consents := 1 + len(p.answered) - len(p.abstentions)
	if p.force {
		p.quorum = min(p.quorum, 1+len(p.answered))
	}
	switch {
	case consents < p.quorum && p.abstentions == nil:
		s.abandon(c, s.checkQuorum(c, false), retry)
	case consents < p.quorum:
		// The others' timers run out at about the same time, so it asks again soon at first.
		pause := heartbeat
		if c.tries < quickTries {
			pause = retry
		}
		s.abandon(c, fmt.Errorf("too few members vote to replace %s: %s", p.change.Out, strings.Join(p.abstentions, "; ")), pause)
	case p.change.In != "":
		s.enterStage(c, Invite)
	default:
		s.prepare(c)
	}
}

func (p *proposal) awaits(m *partner) bool { return !p.answered[m.Name] && !m.missing }

// hearCandidate takes any message from the node that has been invited.
func (s *Sealer) hearCandidate(c *clique, from profile.Contact, msg *Message) {
	switch p := c.proposal; {
	case p == nil || p.stage != Invite || from.Name != p.change.In:
	case msg.Epoch == 0:
		s.passOver(c, runsOlderRelease)
	case msg.Step != nil && msg.Step.Kind == Decline && msg.Step.Serial == p.serial:
		s.passOver(c, msg.Reason)
	case msg.Phase == Joining && msg.Index == c.Index:
		// The choice may have rested on a profile that the node has changed since.
		if _, err := s.Choose(s.vacancy(c, p.change.Out, from.Name)); err != nil {
			s.passOver(c, "no longer fits")
			return
		}
		p.newcomer = Member{Contact: from, Token: msg.Token}
		s.prepare(c)
	}
}

func (s *Sealer) passOver(c *clique, reason string) {
	if c.passed == nil {
		c.passed = map[string]string{}
	}
	c.passed[c.proposal.change.In], c.proposal = reason, nil
	s.seekChange(c)
}

// prepare opens a ballot above every one that the node has promised.
func (s *Sealer) prepare(c *clique) {
	p := c.proposal
	p.vote = Vote{Promised: Ballot{c.Vote.Promised.Round + 1, s.Self.Name}}
	s.castVote(c, p.vote)
	s.enterStage(c, Prepare)
}

// countReport takes a vote that is on the disk of a member, which may be this node.
func (s *Sealer) countReport(c *clique, name string, v Vote) {
	p := c.proposal
	switch {
	case p == nil || p.stage != Prepare && p.stage != Accept:
		return
	case p.stage == Accept && v.Accepted == p.vote.Promised:
	case v.Promised.compare(p.vote.Promised) > 0:
		s.castVote(c, Vote{Promised: v.Promised}) // so that the node's next ballot is higher still
		s.abandon(c, nil, ballotPause+s.turn(c))
		return
	case p.stage == Accept || v.Promised != p.vote.Promised:
		return
	case v.Accepted.compare(p.vote.Accepted) > 0:
		p.vote.Accepted, p.vote.Value = v.Accepted, v.Value
	}
	// The node's own promise must be on disk, or after a restart it could use the same
	// ballot for another value.
	if p.answered[name] = true; len(p.answered) < p.quorum || p.stage == Prepare && !p.answered[s.Self.Name] {
		return
	}
	if p.stage == Accept {
		s.learn(c, *p.vote.Value)
		return
	}
	// A value that any member has accepted may have been decided, so it must be kept.
	if p.vote.Accepted = p.vote.Promised; p.vote.Value == nil {
		next := c.next(p.change, p.newcomer)
		if next.Epoch != c.Epoch {
			next.Weight = s.Weigh(next)
		}
		p.vote.Value = &next
	}
	s.castVote(c, p.vote)
	s.enterStage(c, Accept)
}

// abandon ends a proposal, and pauses before the next. The cause may be nil.
func (s *Sealer) abandon(c *clique, cause error, pause round.Count) {
	if c.proposal = nil; cause != nil {
		s.setHitch(c, cause)
	}
	s.postpone(c, pause)
}

func (s *Sealer) tickProposal(c *clique) {
	p := c.proposal
	out := c.partner(p.change.Out)
	switch waited := s.now - p.since; {
	case p.stage == Consult && out != nil && p.change.In != "" && out.missing == p.change.Handover,
		p.stage == Consult && s.checkQuorum(c, p.force) != nil:
		c.proposal = nil // the members that answer have changed, so it plans again
	case p.stage == Consult && c.namesOf(p.awaits) == nil:
		s.concludeConsult(c)
	case p.stage == Invite && waited >= inviteTimeout:
		s.passOver(c, "does not answer")
	case waited >= voteTimeout:
		silent := c.namesOf(func(m *partner) bool { return !p.answered[m.Name] })
		if p.stage != Consult && !p.answered[s.Self.Name] {
			silent = append(silent, s.Self.Name)
		}
		s.abandon(c, fmt.Errorf("there is no vote from %s", strings.Join(silent, ", ")), retry+s.turn(c))
	case s.now-p.sentAt >= retry:
		s.sendStage(c)
	}
}
