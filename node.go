// Package cliquemesh runs a node inside a program. With no coordinator, the nodes of a pool find
// each other and form the best small groups that their profiles allow.
//
// A node here is what peerd runs, and both can be in one cluster. It reads no environment
// variable, handles no signal and leaves the runtime's settings alone. It listens on its gossip
// and peer ports, and on a control or HTTP port only if it is given the address.
package cliquemesh

import (
	"context"
	"sync"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/client"
	"github.com/cliquemesh/cliquemesh/internal/node"
	"github.com/cliquemesh/cliquemesh/internal/node/metrics"
)

// Node is a running node. It is safe for concurrent use, and has the methods of a client:
// Status, Watch, SetProfile, Seal, Replace, Drain and the rest.
type Node struct {
	*client.Client
	node *node.Node
	stop context.CancelFunc
	done chan struct{}
	err  error // set before done closes
}

// Start checks the configuration, binds the node's ports and returns. The node joins the
// cluster in the background. The caller must Close it.
func Start(c Config) (*Node, error) {
	d, err := c.load()
	if err != nil {
		return nil, err
	}
	log := c.Logger
	if log == nil {
		log = zap.NewNop()
	}
	for _, warning := range d.Config.Warnings {
		log.Warn(warning)
	}
	export, err := metrics.Export(c.Metrics)
	if err != nil {
		return nil, err
	}
	running, err := node.New(d, log)
	if err != nil {
		export.End()
		return nil, err
	}
	export.Begin(running.Metrics())
	ctx, stop := context.WithCancel(context.Background())
	n := &Node{Client: client.New(running.Control()), node: running, stop: stop, done: make(chan struct{})}
	go func() {
		defer close(n.done)
		var exporting sync.WaitGroup
		exporting.Go(func() { // a node that answers no more would fail the program's whole scrape
			<-running.Stopping()
			export.End()
		})
		n.err = running.Run(ctx)
		exporting.Wait()
		if c.daemon == nil { // peerd is about to exit
			running.AwaitQuiet()
		}
	}()
	return n, nil
}

// Addrs is where a node is reached, with no port 0. Gossip and Peer are as advertised. Control
// and HTTP are empty if they are not open.
type Addrs struct {
	// Gossip is what other nodes join.
	Gossip, Peer, Control, HTTP string
}

// Addrs returns where the node is reached.
func (n *Node) Addrs() Addrs { return Addrs(n.node.Addrs()) }

// Reload does what SIGHUP does to peerd: the node takes the profile, pools, seeds and secrets
// of c, under the changes made through SetProfile. After an error it keeps those that it has.
//
// c must be whole, as for Start: the node leaves the pools that c lacks.
func (n *Node) Reload(ctx context.Context, c Config) error {
	d, err := c.load()
	if err == nil {
		err = n.node.Reload(ctx, d.Config)
	}
	n.node.Reloaded(err)
	return err
}

// Done is closed once the node has stopped. It stops by itself if it fails, as when a live node
// has its name, if an operator tells it to leave, or under --exit-when-sealed.
func (n *Node) Done() <-chan struct{} { return n.done }

// Close has the node say goodbye and stop, as SIGTERM does to peerd, and waits until its goroutines
// have ended, which usually takes a second or two. It returns the failure that stopped the node
// before, if any. Its seals stay in its data directory. Later calls return the same.
func (n *Node) Close() error {
	n.stop()
	<-n.done
	return n.err
}
