package transport

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func repeatFrame(to profile.Contact, seq uint64) []byte {
	f, _ := encodeRepeat(new(stance(to, 0)), []core.Message{stance(to, seq)})
	return f.bytes
}

func TestOnlyNewCountersMakeARepeat(t *testing.T) {
	last := stance(profile.Contact{Name: "r"}, 1)
	for name, c := range map[string]struct {
		change  func(*core.Message)
		repeats bool
	}{
		"counters":     {func(m *core.Message) { m.Stance.Ack, m.Stance.WantReply = 7, true }, true},
		"a decline":    {func(m *core.Message) { m.Stance.Declines = []string{"a"} }, false},
		"another pool": {func(m *core.Message) { m.Pool++ }, false},
		"a new sender": {func(m *core.Message) { m.From = new(*m.From); m.From.Version++ }, false},
		"no stance":    {func(m *core.Message) { m.Stance = nil }, false},
	} {
		m := stance(last.To, 2)
		c.change(&m)
		f, ok := encodeRepeat(&last, []core.Message{m})
		if ok != c.repeats {
			t.Errorf("%s: repeats is %t", name, ok)
		} else if ok {
			if got, err := decodeRepeat(last, f.bytes[headerSize:]); err != nil || !reflect.DeepEqual(got, m) {
				t.Errorf("%s: got %+v, %v", name, got, err)
			}
		}
	}
	if _, ok := encodeRepeat(&last, []core.Message{last, last}); ok || last.Stance.Seq != 1 {
		t.Errorf("a batch repeats: %t; the original has become %+v", ok, last.Stance)
	}
}

func TestAHeartbeatTravelsAsARepeat(t *testing.T) {
	c, _ := startClient(t, nil)
	peer, conn := mockPeer(t, c)
	c.Send(stance(peer, 2))
	c.Close(t.Context())
	var got bytes.Buffer
	if _, err := got.ReadFrom(conn); err != nil || !bytes.HasSuffix(got.Bytes(), repeatFrame(peer, 2)) {
		t.Errorf("the peer got %q, %v", &got, err)
	}
}

func TestARepeatNeedsARequestThatWasTaken(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	conn := r.dialFrames(t)
	expectRefused := func(what string, frame []byte, want codes.Code) {
		t.Helper()
		if err := refusalOf(t, conn, frame); status.Code(err) != want {
			t.Errorf("%s: got %v, want %s", what, err, want)
		}
	}
	expectRefused("a repeat of nothing", repeatFrame(r.Contact, 1), codes.InvalidArgument)
	for what, c := range map[string]struct {
		frame []byte
		code  codes.Code
	}{
		"a request for another": {stanceFrame(t, profile.Contact{Name: "another"}, 3), codes.NotFound},
		"a short repeat":        {header{}.appendTo(nil), codes.InvalidArgument},
		"a counter too large":   {repeatFrame(r.Contact, profile.MaxCounter+1), codes.InvalidArgument},
	} {
		write(t, conn, slices.Concat(stanceFrame(t, r.Contact, 1), repeatFrame(r.Contact, 2)))
		r.expect(t, 1, 2)
		expectRefused(what, c.frame, c.code)
		expectRefused("a repeat after "+what, repeatFrame(r.Contact, 4), codes.InvalidArgument)
	}
}

func TestARequestThatExpandsTooFarCannotBeRepeated(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	m := stance(r.Contact, 1)
	var members []*profile.Descriptor
	fields := map[string]string{}
	for i := range 60 {
		fields[fmt.Sprintf("field%055d", i)] = "1"
	}
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		members = append(members, &profile.Descriptor{Profile: profile.Profile{Name: name, Fields: fields}, Addr: sender.Addr})
	}
	m.Stance.Offers = []matching.Offer{{Members: members}}
	request, conn := frameOf(t, wire.Compact(wire.Encode([]core.Message{m}))), r.dialFrames(t)
	if len(request) > maxRepeated {
		t.Fatalf("the request has %d bytes before it expands", len(request))
	}
	write(t, conn, request)
	r.expect(t, 1)
	if err := refusalOf(t, conn, repeatFrame(r.Contact, 2)); status.Code(err) != codes.InvalidArgument {
		t.Errorf("got %v", err)
	}
}

func TestRepeatsCountTowardTheRate(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	conn := r.dialFrames(t)
	write(t, conn, stanceFrame(t, r.Contact, 1))
	r.expect(t, 1)
	account, _ := r.server.guard.limiter.connect(conn.LocalAddr().String())
	account.messages.SetLimit(0)
	charge(account.messages, int(account.messages.Tokens())-1)
	write(t, conn, repeatFrame(r.Contact, 2))
	r.expect(t, 2)
	if err := refusalOf(t, conn, repeatFrame(r.Contact, 3)); status.Code(err) != codes.ResourceExhausted {
		t.Errorf("got %v", err)
	}
}
