package membership

import (
	"bytes"
	"log"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/hashicorp/memberlist"
)

func proberWith(t *testing.T, boot uint64, keys ...[]byte) *prober {
	l := &List{keyring: &memberlist.Keyring{}}
	if err := l.UseKeys(keys); err != nil {
		t.Fatal(err)
	}
	return newProber(boot, l.keyring, wallClock{})
}

func TestOnlyAGenuineProbeForThisBootIsAnswered(t *testing.T) {
	old, next := bytes.Repeat([]byte{1}, 32), bytes.Repeat([]byte{2}, 32)
	to := Member{Name: "b", Boot: 7}
	for name, c := range map[string]struct {
		from, at *prober
		answered bool
	}{
		"no keys":        {proberWith(t, 1), proberWith(t, 7), true},
		"keys in a turn": {proberWith(t, 1, old, next), proberWith(t, 7, next, old), true},
		"another boot":   {proberWith(t, 1), proberWith(t, 8), false},
		"another key":    {proberWith(t, 1, old), proberWith(t, 7, next), false},
		"no key":         {proberWith(t, 1), proberWith(t, 7, next), false},
	} {
		probe := c.from.begin(to)
		reply := c.at.receive(probe, time.Now())
		if c.from.receive(reply, time.Now()); (reply != nil) != c.answered || (len(c.from.answers) == 1) != c.answered || len(reply) > len(probe) {
			t.Errorf("%s: a reply of %d bytes, and %d answers", name, len(reply), len(c.from.answers))
		}
		for size := range probe {
			if c.at.receive(probe[:size], time.Now()) != nil {
				t.Errorf("%s: %d bytes of a probe were answered", name, size)
			}
		}
	}
}

func TestAnAnswerCountsOnceAndNeverBeforeItsProbe(t *testing.T) {
	a, b := proberWith(t, 1), proberWith(t, 7)
	reply := b.receive(a.begin(Member{Boot: 7}), time.Now().Add(-time.Second))
	a.receive(reply, time.Now())
	if answer := <-a.answers; !answer.Late {
		t.Errorf("a probe that lay for a second gave %+v", answer)
	}
	a.begin(Member{Boot: 7})
	guess := nonce(reply[nonceAt:bootAt])
	guess[len(guess)-1]++
	a.receive(reply, time.Now())
	if a.receive(b.packet(kindAnswer, guess, 7), time.Now()); len(a.answers) > 0 {
		t.Errorf("a repeat or a guess gave %+v", <-a.answers)
	}
}

func TestTimeInTheSocketIsNotMeasured(t *testing.T) {
	if !kernelStamps {
		t.Skip("the kernel does not stamp packets")
	}
	a := proberWith(t, 1)
	tr, err := listen(netip.MustParseAddrPort("127.0.0.1:0"), "a", a, wallClock{}, log.Default())
	if err != nil {
		t.Fatal(err)
	}
	defer tr.Shutdown() //nolint:errcheck // the test is over
	conn, err := net.DialUDP("udp", nil, tr.udp.LocalAddr().(*net.UDPAddr))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	// The kernel begins to stamp packets a moment after it is asked to.
	for deadline := time.Now().Add(10 * time.Second); time.Now().Before(deadline); {
		start := time.Now()
		reply := proberWith(t, 7).receive(a.begin(Member{Boot: 7}), time.Now())
		for _, packet := range [][]byte{{0}, reply} { // the first holds the reader up until it is taken
			if _, err := conn.Write(packet); err != nil {
				t.Fatal(err)
			}
		}
		sent := time.Since(start)
		<-time.After(50 * time.Millisecond)
		<-tr.packets
		if answer := <-a.answers; answer.RTT > 0 && answer.RTT < sent+25*time.Millisecond {
			return
		}
	}
	t.Error("each round trip includes the 50 ms for which the node was busy")
}
