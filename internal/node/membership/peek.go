package membership

import (
	"errors"
	"io"
	"log"
	"net"
	"net/netip"
	"time"

	"github.com/hashicorp/memberlist"
)

var errOnlyPeeking = errors.New("this list takes no members")

// peek returns the live members that the node at addr lists, itself among them, and
// changes neither node's list.
//
// A Join cannot be undone by looking at its answer, since the other node has merged our
// list by then. So a second memberlist, which lists nobody, joins in this one's place.
// A daemon of any release answers that.
func (l *List) peek(addr string, timeout time.Duration) ([]Member, error) {
	var p peeker
	c := l.memberlistConfig(netip.MustParseAddrPort(l.self.GossipAddr))
	c.Transport, c.TCPTimeout = dialOnly{c.Transport.(memberlist.NodeAwareTransport)}, timeout
	c.Delegate, c.Events, c.Conflict, c.Ping, c.Alive, c.Merge = nil, nil, nil, nil, &p, &p
	c.ProbeInterval, c.GossipInterval, c.PushPullInterval = 0, 0, 0
	c.Logger = log.New(io.Discard, "", 0)
	empty, err := memberlist.Create(c)
	if err != nil {
		return nil, err
	}
	_, err = empty.Join([]string{addr})
	return p.members, errors.Join(onlyCause(err), empty.Shutdown())
}

// peeker notes the members of a list, and admits none of them.
type peeker struct{ members []Member }

func (*peeker) NotifyAlive(*memberlist.Node) error { return errOnlyPeeking }

func (p *peeker) NotifyMerge(nodes []*memberlist.Node) error {
	for _, n := range nodes {
		if m, err := memberOf(n); err == nil && isLive(n) {
			p.members = append(p.members, m)
		}
	}
	return nil
}

// dialOnly borrows a transport, and leaves what arrives there to its owner.
type dialOnly struct{ memberlist.NodeAwareTransport }

func (dialOnly) PacketCh() <-chan *memberlist.Packet { return nil }
func (dialOnly) StreamCh() <-chan net.Conn           { return nil }
func (dialOnly) Shutdown() error                     { return nil }
