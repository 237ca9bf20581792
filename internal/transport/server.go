package transport

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
)

// Server is a gRPC server with this package's limits and the health service.
type Server struct {
	*grpc.Server
	health *health.Server
}

// NewServer returns a server whose health is NOT_SERVING until SetReady.
func NewServer(options ...grpc.ServerOption) *Server {
	s := &Server{grpc.NewServer(append(serverOptions(), options...)...), health.NewServer()}
	s.health.SetServingStatus("", healthpb.HealthCheckResponse_NOT_SERVING)
	healthpb.RegisterHealthServer(s, s.health)
	return s
}

// SetReady makes the health of the server and of its services SERVING.
func (s *Server) SetReady() {
	for service := range s.GetServiceInfo() {
		s.health.SetServingStatus(service, healthpb.HealthCheckResponse_SERVING)
	}
	s.health.Resume()
}

// Shutdown stops listening, gives open calls a time to finish and then cuts
// them off, since a watch stream would never finish. It takes twice that time
// at most: gRPC cannot interrupt a handshake, which is left to time out.
func (s *Server) Shutdown(grace time.Duration) {
	s.health.Shutdown()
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
