package core

import (
	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Backbone is a snapshot of a node in a pool whose goal is a backbone.
type Backbone struct {
	backbone.Status
	// Addresses has the peer address of each neighbour, and Fields what each shares, by its name.
	Addresses map[string]string
	Fields    map[string]map[string]string
}

// CheckBackbone refuses the own options that mean nothing in a pool, if its goal is a backbone.
func (o Own) CheckBackbone(pool *score.Pool) error {
	for _, option := range []struct {
		name  string
		given bool
	}{
		{"quota", o.Quota > 1},
		{"accept-size", o.Accept != 0},
		{"accept-weight", o.AcceptWeight.Set},
		{"avoid", len(o.Avoid) > 0},
		{"search", o.Search != "" && o.Search != heuristics.Exact},
		{"replace-after", o.ReplaceAfter > 0},
		{"grace", o.Grace > 0},
		{"cooldown", o.Cooldown > 0},
		{"waited", o.Waited > 0},
		{"spare", o.Spare},
		{"await-confirm", o.AwaitConfirm},
	} {
		if option.given && pool.Goal == score.Backbone {
			return score.CliqueOptionError(option.name)
		}
	}
	return nil
}

// relaying is the formation of a backbone, which has no cliques. Its matcher only holds the
// node's configuration, and is told of no other node.
type relaying struct {
	*backbone.Machine
	matcher *matching.Matcher
}

func newRelaying(m *matching.Matcher) relaying {
	return relaying{backbone.New(backboneConfig(m.Config)), m}
}

func backboneConfig(c matching.Config) backbone.Config {
	return backbone.Config{Pool: c.Pool, Self: c.Self.Descriptor, Unready: c.Unready}
}

func (f relaying) Reconfigure(c matching.Config, known []*profile.Descriptor) {
	f.matcher.Reconfigure(c, nil)
	f.Machine.Reconfigure(backboneConfig(c), known)
}

func (f relaying) EndGrace(string)           {}
func (f relaying) Cliques() []*score.Clique  { return nil }
func (f relaying) CanReserve(string) bool    { return false }
func (f relaying) introduce(profile.Contact) {}
func (f relaying) reserve([]seal.Slot)       {}
func (f relaying) provisional() bool         { return false }
func (f relaying) thresholdHint() float64    { return score.Bottom.Value }

func (f relaying) update(old, d *profile.Descriptor, _ bool) {
	if d != nil {
		f.Observe(d)
	} else {
		f.Evict(old.Name)
	}
}

func (f relaying) receive(from *profile.Descriptor, m Message) {
	if m.Backbone != nil {
		f.Receive(from.Contact(), m.Backbone)
	}
}

func (f relaying) flush(p *Peer) {
	out := f.Flush()
	for _, e := range out.Messages {
		p.send(Message{To: e.To, Backbone: e.Message, Pool: f.Pool.ID})
	}
	if out.Moved != nil {
		p.out.Moves = append(p.out.Moves, Move{f.Pool, *out.Moved})
	}
	if job := out.Job; job != nil {
		p.out.Searches = append(p.out.Searches, &Search{job, func() { f.Finish(job) }, f.Pool.Name})
	}
}

func (f relaying) status() PoolStatus {
	b := &Backbone{Status: f.Status(), Addresses: map[string]string{}, Fields: map[string]map[string]string{}}
	for _, name := range b.Neighbours {
		if d := f.Lookup(name); d != nil {
			b.Addresses[name] = d.Addr
			if fields := d.Shared(f.Pool.Name); fields != nil {
				b.Fields[name] = fields
			}
		}
	}
	// With the plan in the digest, a survey finds a pool settled only if all have the same one.
	s := PoolStatus{Pool: f.Pool, Backbone: b, Status: matching.Status{
		State: matching.Searching, Quota: 1, Threshold: score.Bottom, Candidates: b.Peers, Digest: b.Digest ^ b.Version,
		Unreachable: b.Silent, Settled: b.Settled, Counters: matching.Counters{Changes: b.Changes, Activity: b.Plans},
	}}
	if b.Role != backbone.None {
		s.State = matching.Matched
	} else if b.Settled {
		s.State = matching.Unmatched
	}
	return s
}

// Move is a change of the node's place in a backbone.
type Move struct {
	Pool *score.Pool
	backbone.Place
}
