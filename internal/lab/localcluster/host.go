package localcluster

import (
	"context"
	"io"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

// Host is a network other than this process's own, such as a host of package wan.
type Host interface {
	// Do runs f so that the sockets and the processes that it makes are in the host.
	Do(f func() error) error
}

func inside(host Host, f func() error) error {
	if host == nil {
		return f()
	}
	return host.Do(f)
}

// dialControl returns a client of a control port on the host's own loopback, which no
// delay or loss between hosts affects.
func dialControl(host Host, addr string) (pb.ControlServiceClient, io.Closer, error) {
	if host == nil {
		client, err := remote.Dial(addr)
		return client, client, err
	}
	dial := func(ctx context.Context, addr string) (conn net.Conn, err error) {
		err = host.Do(func() (err error) {
			conn, err = new(net.Dialer).DialContext(ctx, "tcp", addr)
			return err
		})
		return conn, err
	}
	conn, err := grpc.NewClient("passthrough:///"+addr,
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithContextDialer(dial))
	return pb.NewControlServiceClient(conn), conn, err
}
