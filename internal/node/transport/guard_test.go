package transport

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/certs/certstest"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
)

func securedRemote(t *testing.T, ca certstest.CA, w way) *remote {
	return w.start(t, "r", "127.0.0.1:0", ca.Node("r"))
}

func securedClient(t *testing.T, secrets *certs.Secrets) (*Client, chan Loss) {
	c, losses := startClient(t, nil)
	c.UseSecrets(secrets)
	return c, losses
}

func (r *remote) expectRefusal(t *testing.T, want Reason) {
	t.Helper()
	if got := next(t, r.refusals); got != want {
		t.Fatalf("refused for %s, want %s", got, want)
	}
}

func TestOnlyTheNamedNodeIsHeard(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		ca := certstest.New(t)
		for name, c := range map[string]struct {
			secrets *certs.Secrets
			want    Reason
		}{
			"no secrets":     {nil, Untrusted},
			"another CA's":   {certstest.New(t).Node(sender.Name), Untrusted},
			"an operator's":  {ca.Operator("admin"), Untrusted},
			"another's name": {ca.Node("other"), Impostor},
		} {
			t.Run(name, func(t *testing.T) {
				r := securedRemote(t, ca, w)
				client, losses := securedClient(t, c.secrets)
				client.Send(stance(r.Contact, 1))
				expectLoss(t, losses, Failed)
				r.expectRefusal(t, c.want)
				if len(r.called) > 0 {
					t.Error("the node saw the message")
				}
			})
		}
	})
}

func TestClientTalksOnlyToTheNodeThatItMeant(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		ca := certstest.New(t)
		r := w.start(t, "r", "127.0.0.1:0", ca.Node("other"))
		c, losses := securedClient(t, ca.Node(sender.Name))
		c.Send(stance(r.Contact, 1))
		if loss := next(t, losses); loss.Cause != Failed || !strings.Contains(loss.Err.Error(), "node at this address is") {
			t.Errorf("got %+v", loss)
		}
	})
}

func TestOldTLSIsRefused(t *testing.T) {
	ca := certstest.New(t)
	r := securedRemote(t, ca, byFrames)
	cfg := ca.Node(sender.Name).ClientTLS("r")
	cfg.MinVersion, cfg.MaxVersion, cfg.NextProtos = tls.VersionTLS12, tls.VersionTLS12, []string{"h2"}
	if conn, err := tls.Dial("tcp", r.Addr, cfg); err == nil {
		conn.Close()
		t.Error("TLS 1.2 was accepted")
	}
}

func TestOpenConnectionEndsWithTheTrustInItsCA(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		old, fresh := certstest.New(t), certstest.New(t)
		r := securedRemote(t, old, w)
		c, losses := securedClient(t, old.Node(sender.Name))
		c.Send(stance(r.Contact, 1))
		r.expect(t, 1)

		r.server.UseSecrets(old.Node("r"))
		c.Send(stance(r.Contact, 2))
		r.expect(t, 2)

		r.server.UseSecrets(fresh.Node("r"))
		c.Send(stance(r.Contact, 3))
		expectLoss(t, losses, Failed)
		r.expectRefusal(t, Untrusted)

		c.UseSecrets(fresh.Node(sender.Name))
		c.Send(stance(r.Contact, 4))
		r.expect(t, 4)
	})
}

func TestOpenConnectionEndsWithItsCertificate(t *testing.T) {
	ca := certstest.New(t)
	secrets := ca.Node("r")
	expired, err := tls.LoadX509KeyPair(ca.Issue("late", certs.Node, -time.Minute)+"/"+certs.CertFile, ca.Dir+"/late/"+certs.KeyFile)
	if err != nil {
		t.Fatal(err)
	}
	v := &serverConn{guard: newGuard(Guard{Secrets: secrets, Role: certs.Node}), checkedBy: secrets, until: expired.Leaf.NotAfter}
	v.chain = append(v.chain, expired.Leaf)
	if err := v.recheck(); err == nil || !strings.Contains(err.Error(), "out of date") {
		t.Errorf("got %v", err)
	}
}

func TestDebtOutlastsTheConnectionAndHarmsNoOther(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		ca := certstest.New(t)
		r := securedRemote(t, ca, w)
		account, _ := r.server.guard.limiter.connect("loud")
		for range 1000 {
			charge(account.messages, messageBurst)
		}
		r.server.guard.limiter.disconnect(account)

		loud, losses := securedClient(t, ca.Node("loud"))
		loud.Send(stance(r.Contact, 1))
		expectLoss(t, losses, Rejected)
		r.expectRefusal(t, TooFrequent)
		awaitRest(t, loud, 1) // a refusal is no reason to dial again

		quiet, _ := securedClient(t, ca.Node(sender.Name))
		quiet.Send(stance(r.Contact, 2))
		r.expect(t, 2)
	})
}

func TestCallsAreLimitedOverAllOfACallersConnections(t *testing.T) {
	ca := certstest.New(t)
	r, secrets := securedRemote(t, ca, byFrames), ca.Node(sender.Name)
	watch := func(times int) (err error) {
		conn, err := dial(r.Contact, secrets)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		for i := 0; i < times && err == nil; i++ {
			var stream healthpb.Health_WatchClient
			if stream, err = healthpb.NewHealthClient(conn).Watch(t.Context(), &healthpb.HealthCheckRequest{}); err == nil {
				_, err = stream.Recv()
			}
		}
		return err
	}
	if err := watch(maxStreams); err != nil {
		t.Fatal(err)
	}
	for range maxCallerConns - 1 {
		if err := watch(1); status.Code(err) != codes.ResourceExhausted {
			t.Fatalf("a call too many: got %v", err)
		}
		r.expectRefusal(t, TooFrequent)
	}
	if err := watch(1); status.Code(err) != codes.Unavailable {
		t.Errorf("a connection too many: got %v", err)
	}
	r.expectRefusal(t, Crowded)
}

func TestFullServerHangsUpUntilThereIsRoom(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	accepted := make(chan net.Conn, 2)
	go func() {
		d := limitListener{listener, newGuard(Guard{}), 1}
		for conn, err := d.Accept(); err == nil; conn, err = d.Accept() {
			accepted <- conn
		}
	}()
	connect := func() net.Conn {
		conn, err := net.Dial("tcp", listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		_ = conn.SetDeadline(time.Now().Add(patience))
		return conn
	}
	connect()
	first := next(t, accepted)
	if _, err := connect().Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("a connection too many: got %v", err)
	}
	first.Close()
	connect()
	next(t, accepted).Close()
}

func TestLedgerIsBoundedAndKeepsOpenAccounts(t *testing.T) {
	var l rateLimiter
	kept, _ := l.connect("kept")
	for i := range 3 * maxConns {
		a, _ := l.connect(fmt.Sprint(i))
		l.disconnect(a)
	}
	if len(l.accounts) > maxConns || l.accounts["kept"] != kept {
		t.Errorf("%d accounts; the open one is kept: %t", len(l.accounts), l.accounts["kept"] == kept)
	}
}

func TestPullCostsMoreThanAStance(t *testing.T) {
	req := wire.Encode([]core.Message{stance(sender.Contact(), 1)})
	req.Messages = append(req.Messages, &pb.Message{Body: &pb.Message_Gossip{Gossip: &pb.Gossip{Kind: pb.GossipKind_GOSSIP_KIND_PULL}}})
	if got := effort(req); got != 1+pullEffort {
		t.Errorf("the effort is %d", got)
	}
}
