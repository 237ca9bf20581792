package config

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
)

// ControlIsLocal reports whether the control port is absent or on loopback, and so plain.
func (c *Config) ControlIsLocal() bool { return c.ControlAddr == "" || isLoopback(c.ControlAddr) }

// isLoopback accepts no host name but localhost, since what a name resolves to may change.
func isLoopback(addr string) bool {
	host, _, _ := splitAddr(addr)
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// secure loads the secrets, or else checks that the listeners can do without.
func (c *Config) secure() (err error) {
	switch {
	case c.SecretsDir != "" && c.Insecure:
		return errors.New("--secrets and --insecure contradict each other: give one of them")
	case c.SecretsDir != "":
		if c.Secrets, err = certs.LoadNode(c.SecretsDir, c.Profile.Name); err != nil {
			return fmt.Errorf("--secrets: %w", err)
		}
		return nil
	case !c.ControlIsLocal():
		return fmt.Errorf("--control-addr %s is not on loopback, so it needs --secrets to check operators' certificates; --insecure does not open it", c.ControlAddr)
	}
	for _, l := range c.clusterListeners() {
		if isLoopback(l.addr) {
			continue
		}
		if !c.Insecure {
			return fmt.Errorf("--%s %s is not on loopback: give --secrets DIR (see 'peerctl certs --help'), or --insecure on a network that you trust", l.flag, l.addr)
		}
		c.Warnings = append(c.Warnings, fmt.Sprintf("--%s %s is insecure: whoever reaches it can speak as any node", l.flag, l.addr))
	}
	return nil
}
