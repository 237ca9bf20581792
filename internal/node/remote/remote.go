// Package remote calls a daemon's control port, and puts its failures in words for a user.
//
// It links nothing of the node itself, so that a program that only talks to one stays small.
package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
)

// maxReply has room for the cliques of a very large pool.
const maxReply = 64 << 20

// Without pings, a watch whose link has died would wait for hours. A daemon hangs up on
// pings that are less than 15 s apart.
var pings = keepalive.ClientParameters{Time: 20 * time.Second, Timeout: 10 * time.Second}

// Client calls one daemon. A call that fails returns an *Error.
type Client struct {
	pb.ControlServiceClient
	conn *grpc.ClientConn
	addr string
}

// Dial checks the form of addr; the first call connects. Calls fail at once
// while the daemon is down, and work again soon after it is back, so a client
// may be polled.
func Dial(addr string) (*Client, error) { return DialAs(addr, nil) }

// DialAs is Dial with an operator's secrets, for a control port off loopback.
func DialAs(addr string, secrets *certs.Secrets) (*Client, error) {
	_, port, err := net.SplitHostPort(addr)
	if n, _ := strconv.ParseUint(port, 10, 64); err != nil || n == 0 || n > 65535 {
		return nil, fmt.Errorf("address %q is not HOST:PORT, with a port from 1 to 65535", addr)
	}
	conn, err := grpc.NewClient("passthrough:///"+addr,
		grpc.WithTransportCredentials(certs.Credentials(secrets, "")),
		grpc.WithKeepaliveParams(pings),
		grpc.WithNoProxy(),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.6, MaxDelay: 250 * time.Millisecond},
			MinConnectTimeout: 5 * time.Second,
		}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxReply)),
		grpc.WithUnaryInterceptor(explainErrors(addr)),
	)
	if err != nil {
		return nil, fmt.Errorf("address %q: %w", addr, err)
	}
	return &Client{pb.NewControlServiceClient(conn), conn, addr}, nil
}

// Over returns a client that uses a connection, and does not own it.
func Over(conn grpc.ClientConnInterface) *Client {
	return &Client{ControlServiceClient: pb.NewControlServiceClient(conn)}
}

// Close releases the connection.
func (c *Client) Close() error {
	if c.conn == nil {
		return nil
	}
	if err := c.conn.Close(); status.Code(err) != codes.Canceled { // which means that it was closed before
		return err
	}
	return nil
}

// Error is a failed call, in words for a user. status.Code reads its code.
type Error struct {
	addr   string // empty if the status is in words for a user already
	status *status.Status
}

// GRPCStatus returns the failure as gRPC reported it.
func (e *Error) GRPCStatus() *status.Status { return e.status }

// Is lets errors.Is see that the caller's context has ended.
func (e *Error) Is(target error) bool {
	code := e.status.Code()
	return target == context.Canceled && code == codes.Canceled || target == context.DeadlineExceeded && code == codes.DeadlineExceeded
}

// Local returns the failure of a call to a node in the same process.
func Local(err error) error { return &Error{status: status.Convert(err)} }

func (e *Error) Error() string {
	if e.addr == "" {
		return e.status.Message()
	}
	const hint = "is peerd running, and is this its --control-addr?"
	switch e.status.Code() {
	case codes.Unavailable:
		if strings.Contains(e.status.Message(), "refused") {
			return fmt.Sprintf("nothing listens at %s: %s", e.addr, hint)
		}
		const trust = "Off loopback it needs --secrets with an operator's certificate of its CA, and on loopback none"
		return fmt.Sprintf("cannot talk to %s: %s\nIs that peerd's --control-addr? %s", e.addr, causeOf(e.status.Message()), trust)
	case codes.DeadlineExceeded:
		return fmt.Sprintf("%s did not answer in time: %s", e.addr, hint)
	case codes.Unimplemented:
		return fmt.Sprintf("%s does not offer this call: is it the daemon's --peer-addr rather than its --control-addr, or an older peerd?", e.addr)
	}
	return e.status.Message()
}

// causeOf takes gRPC's wrapping off the reason why a connection failed.
func causeOf(message string) string {
	message = strings.TrimPrefix(message, "connection error: desc = ")
	if unquoted, err := strconv.Unquote(message); err == nil {
		message = unquoted
	}
	return strings.TrimPrefix(message, "transport: ")
}

// Follow passes each message of a Watch stream to see, until that fails. It returns
// nil when the daemon stops in good order.
func (c *Client) Follow(ctx context.Context, see func(*pb.WatchResponse) error) error {
	stream, err := c.Watch(ctx, &pb.WatchRequest{})
	heard := false
	for err == nil {
		var event *pb.WatchResponse
		if event, err = stream.Recv(); err != nil {
			break
		}
		heard = true
		if err := see(event); err != nil {
			return err
		}
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case heard && c.addr != "" && status.Code(err) == codes.Unavailable:
		return &Error{status: status.Newf(codes.Unavailable, "lost the connection to %s: the daemon has crashed, or is cut off", c.addr)}
	}
	return &Error{c.addr, status.Convert(err)}
}

func explainErrors(addr string) grpc.UnaryClientInterceptor {
	return func(ctx context.Context, method string, req, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, opts ...grpc.CallOption) error {
		if err := invoke(ctx, method, req, reply, conn, opts...); err != nil {
			return &Error{addr, status.Convert(err)}
		}
		return nil
	}
}
