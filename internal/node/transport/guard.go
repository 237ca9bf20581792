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
	frames  *frameServer // nil on a port that takes none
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

// ServerHandshake learns who is calling, and opens that caller's account. For a framed
// connection it returns only when that has ended.
func (g *guard) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	sc := raw.(*serverConn) // Server.Serve accepts nothing else
	conn, key := raw, raw.RemoteAddr().String()
	if secrets := g.secrets.Load(); secrets != nil {
		secured, info, err := credentials.NewTLS(secrets.ServerTLS(g.role)).ServerHandshake(raw)
		if err == nil {
			conn, sc.chain = secured, info.(credentials.TLSInfo).State.PeerCertificates
			sc.name, sc.until, err = secrets.CheckClient(sc.chain, g.role)
		}
		if brokenOff(err) {
			return nil, nil, err
		} else if err != nil {
			return nil, nil, g.refuse(Untrusted, sc.caller(), err)
		}
		key, sc.checkedBy = sc.name, secrets
	}
	account, ok := g.limiter.connect(key)
	if !ok {
		return nil, nil, g.refuse(Crowded, sc.caller(), fmt.Errorf("one caller may have %d connections", maxCallerConns))
	}
	sc.account.Store(account)
	if g.frames == nil {
		return conn, sc, nil
	}
	conn, err := g.frames.intercept(conn, sc)
	return conn, sc, err
}

// brokenOff reports a handshake that ended with no verdict, as a probe's does.
func brokenOff(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// serverConn is one accepted connection.
type serverConn struct {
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

// AuthType makes a serverConn the credentials.AuthInfo of its calls.
func (*serverConn) AuthType() string { return "cliquemesh" }

func (sc *serverConn) caller() string {
	if sc.name != "" {
		return sc.name
	}
	ip, _, _ := net.SplitHostPort(sc.RemoteAddr().String())
	return ip
}

func (sc *serverConn) refuse(reason Reason, err error) error {
	return sc.guard.refuse(reason, sc.caller(), err)
}

// recheck keeps a connection from outliving its certificate or the trust in its CA.
func (sc *serverConn) recheck() error {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	secrets := sc.guard.secrets.Load()
	if secrets == nil || secrets == sc.checkedBy && time.Now().Before(sc.until) {
		return nil
	}
	_, until, err := secrets.CheckClient(sc.chain, sc.guard.role)
	sc.checkedBy, sc.until = secrets, until
	return err
}

func (sc *serverConn) Close() error {
	sc.closing.Do(func() {
		sc.guard.open.Add(-1)
		if account := sc.account.Load(); account != nil {
			sc.guard.limiter.disconnect(account)
		}
	})
	return sc.Conn.Close()
}

// limitListener is a listener that hangs up at once on a connection too many.
type limitListener struct {
	net.Listener
	guard *guard
	limit int64
}

var errFull = errors.New("the server has too many connections")

func (l limitListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		sc := &serverConn{Conn: conn, guard: l.guard}
		if l.guard.open.Add(1) <= l.limit {
			return sc, nil
		}
		_ = sc.refuse(Crowded, errFull) // there is no call to answer
		sc.Close()
	}
}
