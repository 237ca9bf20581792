package wan

import (
	"fmt"
	"net/netip"
	"time"
)

// maxHosts is how many addresses the hosts' subnet has.
const maxHosts = 254

// Route is the path between two hosts. The zero Route is instant and loses nothing.
type Route struct {
	// RTT is the round trip, of which each direction takes half.
	RTT time.Duration
	// Loss is the share of packets that each direction drops, from 0 to 1.
	Loss float64
}

// Network is a set of hosts that reach only each other.
type Network struct {
	// Hosts is in the order of their addresses.
	Hosts []*Host

	router *router
}

// New returns a network in which every pair has the zero Route. The seed decides which of
// the packets from one host to another are lost. The caller must Close the network.
func New(hosts int, seed uint64) (*Network, error) {
	if hosts < 1 || hosts > maxHosts {
		return nil, fmt.Errorf("a network has from 1 to %d hosts, not %d", maxHosts, hosts)
	}
	n := &Network{}
	for i := range hosts {
		host, err := newHost(netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}))
		if err != nil {
			n.closeHosts()
			return nil, fmt.Errorf("%w (a test network needs /dev/net/tun, and root or unshare --map-root-user)", err)
		}
		n.Hosts = append(n.Hosts, host)
	}
	var err error
	if n.router, err = startRouter(n.Hosts, seed); err != nil {
		n.closeHosts()
		return nil, err
	}
	return n, nil
}

// SetRoute changes the route between two hosts. Packets under way keep their delay, and
// later ones do not overtake them.
func (n *Network) SetRoute(a, b *Host, route Route) {
	n.router.set(a.IP, b.IP, route)
	n.router.set(b.IP, a.IP, route)
}

// Close removes the network, and returns the error that stopped its router early, if any.
// Processes in the hosts keep running, with only loopback.
func (n *Network) Close() error {
	defer n.closeHosts()
	return n.router.stop()
}

func (n *Network) closeHosts() {
	for _, host := range n.Hosts {
		host.close()
	}
}
