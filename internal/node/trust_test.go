package node

import (
	"errors"
	"net"
	"strconv"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/cliquemesh/cliquemesh/internal/membership"
	"github.com/cliquemesh/cliquemesh/internal/peer"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/transport"
)

func TestUnknownProtocolIsLoggedOnceHoweverItShows(t *testing.T) {
	var r recorder
	core, logs := observer.New(zap.InfoLevel)
	roll := r.roll(zap.New(core))
	roll.apply([]membership.Event{event("a", 1, peer.Protocol+1, true), event("a", 2, peer.Protocol+1, true)})
	roll.complaints.about(transport.Refusal{Reason: transport.OtherProtocol, Caller: "a", Err: transport.ProtocolError(peer.Protocol + 1)})
	if logs.Len() != 1 || logs.FilterMessageSnippet("another protocol version").Len() != 1 || r.calls != nil {
		t.Errorf("calls %q, log %v", r.calls, logs.All())
	}
}

func TestBootFromTheFutureIsNeitherListedNorBuried(t *testing.T) {
	var r recorder
	r.roll(zap.NewNop()).apply([]membership.Event{
		event("a", profile.MaxCounter, peer.Protocol, true), event("a", profile.MaxCounter, peer.Protocol, false),
	})
	if r.calls != nil {
		t.Errorf("calls %q", r.calls)
	}
}

func TestComplaintsAreBounded(t *testing.T) {
	core, logs := observer.New(zap.InfoLevel)
	c := newComplaints(zap.New(core))
	for i := range 2 * maxComplaints {
		c.about(transport.Refusal{Reason: transport.Untrusted, Caller: strconv.Itoa(i), Err: errors.New("no")})
	}
	if logs.Len() != maxComplaints || len(c.made) != maxComplaints {
		t.Errorf("%d lines, %d remembered", logs.Len(), len(c.made))
	}
}

func TestTheLogSaysWhichSideRefused(t *testing.T) {
	core, logs := observer.New(zap.InfoLevel)
	alert := &net.OpError{Op: "remote error", Err: errors.New("tls: bad certificate")}
	newComplaints(zap.New(core)).about(transport.Refusal{Reason: transport.Untrusted, Caller: "a", Err: alert})
	if logs.FilterMessage("a caller refused this node's certificate").Len() != 1 {
		t.Errorf("log %v", logs.All())
	}
}
