// Package wan is a wide-area network for real processes on one Linux machine, with a
// round trip and a loss rate for each pair of hosts.
//
// A host is a network namespace with only loopback and a tun device, and a router in
// this process carries IPv4 packets between those devices. So no packet can reach the
// machine's own network, whose configuration is never touched. The namespaces have no
// names: the kernel removes them once this process and those that it started in them
// have ended, however they end.
//
// It needs /dev/net/tun and root, for which the root of a user namespace will do.
// A Network is safe for concurrent use.
package wan
