package node

import (
	"errors"
	"net"
	"strconv"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func TestUnknownProtocolIsLoggedOnceHoweverItShows(t *testing.T) {
	var r recorder
	sink, logs := observer.New(zap.InfoLevel)
	memberSync := r.memberSync(zap.New(sink))
	memberSync.apply([]membership.Event{event("a", 1, core.Protocol+1, true), event("a", 2, core.Protocol+1, true)})
	memberSync.complaints.about(transport.Refusal{Reason: transport.OtherProtocol, Caller: "a", Err: transport.ProtocolError(core.Protocol + 1)})
	if logs.Len() != 1 || logs.FilterMessageSnippet("another protocol version").Len() != 1 || r.calls != nil {
		t.Errorf("calls %q, log %v", r.calls, logs.All())
	}
}

func TestBootFromTheFutureIsNeitherListedNorMarkedDead(t *testing.T) {
	var r recorder
	r.memberSync(zap.NewNop()).apply([]membership.Event{
		event("a", profile.MaxCounter, core.Protocol, true), event("a", profile.MaxCounter, core.Protocol, false),
	})
	if r.calls != nil {
		t.Errorf("calls %q", r.calls)
	}
}

func TestComplaintsAreBounded(t *testing.T) {
	sink, logs := observer.New(zap.InfoLevel)
	c := newComplaints(zap.New(sink))
	for i := range 2 * maxComplaints {
		c.about(transport.Refusal{Reason: transport.Untrusted, Caller: strconv.Itoa(i), Err: errors.New("no")})
	}
	if logs.Len() != maxComplaints || len(c.made) != maxComplaints {
		t.Errorf("%d lines, %d remembered", logs.Len(), len(c.made))
	}
}

func TestTheLogSaysWhichSideRefused(t *testing.T) {
	sink, logs := observer.New(zap.InfoLevel)
	alert := &net.OpError{Op: "remote error", Err: errors.New("tls: bad certificate")}
	newComplaints(zap.New(sink)).about(transport.Refusal{Reason: transport.Untrusted, Caller: "a", Err: alert})
	if logs.FilterMessage("a caller refused this node's certificate").Len() != 1 {
		t.Errorf("log %v", logs.All())
	}
}
