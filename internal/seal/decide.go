package seal

import "slices"

// This file has a member's side of a decision: the acceptor and the learner of Paxos.

func (s *Sealer) receiveStep(c *clique, m *partner, msg *Message) {
	switch step := msg.Step; {
	case step.Kind == Consult:
		s.answerConsult(c, m, msg)
	case c.Phase != Sealed:
	case step.Kind != Prepare && step.Kind != Accept:
		s.hearMember(c, m, msg)
	case msg.Index == c.Index:
		s.postpone(c, ballotPause)
		// A new vote is reported once it is stored. An old one, or a refusal, goes out now.
		if !s.castVote(c, step.Vote) {
			s.sendVote(c, m)
		}
	}
}

func (s *Sealer) answerConsult(c *clique, m *partner, msg *Message) {
	if c.stored.Phase == Unknown {
		return
	}
	change, reply := msg.Step.Change, c.message(msg.Index)
	reply.Step = &Step{Kind: Abstain, Serial: msg.Step.Serial}
	switch policy, out := s.Policy(c.PoolName), c.partner(change.Out); {
	case slices.Contains(policy.Avoid, change.In):
		reply.Step.Kind = Veto
	case c.Phase != Sealed || c.Index != msg.Index:
		reply.Reason = "is in another epoch"
	case change.Requested || out != nil && s.overdue(c, out, 0):
		reply.Step.Kind = Consent
		s.postpone(c, stagger)
	case policy.ReplaceAfter == 0:
		reply.Reason = "has no --replace-after"
	default:
		reply.Reason = "has not missed it for long enough"
	}
	s.sendTo(m, reply)
}

// castVote makes a promise, or accepts a value if one is given, unless the node has
// promised a higher ballot. It reports whether its vote has changed.
func (s *Sealer) castVote(c *clique, asked Vote) bool {
	order := asked.Promised.compare(c.Vote.Promised)
	switch {
	case order < 0:
		return false
	case asked.Value != nil && c.Vote.Accepted != asked.Promised:
		c.Vote = Vote{asked.Promised, asked.Promised, asked.Value}
		s.noteUnfinished(c)
	case order > 0:
		c.Vote.Promised = asked.Promised
	default:
		return false
	}
	s.save(c)
	return true
}

// reportVote tells a vote that has reached the disk to the proposer that asked for it.
func (s *Sealer) reportVote(c *clique) {
	if m := c.partner(c.stored.Vote.Promised.Proposer); m != nil {
		s.sendVote(c, m)
	} else if c.member() {
		s.countReport(c, s.Self.Name, c.stored.Vote)
	}
}

func (s *Sealer) sendVote(c *clique, to *partner) {
	if c.member() {
		msg := c.message(c.Index)
		msg.Step = &Step{Kind: Report, Vote: c.stored.Vote}
		s.sendTo(to, msg)
	}
}

// learn takes terms that have been decided, if they are later than the node's.
func (s *Sealer) learn(c *clique, t Terms) {
	// Nothing is decided on a founder whose vote is not on disk, or before the commit.
	unfounded := c.Phase == Voted && (c.mine || c.stored.Phase == Unknown)
	if t.Index <= c.Index || t.PoolName != c.PoolName || unfounded {
		return
	}
	sameMembers := t.Epoch == c.Epoch
	c.Terms, c.Vote = t, Vote{}
	c.proposal, c.unfinished = nil, false
	if !sameMembers {
		c.AllKnow, c.knowers = false, 0
		c.changing = changing{request: c.request}
		s.listPartners(c)
	}
	switch listed := t.lists(s.Self.Name, c.Token); {
	case !listed: // even if it has released the clique, which had gone on without it
		c.Phase, c.changing = Removed, changing{}
	case !c.Phase.Over():
		c.Phase = Sealed
	}
	s.save(c)
}
