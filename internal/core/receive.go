package core

import (
	"errors"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Receive takes a message whose shape the edge has checked. It returns an error
// for one that no correct node would have sent here; that has no effect.
func (p *Peer) Receive(m Message) error {
	if err := p.check(m); err != nil || p.left {
		return err
	}
	kind, from := m.Kind(), m.From
	if kind != KindGoodbye && !p.hearFirstHand(from) {
		return nil
	}
	//exhaustive:enforce
	switch kind {
	case KindDescriptor: // it has just been heard
	case KindCyclon, KindVicinity, KindDirectory:
		p.gossip.Receive(from, m.Gossip)
	case KindStance, KindSwap, KindBackbone:
		p.receiveInPool(from, m)
	case KindSeal:
		p.sealer.Receive(from.Contact(), m.Seal)
		p.reserve()
	case KindGoodbye:
		if p.Down(from.Contact()); m.Goodbye.ForGood {
			p.farewell(from.Contact())
		}
	}
	return nil
}

func (p *Peer) check(m Message) error {
	switch {
	case m.To.Name != p.self.Name:
		return ErrMisaddressed
	case m.From == nil || m.From.Name == p.self.Name:
		return errors.New("the sender is not another node")
	case (m.Stance != nil || m.Swap != nil || m.Backbone != nil) && m.From.PoolIndex(m.Pool) < 0:
		return errors.New("the sender speaks in a pool that it is not in")
	case m.Stance == nil:
		return nil
	}
	for _, offer := range m.Stance.Offers {
		for _, name := range []string{m.From.Name, m.To.Name} {
			if !slices.ContainsFunc(offer.Members, func(d *profile.Descriptor) bool { return d.Name == name }) {
				return errors.New("an offer leaves out its sender or its receiver")
			}
		}
	}
	return nil
}

// hearFirstHand takes the descriptor that a sender presents, and reports whether
// its boot is the present one.
func (p *Peer) hearFirstHand(d *profile.Descriptor) bool {
	best := p.gossip.Hear(d)
	if best == nil {
		return false
	}
	// What the sender itself has said before outranks what was relayed.
	boot := best.Boot
	for _, ps := range p.pools {
		if before := ps.matcher.FirstHand(d.Name); before != nil && before.Boot == d.Boot {
			boot = d.Boot
		} else if before != nil && before.Supersedes(d) {
			p.gossip.Correct(d.Contact(), before)
			return false
		}
	}
	if best.Supersedes(d) {
		// Either the message is late, or what was relayed is wrong and its owner must
		// replace it with a higher version.
		p.gossip.Correct(d.Contact(), best)
	}
	if boot != d.Boot {
		return false
	}
	p.learn()
	for _, ps := range p.pools {
		ps.Observe(d)
	}
	return true
}

func (p *Peer) receiveInPool(from *profile.Descriptor, m Message) {
	if m.Stance != nil {
		for _, offer := range m.Stance.Offers {
			for _, d := range offer.Members {
				p.gossip.Hear(d)
			}
		}
	}
	p.learn()
	switch ps := p.pool(m.Pool); {
	case ps == nil || m.To.Boot != p.self.Boot:
		p.send(Message{To: from.Contact()}) // the sender's picture of this node is out of date
	default:
		ps.receive(from, m)
	}
}
