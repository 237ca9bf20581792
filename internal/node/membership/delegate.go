package membership

import (
	"bytes"
	"encoding/binary"
	"errors"
	"time"

	"github.com/hashicorp/memberlist"
	"go.uber.org/zap"
)

// confirmations is how many more members a node compares lists with after one
// of them had it wrong.
const confirmations = 3

var errNameInDoubt = errors.New("another node may hold this name")

// delegate receives memberlist's callbacks.
type delegate struct{ l *List }

func (d delegate) NodeMeta(int) []byte           { return append(d.l.self.meta(), featureEnvelopes) }
func (d delegate) NotifyMsg(msg []byte)          { d.l.nameConflict.receive(msg) }
func (delegate) GetBroadcasts(_, _ int) [][]byte { return nil }
func (delegate) LocalState(bool) []byte          { return nil }
func (delegate) MergeRemoteState([]byte, bool)   {}

func (d delegate) NotifyJoin(n *memberlist.Node) { d.NotifyUpdate(n) }

func (d delegate) NotifyUpdate(n *memberlist.Node) {
	if n.Name == d.l.self.Name {
		return
	}
	d.l.pings.met()
	m, err := memberOf(n)
	if err != nil {
		d.l.log.Warn("ignoring a member with bad metadata",
			zap.String("member", n.Name), zap.String("addr", n.Address()), zap.Error(err))
		d.NotifyLeave(n)
		return
	}
	d.l.envelopes.found(m, hasFeature(n, featureEnvelopes))
	d.l.table.add(m)
	d.l.joiner.found(m)
	d.l.changed.raise()
}

func (d delegate) NotifyLeave(n *memberlist.Node) {
	if m, ok := d.l.table.remove(n.Name); ok {
		d.l.envelopes.lost(m.Name)
		d.l.joiner.lost(m)
		d.l.changed.raise()
	}
}

// NotifyConflict reports a name at two addresses. memberlist passes such news
// no further, so a bystander shows its list to the second node.
func (d delegate) NotifyConflict(_, other *memberlist.Node) {
	if other.Name == d.l.self.Name {
		d.l.nameConflict.challenge(other.Address())
	} else {
		d.l.joiner.visit(other.Address())
	}
}

// NotifyMerge sees another node's whole list before it is merged. A newcomer
// refuses it while its name is in doubt: knowing nobody, it can disturb nobody.
func (d delegate) NotifyMerge(nodes []*memberlist.Node) error {
	self := d.l.self
	for _, n := range nodes {
		if n.Name != self.Name {
			continue
		}
		live := isLive(n)
		if live && n.Address() != self.GossipAddr {
			if !d.l.nameConflict.challenge(n.Address()) {
				return errNameInDoubt
			}
		} else {
			d.l.nameConflict.uncontested()
		}
		if m, _ := memberOf(n); m != self || !live {
			d.l.joiner.owe(confirmations)
		}
	}
	return nil
}

// AckPayload puts the boot ID in every answer to a probe. A node that restarts
// quickly at its old address never misses one, and if it has no seeds it tells
// nobody, so this is the first sign of it.
func (d delegate) AckPayload() []byte { return bootPayload(d.l.self) }

func (d delegate) NotifyPingComplete(n *memberlist.Node, rtt time.Duration, payload []byte) {
	d.l.pings.answered(rtt)
	if m, err := memberOf(n); err == nil && !bytes.Equal(payload, bootPayload(m)) {
		d.l.joiner.visit(m.GossipAddr)
	}
}

func bootPayload(m Member) []byte { return binary.BigEndian.AppendUint64(nil, m.Boot) }
