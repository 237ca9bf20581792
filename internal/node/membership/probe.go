package membership

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

// Probes share the gossip port with memberlist's pings, which cannot serve: those give up
// after 500 ms, count the time for which either node was busy, and are numbered in
// sequence, so a member could answer one before it arrives.
//
// A packet is probeMagic, its kind, a random nonce, the boot of the node that is probed, and
// a code that authenticates all that if the cluster has keys. An answer is as long as its probe.
const (
	probeMagic = "cmrtt" // no packet of memberlist starts with its first byte
	nonceAt    = len(probeMagic) + 1
	bootAt     = nonceAt + 8
	codeAt     = bootAt + 8
	probeSize  = codeAt + 16
)

const (
	kindProbe byte = iota
	kindAnswer
	kindLateAnswer
)

const (
	// lateAfter is how long a probe may lie in the socket before its answer counts as late.
	lateAfter = time.Millisecond
	// answerTimeout is when a probe is given up.
	answerTimeout = 10 * time.Second
	answerBacklog = 64
)

// Answer is a member's answer to a probe.
type Answer struct {
	From Member
	RTT  time.Duration
	// Late means that one of the two nodes was busy, so the network may be faster than this.
	Late bool
}

type nonce [bootAt - nonceAt]byte

type sentProbe struct {
	to Member
	at time.Time
}

// prober times round trips, and answers the probes of others.
type prober struct {
	boot    uint64
	keyring *memberlist.Keyring
	clock   Clock
	answers chan Answer

	mu   sync.Mutex
	sent map[nonce]sentProbe
}

func newProber(boot uint64, keyring *memberlist.Keyring, clock Clock) *prober {
	return &prober{boot: boot, keyring: keyring, clock: clock, answers: make(chan Answer, answerBacklog), sent: map[nonce]sentProbe{}}
}

// Probe sends one probe, if that boot is a live member. It does not wait for the answer.
func (l *List) Probe(name string, boot uint64) {
	to, ok := l.table.get(name)
	addr, err := netip.ParseAddrPort(to.GossipAddr)
	if ok && err == nil && to.Boot == boot {
		_, _ = l.transport.udp.WriteToUDPAddrPort(l.transport.prober.begin(to), addr) // a failure is one more lost probe
	}
}

// Answers delivers the answers to probes. Those that nobody reads in time are lost.
func (l *List) Answers() <-chan Answer { return l.transport.prober.answers }

// begin returns a probe, which must be sent at once.
func (p *prober) begin(to Member) []byte {
	var n nonce
	_, _ = rand.Read(n[:]) // it never fails
	packet := p.packet(kindProbe, n, to.Boot)
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.sent, func(_ nonce, s sentProbe) bool { return time.Since(s.at) > answerTimeout })
	p.sent[n] = sentProbe{to, time.Now()}
	return packet
}

func (p *prober) packet(kind byte, n nonce, boot uint64) []byte {
	packet := binary.BigEndian.AppendUint64(slices.Concat([]byte(probeMagic), []byte{kind}, n[:]), boot)
	return append(packet, authenticate(p.keyring.GetPrimaryKey(), packet)...)
}

func authenticate(key, text []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(text)
	return mac.Sum(nil)[:probeSize-codeAt]
}

func (p *prober) genuine(packet []byte) bool {
	keys := p.keyring.GetKeys()
	if len(keys) == 0 {
		keys = [][]byte{nil}
	}
	return len(packet) == probeSize &&
		slices.ContainsFunc(keys, func(key []byte) bool { return hmac.Equal(packet[codeAt:], authenticate(key, packet[:codeAt])) })
}

func isProbe(packet []byte) bool { return bytes.HasPrefix(packet, []byte(probeMagic)) }

// receive takes a packet and the time of its arrival, and returns any reply to it.
//
// An answer says only whether it is late. If it said by how much, and that were taken off,
// a member could claim any round trip that it liked.
func (p *prober) receive(packet []byte, arrived time.Time) (reply []byte) {
	if !p.genuine(packet) {
		return nil
	}
	kind, n, boot := packet[nonceAt-1], nonce(packet[nonceAt:bootAt]), binary.BigEndian.Uint64(packet[bootAt:])
	starved := !kernelStamps && p.clock.Starved()
	switch {
	case kind != kindProbe:
		p.finish(n, arrived, kind != kindAnswer || starved)
		return nil
	case boot != p.boot:
		return nil
	case starved || time.Since(arrived) > lateAfter:
		return p.packet(kindLateAnswer, n, boot)
	}
	return p.packet(kindAnswer, n, boot)
}

func (p *prober) finish(n nonce, arrived time.Time, late bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s, ok := p.sent[n]; ok {
		delete(p.sent, n)
		offer(p.answers, Answer{s.to, arrived.Sub(s.at), late})
	}
}
