package membership

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-sockaddr"
)

const (
	defaultPort   = "7946"
	lookupTimeout = 5 * time.Second
)

// addresses are a node's own, all resolved here: memberlist takes a host name
// to mean every interface, and advertises its default port whatever it bound.
type addresses struct {
	bind   netip.AddrPort
	gossip netip.AddrPort // as advertised
	peer   netip.AddrPort // as advertised
}

func resolveAddresses(cfg Config) (addresses, error) {
	bind, err := resolveOne(cfg.BindAddr)
	if err != nil {
		return addresses{}, fmt.Errorf("gossip address %q: %w", cfg.BindAddr, err)
	}
	peer, err := resolveOne(cfg.PeerAddr)
	if err == nil && peer.Port() == 0 {
		err = errors.New("others cannot dial port 0")
	}
	if err != nil {
		return addresses{}, fmt.Errorf("peer address %q: %w", cfg.PeerAddr, err)
	}
	gossip := cfg.AdvertiseGossip
	if !gossip.IsValid() {
		ip, err := advertisedIP(cfg.Advertise, bind.Addr())
		if err != nil {
			return addresses{}, fmt.Errorf("gossip address %q: %w", cfg.BindAddr, err)
		}
		gossip = netip.AddrPortFrom(ip, bind.Port())
	}
	switch {
	case cfg.AdvertisePeer.IsValid():
		peer = cfg.AdvertisePeer
	case cfg.Advertise.IsValid():
		peer = netip.AddrPortFrom(cfg.Advertise, peer.Port())
	case peer.Addr().IsUnspecified():
		peer = netip.AddrPortFrom(gossip.Addr(), peer.Port())
	}
	return addresses{bind: bind, gossip: plainPort(gossip), peer: plainPort(peer)}, nil
}

func advertisedIP(advertise, bind netip.Addr) (netip.Addr, error) {
	if advertise.IsValid() {
		return advertise, nil
	}
	if !bind.IsUnspecified() {
		return bind, nil
	}
	private, err := sockaddr.GetPrivateIP()
	if err != nil || private == "" {
		return netip.Addr{}, errors.Join(errors.New("this machine has no private IP to advertise: give one with --advertise"), err)
	}
	return netip.ParseAddr(private)
}

// setPort records the port that was really bound.
func (a *addresses) setPort(port uint16) {
	a.bind = netip.AddrPortFrom(a.bind.Addr(), port)
	a.gossip = netip.AddrPortFrom(a.gossip.Addr(), cmp.Or(a.gossip.Port(), port))
}

// isBound reports whether addr is certain to lead to this node. The advertised address
// need not, since it rests on the operator's word.
func (a *addresses) isBound(addr netip.AddrPort) bool {
	return addr == a.bind || a.bind.Addr().IsUnspecified() && addr.Port() == a.bind.Port() && isLocal(addr.Addr())
}

func (a *addresses) isBoundLiteral(hostPort string) bool {
	addr, err := netip.ParseAddrPort(hostPort)
	return err == nil && a.isBound(addr)
}

// others returns those of one host's addresses that this node neither binds nor advertises.
func (a *addresses) others(all []netip.AddrPort) (others []string) {
	isOwn := func(addr netip.AddrPort) bool { return addr == a.gossip || a.isBound(addr) }
	own := slices.IndexFunc(all, isOwn)
	for _, addr := range all {
		// localhost is this node in both families, though it listens in one. But two
		// loopback addresses of one family are two nodes on one machine.
		isAlias := own >= 0 && addr.Addr().IsLoopback() &&
			(!all[own].Addr().IsLoopback() || all[own].Addr().Is4() != addr.Addr().Is4())
		if !isOwn(addr) && !isAlias {
			others = append(others, addr.String())
		}
	}
	return others
}

func isLocal(ip netip.Addr) bool {
	local, _ := net.InterfaceAddrs() // at worst the node joins itself, which is harmless
	return ip.IsLoopback() || slices.ContainsFunc(local, func(addr net.Addr) bool {
		prefix, err := netip.ParsePrefix(addr.String())
		return err == nil && prefix.Addr() == ip
	})
}

// parseSeeds checks the form of each seed and gives it a port.
func parseSeeds(seeds []string) ([]string, error) {
	var parsed []string
	for _, seed := range seeds {
		full, bare := seed, strings.Trim(seed, "[]")
		if _, err := netip.ParseAddr(bare); err == nil || !strings.Contains(seed, ":") {
			full = net.JoinHostPort(bare, defaultPort)
		}
		if host, port, err := split(full); err != nil || host == "" || port == 0 {
			return nil, fmt.Errorf("seed %q is not an address: write HOST or HOST:PORT, with a port from 1 to 65535", seed)
		}
		parsed = append(parsed, full)
	}
	slices.Sort(parsed)
	return slices.Compact(parsed), nil
}

func split(hostPort string) (string, uint16, error) {
	host, digits, splitErr := net.SplitHostPort(hostPort)
	port, err := strconv.ParseUint(digits, 10, 16)
	if splitErr != nil || err != nil {
		return "", 0, errors.New("write it as HOST:PORT, with a port up to 65535")
	}
	return host, uint16(port), nil
}

// resolve returns at least one address, IPv4 first, or an error.
func resolve(ctx context.Context, hostPort string) ([]netip.AddrPort, error) {
	host, port, err := split(hostPort)
	if err != nil {
		return nil, err
	}
	if host == "" {
		host = netip.IPv4Unspecified().String()
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return nil, err
	}
	addrs := make([]netip.AddrPort, len(ips))
	for i, ip := range ips {
		addrs[i] = netip.AddrPortFrom(plain(ip), port)
	}
	slices.SortFunc(addrs, netip.AddrPort.Compare)
	return slices.Compact(addrs), nil
}

func resolveOne(hostPort string) (netip.AddrPort, error) {
	addrs, err := resolve(context.Background(), hostPort)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return addrs[0], nil
}

// plain gives an IP the one spelling that memberlist uses for it.
func plain(ip netip.Addr) netip.Addr { return ip.Unmap().WithZone("") }

func plainPort(addr netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(plain(addr.Addr()), addr.Port())
}
