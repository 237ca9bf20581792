package config

import (
	"fmt"
	"net/netip"
	"slices"
)

type listener struct{ flag, addr string }

// clusterListeners are those that other nodes must reach.
func (c *Config) clusterListeners() []listener {
	return []listener{{"gossip-addr", c.GossipAddr}, {"peer-addr", c.PeerAddr}}
}

// checkListeners refuses two listeners that could not both bind. Gossip takes a TCP port too.
func (c *Config) checkListeners() error {
	if c.AdvertiseGossip.IsValid() && c.AdvertiseGossip == c.AdvertisePeer {
		return fmt.Errorf("--advertise-gossip and --advertise-peer are both %s: give each its own port", c.AdvertisePeer)
	}
	listeners := append(c.clusterListeners(), listener{"control-addr", c.ControlAddr}, listener{"http-addr", c.HTTPAddr})
	for i, a := range listeners {
		for _, b := range listeners[i+1:] {
			if overlap(a.addr, b.addr) {
				return fmt.Errorf("--%s %s and --%s %s would listen on the same TCP port: give each its own", a.flag, a.addr, b.flag, b.addr)
			}
		}
	}
	return nil
}

// warnOfHiddenPorts points out a port on loopback in a node that is meant to be reached
// from other hosts. A proxy in front of it could make that right.
func (c *Config) warnOfHiddenPorts() {
	advertised := []netip.Addr{c.Advertise, c.AdvertiseGossip.Addr(), c.AdvertisePeer.Addr()}
	isRemote := func(ip netip.Addr) bool { return ip.IsValid() && !ip.IsLoopback() }
	if isLoopback(c.GossipAddr) && isLoopback(c.PeerAddr) && !slices.ContainsFunc(advertised, isRemote) {
		return
	}
	for _, l := range c.clusterListeners() {
		if isLoopback(l.addr) {
			c.Warnings = append(c.Warnings, fmt.Sprintf("--%s %s is on loopback, so nodes on other hosts cannot match with this one", l.flag, l.addr))
		}
	}
}

func overlap(a, b string) bool {
	hostA, portA, _ := splitAddr(a)
	hostB, portB, _ := splitAddr(b)
	hostA, hostB = boundHost(hostA), boundHost(hostB)
	return portA != 0 && portA == portB && (hostA == hostB || hostA == "" || hostB == "")
}

// boundHost gives a host one spelling, which is empty for every interface.
func boundHost(host string) string {
	switch ip, err := netip.ParseAddr(host); {
	case host == "localhost":
		return "127.0.0.1"
	case err != nil:
		return host
	case ip.IsUnspecified():
		return ""
	default:
		return ip.Unmap().String()
	}
}
