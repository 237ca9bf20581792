package transport

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
)

// Reason says why a connection or a call was refused.
type Reason string

// The reasons for a refusal.
const (
	Untrusted     Reason = "certificate" // it has none that holds, or speaks no TLS
	Impostor      Reason = "name"        // it sent a batch in another's name
	OtherProtocol Reason = "protocol"
	ClockAhead    Reason = "clock"
	Malformed     Reason = "malformed"
	Oversized     Reason = "size"
	TooFrequent   Reason = "rate"
	Crowded       Reason = "connections"
)

// Reasons lists every Reason.
var Reasons = []Reason{Untrusted, Impostor, OtherProtocol, ClockAhead, Malformed, Oversized, TooFrequent, Crowded}

func (r Reason) code() codes.Code {
	switch r {
	case Untrusted, Impostor:
		return codes.PermissionDenied
	case OtherProtocol:
		return codes.FailedPrecondition
	case ClockAhead, Malformed:
		return codes.InvalidArgument
	}
	return codes.ResourceExhausted
}

// Refusal tells of a connection or a call that a server turned away.
type Refusal struct {
	Reason Reason
	// Caller is a name where one is known, and otherwise an IP.
	Caller string
	Err    error
}

// Guard says whom a server admits. The zero Guard admits all, within the limits.
type Guard struct {
	// Secrets, if set, turns on mutual TLS, for clients with this Role.
	Secrets *certs.Secrets
	Role    certs.Role
	// Refused may be nil. It is called concurrently and must not block.
	Refused func(Refusal)
}

// guard is a server's transport credentials, and keeps its callers' accounts.
type guard struct {
	credentials.TransportCredentials // plain; for what ServerHandshake leaves to it

	secrets atomic.Pointer[certs.Secrets]
	role    certs.Role
	refused func(Refusal)
	limiter rateLimiter
	open    atomic.Int64
}

func newGuard(cfg Guard) *guard {
	g := &guard{TransportCredentials: insecure.NewCredentials(), role: cfg.Role, refused: cfg.Refused}
	g.secrets.Store(cfg.Secrets)
	return g
}

// refuse reports a refusal and returns it as the caller's error.
func (g *guard) refuse(reason Reason, caller string, err error) error {
	if g.refused != nil {
		g.refused(Refusal{reason, caller, err})
	}
	return status.Error(reason.code(), err.Error())
}

// ServerHandshake learns who is calling, and opens that caller's account.
func (g *guard) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	v := raw.(*visitor) // Server.Serve accepts nothing else
	conn, key := raw, raw.RemoteAddr().String()
	if secrets := g.secrets.Load(); secrets != nil {
		secured, info, err := credentials.NewTLS(secrets.ServerTLS(g.role)).ServerHandshake(raw)
		if err == nil {
			conn, v.chain = secured, info.(credentials.TLSInfo).State.PeerCertificates
			v.name, v.until, err = secrets.CheckClient(v.chain, g.role)
		}
		if brokenOff(err) {
			return nil, nil, err
		} else if err != nil {
			return nil, nil, g.refuse(Untrusted, v.caller(), err)
		}
		key, v.checkedBy = v.name, secrets
	}
	account, ok := g.limiter.connect(key)
	if !ok {
		return nil, nil, g.refuse(Crowded, v.caller(), fmt.Errorf("one caller may have %d connections", maxCallerConns))
	}
	v.account.Store(account)
	return conn, v, nil
}

// brokenOff reports a handshake that ended with no verdict, as a probe's does.
func brokenOff(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// visitor is one accepted connection.
type visitor struct {
	net.Conn
	guard   *guard
	name    string // empty without TLS
	chain   []*x509.Certificate
	account atomic.Pointer[account]
	closing sync.Once

	mu        sync.Mutex
	checkedBy *certs.Secrets
	until     time.Time
}

// AuthType makes a visitor the credentials.AuthInfo of its calls.
func (*visitor) AuthType() string { return "cliquemesh" }

func (v *visitor) caller() string {
	if v.name != "" {
		return v.name
	}
	ip, _, _ := net.SplitHostPort(v.RemoteAddr().String())
	return ip
}

func (v *visitor) refuse(reason Reason, err error) error {
	return v.guard.refuse(reason, v.caller(), err)
}

// recheck keeps a connection from outliving its certificate or the trust in its CA.
func (v *visitor) recheck() error {
	v.mu.Lock()
	defer v.mu.Unlock()
	secrets := v.guard.secrets.Load()
	if secrets == nil || secrets == v.checkedBy && time.Now().Before(v.until) {
		return nil
	}
	_, until, err := secrets.CheckClient(v.chain, v.guard.role)
	v.checkedBy, v.until = secrets, until
	return err
}

func (v *visitor) Close() error {
	v.closing.Do(func() {
		v.guard.open.Add(-1)
		if account := v.account.Load(); account != nil {
			v.guard.limiter.disconnect(account)
		}
	})
	return v.Conn.Close()
}

// door is a listener that hangs up at once on a connection too many.
type door struct {
	net.Listener
	guard *guard
	limit int64
}

var errFull = errors.New("the server has too many connections")

func (d door) Accept() (net.Conn, error) {
	for {
		conn, err := d.Listener.Accept()
		if err != nil {
			return nil, err
		}
		v := &visitor{Conn: conn, guard: d.guard}
		if d.guard.open.Add(1) <= d.limit {
			return v, nil
		}
		_ = v.refuse(Crowded, errFull) // there is no call to answer
		v.Close()
	}
}
