package membership

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

// memberlist goes on sending news and whole lists to a member's address until it has found
// the member dead, and news for a while longer. If a node of another cluster has the address
// by then, the two clusters merge. So a packet or a stream for a member starts with an
// envelope, which is envelopeMagic and a hash of the member's name, and any other node drops
// it. An envelope guards against accidents only; it is not authenticated.
//
// The first release cannot read envelopes, so only a member whose metadata asks for them gets them.
const (
	envelopeMagic = "to" // no packet or stream of memberlist, and no probe, starts with its first byte
	envelopeSize  = len(envelopeMagic) + 8
	// keepEnvelope outlasts the 30 s for which memberlist gossips to a dead member.
	keepEnvelope = time.Minute
)

var errMisdelivered = errors.New("it is meant for a node that had this address before")

func envelopeFor(name string) []byte {
	hash := sha256.Sum256([]byte(name))
	return slices.Concat([]byte(envelopeMagic), hash[:])[:envelopeSize:envelopeSize]
}

// envelopes knows which members want one. The zero value knows of none.
type envelopes struct {
	mu     sync.Mutex
	byName map[string]recipient
}

type recipient struct {
	addr     string
	envelope []byte
	lost     time.Time // zero while it is a member
}

func (e *envelopes) found(m Member, wanted bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.byName == nil {
		e.byName = map[string]recipient{}
	}
	if delete(e.byName, m.Name); wanted {
		e.byName[m.Name] = recipient{addr: m.GossipAddr, envelope: envelopeFor(m.Name)}
	}
}

func (e *envelopes) lost(name string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := time.Now()
	maps.DeleteFunc(e.byName, func(_ string, r recipient) bool { return !r.lost.IsZero() && now.Sub(r.lost) > keepEnvelope })
	if r, ok := e.byName[name]; ok {
		r.lost = now
		e.byName[name] = r
	}
}

// forMember returns the envelope for a member, live or lately lost, or nil.
func (e *envelopes) forMember(to memberlist.Address) []byte {
	e.mu.Lock()
	defer e.mu.Unlock()
	if r := e.byName[to.Name]; r.addr == to.Addr {
		return r.envelope
	}
	return nil
}

// forStream is forMember, but a Join names nobody, and is then meant for the live member at its address.
func (e *envelopes) forStream(to memberlist.Address) []byte {
	if to.Name != "" {
		return e.forMember(to)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, r := range e.byName {
		if r.addr == to.Addr && r.lost.IsZero() {
			return r.envelope
		}
	}
	return nil
}

// openPacket takes off this node's own envelope. It returns nothing of a packet in another's.
func openPacket(packet, own []byte) []byte {
	if !bytes.HasPrefix(packet, []byte(envelopeMagic)) {
		return packet
	}
	if rest, ok := bytes.CutPrefix(packet, own); ok {
		return rest
	}
	return nil
}

// accepted is a stream that may start with an envelope. The first Read looks, so that a
// silent caller cannot hold up the listener.
type accepted struct {
	net.Conn
	own    []byte
	opened bool
}

func (c *accepted) Read(b []byte) (int, error) {
	if c.opened || len(b) == 0 {
		return c.Conn.Read(b)
	}
	c.opened = true
	if n, err := c.Conn.Read(b[:1]); err != nil || b[0] != envelopeMagic[0] {
		return n, err
	}
	rest := make([]byte, envelopeSize-1)
	if _, err := io.ReadFull(c.Conn, rest); err != nil {
		return 0, err
	}
	if !bytes.Equal(rest, c.own[1:]) {
		return 0, errMisdelivered
	}
	return c.Conn.Read(b)
}

// enveloping is a transport that puts what it sends to members in envelopes.
type enveloping struct {
	*transport
	envelopes *envelopes
}

func (t enveloping) WriteToAddress(packet []byte, to memberlist.Address) (time.Time, error) {
	return t.transport.WriteToAddress(slices.Concat(t.envelopes.forMember(to), packet), to)
}

func (t enveloping) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	envelope := t.envelopes.forStream(to)
	conn, err := t.transport.DialAddressTimeout(to, timeout)
	if err != nil || envelope == nil {
		return conn, err
	}
	if _, err := conn.Write(envelope); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}
