package config

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"
)

const lookupTimeout = 2 * time.Second

// lookUp is a variable so that tests, and the fuzzer above all, ask no name server.
var lookUp = net.DefaultResolver.LookupNetIP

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

// warnOfHiddenPorts points out a port that is bound or advertised on loopback in a node
// that is meant to be reached from other hosts. A proxy in front of it could make that right.
func (c *Config) warnOfHiddenPorts() {
	advertised := []netip.Addr{c.Advertise, c.AdvertiseGossip.Addr(), c.AdvertisePeer.Addr()}
	isRemote := func(ip netip.Addr) bool { return ip.IsValid() && !ip.IsLoopback() }
	if isLoopback(c.GossipAddr) && isLoopback(c.PeerAddr) && !slices.ContainsFunc(advertised, isRemote) {
		return
	}
	warn := func(flag string, value any, detail string) {
		c.Warnings = append(c.Warnings, fmt.Sprintf("--%s %s is on loopback%s, so nodes on other hosts cannot match with this one", flag, value, detail))
	}
	for _, l := range c.clusterListeners() {
		if isLoopback(l.addr) {
			warn(l.flag, l.addr, "")
		} else if ip, ok := loopbackBehind(l.addr); ok {
			warn(l.flag, l.addr, fmt.Sprintf(" (the name resolves to %s)", ip))
		}
	}
	if c.Advertise.IsLoopback() && (!c.AdvertiseGossip.IsValid() || !c.AdvertisePeer.IsValid()) {
		warn("advertise", c.Advertise, "")
	}
	if c.AdvertiseGossip.Addr().IsLoopback() {
		warn("advertise-gossip", c.AdvertiseGossip, "")
	}
	if c.AdvertisePeer.Addr().IsLoopback() {
		warn("advertise-peer", c.AdvertisePeer, "")
	}
}

// loopbackBehind returns a loopback IP to which the host name in addr resolves, as a
// machine's own name does on Debian.
func loopbackBehind(addr string) (netip.Addr, bool) {
	host, _, _ := splitAddr(addr)
	if _, err := netip.ParseAddr(host); err == nil || host == "" {
		return netip.Addr{}, false
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	ips, _ := lookUp(ctx, "ip", host) // a name that does not resolve is reported when it is bound
	if i := slices.IndexFunc(ips, netip.Addr.IsLoopback); i >= 0 {
		return ips[i].Unmap(), true
	}
	return netip.Addr{}, false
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
