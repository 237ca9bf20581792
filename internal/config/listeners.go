package config

import (
	"fmt"
	"net/netip"
)

// checkListeners refuses two listeners that could not both bind. Gossip takes a TCP port too.
func (c *Config) checkListeners() error {
	listeners := []struct{ flag, addr string }{
		{"gossip-addr", c.GossipAddr}, {"peer-addr", c.PeerAddr}, {"control-addr", c.ControlAddr}, {"http-addr", c.HTTPAddr},
	}
	for i, a := range listeners {
		for _, b := range listeners[i+1:] {
			if overlap(a.addr, b.addr) {
				return fmt.Errorf("--%s %s and --%s %s would listen on the same TCP port: give each its own", a.flag, a.addr, b.flag, b.addr)
			}
		}
	}
	return nil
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
