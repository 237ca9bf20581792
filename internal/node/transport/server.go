package transport

import (
	"context"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
)

// Server is a gRPC server with this package's limits and the health service.
type Server struct {
	*grpc.Server
	health *health.Server
	guard  *guard
	// open ends when the server stops, and the framed connections with it.
	open        context.Context
	closeFrames context.CancelFunc
}

// NewServer returns a server whose health is NOT_SERVING until SetReady.
func NewServer(cfg Guard) *Server {
	g := newGuard(cfg)
	s := &Server{Server: grpc.NewServer(serverOptions(g)...), health: health.NewServer(), guard: g}
	s.open, s.closeFrames = context.WithCancel(context.Background())
	s.health.SetServingStatus("", healthpb.HealthCheckResponse_NOT_SERVING)
	healthpb.RegisterHealthServer(s, s.health)
	return s
}

// RegisterService puts a service behind the guard.
func (s *Server) RegisterService(desc *grpc.ServiceDesc, service any) {
	s.Server.RegisterService(guarded(desc), service)
}

// Serve accepts connections until the server stops.
func (s *Server) Serve(listener net.Listener) error {
	return s.Server.Serve(limitListener{listener, s.guard, maxConns})
}

// UseSecrets replaces the secrets of a server that has some. Open connections
// stay, and are checked against the new ones at their next call.
func (s *Server) UseSecrets(secrets *certs.Secrets) { s.guard.secrets.Store(secrets) }

// SetReady makes the health of the server and of its services SERVING.
func (s *Server) SetReady() {
	for service := range s.GetServiceInfo() {
		s.health.SetServingStatus(service, healthpb.HealthCheckResponse_SERVING)
	}
	s.health.Resume()
}

// Stop closes the listeners and every connection at once.
func (s *Server) Stop() {
	s.closeFrames()
	s.Server.Stop()
}

// Shutdown stops listening, gives open calls a time to finish and then cuts
// them off, since a watch stream would never finish. It takes twice that time
// at most: gRPC cannot interrupt a handshake, which is left to time out.
func (s *Server) Shutdown(grace time.Duration) {
	s.health.Shutdown()
	s.closeFrames()
	if !returnsWithin(grace, s.GracefulStop) {
		returnsWithin(grace, s.Stop)
	}
}

func returnsWithin(limit time.Duration, f func()) bool {
	ctx, returned := context.WithTimeout(context.Background(), limit)
	go func() {
		defer returned()
		f()
	}()
	<-ctx.Done()
	return ctx.Err() == context.Canceled
}
