package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"syscall"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"google.golang.org/grpc"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/control"
	"github.com/cliquemesh/cliquemesh/internal/node/metrics"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/node/web"
)

// listeners are the node's own; membership binds the gossip address. Those for control
// and HTTP are nil if they have no address.
type listeners struct {
	peer, control, http net.Listener
}

// listen binds all of the addresses or none, and names each one that fails.
func listen(cfg *config.Config) (listeners, error) {
	var errs []error
	bind := func(flag, addr string) net.Listener {
		if addr == "" {
			return nil
		}
		// Each server has its own way of ending dead connections.
		listener, err := (&net.ListenConfig{KeepAlive: -1}).Listen(context.Background(), "tcp", addr)
		if errors.Is(err, syscall.EADDRINUSE) {
			err = fmt.Errorf("%w: choose another port, or 0 for any free one", syscall.EADDRINUSE)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("cannot listen on --%s %s: %w", flag, addr, err))
		}
		return listener
	}
	l := listeners{bind("peer-addr", cfg.PeerAddr), bind("control-addr", cfg.ControlAddr), bind("http-addr", cfg.HTTPAddr)}
	if errs != nil {
		l.close()
	}
	return l, errors.Join(errs...)
}

func (l listeners) close() {
	for _, listener := range []net.Listener{l.peer, l.control, l.http} {
		if listener != nil {
			listener.Close()
		}
	}
}

func addrOf(listener net.Listener) string {
	if listener == nil {
		return ""
	}
	return listener.Addr().String()
}

type servers struct {
	registry      *prometheus.Registry // has the node's own metrics
	local         grpc.ClientConnInterface
	peer, control *transport.Server
	http          *http.Server
}

// Metrics returns the node's own metrics, without those of the process.
func (n *Node) Metrics() *prometheus.Registry { return n.servers.registry }

// Control returns a connection to the control service, for this process.
func (n *Node) Control() grpc.ClientConnInterface { return n.servers.local }

func (n *Node) buildServers(d Daemon) {
	registry, process := prometheus.NewRegistry(), prometheus.NewRegistry()
	process.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	n.metrics = metrics.New(registry, d.Version, n.snapshot)
	if !d.Config.Pprof {
		d.Profiles = nil
	}
	operated := control.Node{
		Version: d.Version, Inspect: n.inspect, Members: n.members.Members, Ready: n.ready.Load, Report: n.client.Report,
		Settings: n.settings.Load, Change: n.change,
		Seal: n.seal, Release: n.release, Replace: n.replace, Act: n.steer, Leave: n.askToLeave, Feed: n.feed,
		Secrets: n.controlSecrets(), Refused: n.refusedAt(metrics.ControlPort),
	}
	n.servers = servers{
		registry: registry, local: control.Local(operated),
		peer: transport.NewPeerServer(transport.Receiver{
			Cluster: d.Config.Cluster, Self: contactOf(n.members.Self()),
			Accept: n.accept, Status: n.status,
			Secrets: n.started.Secrets, Refused: n.refusedAt(metrics.PeerPort),
		}),
		control: control.NewServer(operated),
		http: web.NewServer(web.Node{
			Metrics: prometheus.Gatherers{registry, process}, Healthy: n.healthy, Ready: n.whyNotReady,
			Control: control.NewService(operated), Inspect: n.inspect, History: &n.history, Profiles: d.Profiles,
		}, n.log.Named("http")),
	}
}

// serve starts the servers. Each sends on the channel when it ends.
func (n *Node) serve() <-chan error {
	ended := make(chan error, 3)
	start := func(serve func(net.Listener) error, listener net.Listener) {
		if listener == nil {
			return
		}
		go func() { ended <- fmt.Errorf("cannot serve on %s: %w", listener.Addr(), serve(listener)) }()
	}
	start(n.servers.peer.Serve, n.listeners.peer)
	start(n.servers.control.Serve, n.listeners.control)
	start(n.servers.http.Serve, n.listeners.http)
	return ended
}

func (s servers) stop() {
	var stopping sync.WaitGroup
	stopping.Go(func() { s.peer.Shutdown(serverGrace) })
	stopping.Go(func() { s.control.Shutdown(serverGrace) })
	s.http.Close()
	stopping.Wait()
}
