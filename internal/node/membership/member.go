package membership

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/hashicorp/memberlist"
)

// Member is one run of one node.
type Member struct {
	Name       string
	GossipAddr string
	PeerAddr   string
	// Boot tells a node's runs apart.
	Boot uint64
	// Protocol is reported whatever its value; the caller decides what it accepts.
	Protocol uint32
}

// Peer is what outlasts a member's run.
type Peer struct {
	// Name is empty if only the address was kept. Whoever answers there is then joined,
	// during the first hour or until the node has met others, whichever is later.
	Name       string
	GossipAddr string
}

// Event says that a member arrived, restarted with a new Boot, or is gone.
// A leave and a crash look the same.
type Event struct {
	Member
	Alive bool
}

// Metadata is the protocol (4 bytes), the boot ID (8), the length of the peer
// address (1) and that address as text. Readers ignore what follows, so a later
// version may append. It is always far below the 512 bytes at which memberlist panics.
const metaHeader = 4 + 8 + 1

// A byte of features follows, except from the first release.
const featureEnvelopes byte = 1 << 0

// hasFeature needs metadata that memberOf has accepted.
func hasFeature(n *memberlist.Node, feature byte) bool {
	at := metaHeader + int(n.Meta[metaHeader-1])
	return at < len(n.Meta) && n.Meta[at]&feature != 0
}

func (m Member) meta() []byte {
	b := binary.BigEndian.AppendUint32(nil, m.Protocol)
	b = binary.BigEndian.AppendUint64(b, m.Boot)
	b = append(b, byte(len(m.PeerAddr)))
	return append(b, m.PeerAddr...)
}

// memberOf copies n, which memberlist goes on changing.
func memberOf(n *memberlist.Node) (Member, error) {
	b := n.Meta
	if len(b) < metaHeader || len(b) < metaHeader+int(b[metaHeader-1]) {
		return Member{}, fmt.Errorf("metadata of %d bytes is cut short", len(b))
	}
	peer := string(b[metaHeader:][:b[metaHeader-1]])
	if addr, err := netip.ParseAddrPort(peer); err != nil || addr.Port() == 0 {
		return Member{}, fmt.Errorf("peer address %q is not an IP and port", peer)
	}
	return Member{
		Name:       n.Name,
		GossipAddr: n.Address(),
		PeerAddr:   peer,
		Boot:       binary.BigEndian.Uint64(b[4:]),
		Protocol:   binary.BigEndian.Uint32(b),
	}, nil
}

func isLive(n *memberlist.Node) bool {
	return n.State == memberlist.StateAlive || n.State == memberlist.StateSuspect
}
