package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"go.uber.org/zap/zapcore"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const maxDirectory = 10_000_000

// option is a setting of the node that takes one value. Its name is a flag and
// a YAML key, and gives the name of an environment variable.
type option struct {
	name, fallback, usage string
	set                   func(string) error
}

// off is the fallback of a switch, whose flag needs no value.
const off = "false"

func (o option) register(flags *pflag.FlagSet) {
	if o.fallback == off {
		flags.Bool(o.name, false, o.usage)
	} else {
		flags.String(o.name, o.fallback, o.usage)
	}
}

func (o option) setOnly(values []string) error { return o.set(only(values)) }

func (c *Config) directoryOption() option {
	return option{
		"directory", strconv.Itoa(core.DefaultDirectory), "a node keeps at most `N` descriptors, its own among them; 0 means its views only",
		func(value string) (err error) {
			if c.Directory, err = strconv.Atoi(value); err != nil || c.Directory < 0 || c.Directory > maxDirectory {
				return fmt.Errorf("%q is not a whole number from 0 to %d", value, maxDirectory)
			}
			return nil
		},
	}
}

func (c *Config) options() []option {
	return []option{
		c.directoryOption(),
		{"name", "", "the node's `NAME`, unique in the cluster (default: the host name)", text(&c.Profile.Name, profile.CheckName)},
		{"cluster", "", "a `LABEL`; nodes with different labels ignore each other", text(&c.Cluster, checkCluster)},
		{"advertise", "", "the `IP` at which other nodes reach this one, if not the bound one", c.setAdvertise},
		{"advertise-gossip", "", "the `IP:PORT` at which other nodes reach the gossip port, if it is remapped", advertised(&c.AdvertiseGossip)},
		{"advertise-peer", "", "the `IP:PORT` at which other nodes reach the peer port, if it is remapped", advertised(&c.AdvertisePeer)},
		{"gossip-addr", "127.0.0.1:7946", "the `ADDR` for membership, TCP and UDP; any port may be 0", text(&c.GossipAddr, checkListener)},
		{"peer-addr", "127.0.0.1:7947", "the `ADDR` for messages between nodes", text(&c.PeerAddr, checkListener)},
		{"control-addr", DefaultControlAddr, "the `ADDR` for gRPC from peerctl", text(&c.ControlAddr, checkListener)},
		{"http-addr", "127.0.0.1:7949", "the `ADDR` for /metrics, /healthz, /readyz and a page at /", text(&c.HTTPAddr, checkListener)},
		{"pprof", off, "also serve Go's profiles there, under /debug/pprof/", toggle(&c.Pprof)},
		{"secrets", "", "a `DIR` from 'peerctl certs issue', for mutual TLS and encrypted gossip; read again on SIGHUP", verbatim(&c.SecretsDir)},
		{"insecure", off, "allow the gossip and peer ports off loopback without secrets", toggle(&c.Insecure)},
		{"data-dir", "", "keep seals, changes made through peerctl and known peers in this `DIR`; sealing needs one", verbatim(&c.DataDir)},
		{"state-file", "", "keep the node's cliques in this JSON `FILE`, which is replaced atomically", verbatim(&c.StateFile)},
		{"on-change", "", "run this shell `COMMAND` when the node's cliques change, with JSON on its standard input", verbatim(&c.OnChange)},
		{"on-change-timeout", "10s", "kill that command after this `DURATION`", c.setOnChangeTimeout},
		{"on-change-retry", "never", "run that command again after this `DURATION` if it fails, with the latest state", c.setOnChangeRetry},
		{"exclusive", off, "while the node has a vote or a seal in one pool, it forms no clique in its others", toggle(&c.Exclusive)},
		{"exit-when-sealed", off, "exit with status 0 once the node's quota is sealed in every pool, and every member knows", toggle(&c.ExitWhenSealed)},
		{"log-level", "info", "the least `LEVEL` to log: debug, info, warn or error", c.setLogLevel},
		{"log-format", "text", "the `FORMAT` of the log on standard error: text or json", c.setLogFormat},
	}
}

func text(target *string, check func(string) error) func(string) error {
	return func(value string) error {
		*target = value
		return check(value)
	}
}

func verbatim(target *string) func(string) error {
	return text(target, func(string) error { return nil })
}

func (c *Config) setOnChangeTimeout(value string) (err error) {
	if c.OnChangeTimeout, err = time.ParseDuration(value); err != nil || c.OnChangeTimeout <= 0 {
		return fmt.Errorf("%q is not a time above zero with its unit, such as 30s", value)
	}
	return nil
}

func (c *Config) setOnChangeRetry(value string) (err error) {
	c.OnChangeRetry, err = parsePeriod(value)
	return err
}

func toggle(target *bool) func(string) error {
	return func(value string) (err error) {
		if *target, err = strconv.ParseBool(value); err != nil {
			return fmt.Errorf("%q is neither true nor false", value)
		}
		return nil
	}
}

func checkCluster(label string) error {
	if label == "" {
		return nil
	}
	return profile.CheckName(label)
}

func checkListener(addr string) error {
	if _, _, ok := splitAddr(addr); !ok {
		return fmt.Errorf("%q is not HOST:PORT, with a port from 0 to 65535", addr)
	}
	return nil
}

func checkSeed(seed string) error {
	bare := strings.Trim(seed, "[]")
	_, err := netip.ParseAddr(bare)
	isHost := err == nil || bare != "" && !strings.ContainsAny(bare, ":, []")
	if host, port, ok := splitAddr(seed); !isHost && (!ok || host == "" || port == 0) {
		return fmt.Errorf("%q is not HOST or HOST:PORT, with a port from 1 to 65535", seed)
	}
	return nil
}

func splitAddr(addr string) (host string, port uint64, ok bool) {
	host, digits, errSplit := net.SplitHostPort(addr)
	port, errPort := strconv.ParseUint(digits, 10, 16)
	return host, port, errSplit == nil && errPort == nil
}

func (c *Config) setAdvertise(value string) (err error) {
	c.Advertise, err = netip.ParseAddr(value)
	if value != "" && (err != nil || c.Advertise.IsUnspecified()) {
		return fmt.Errorf("%q is not an IP that other nodes can reach; give one, without a port (--advertise-gossip and --advertise-peer take ports)", value)
	}
	return nil
}

func advertised(target *netip.AddrPort) func(string) error {
	return func(value string) error {
		addr, err := netip.ParseAddrPort(value)
		ip := addr.Addr().Unmap()
		if value != "" && (err != nil || ip.IsUnspecified() || ip.IsMulticast() || addr.Port() == 0) {
			return fmt.Errorf("%q is not IP:PORT, with an IP that other nodes can reach and a port from 1 to 65535", value)
		}
		*target = netip.AddrPortFrom(ip, addr.Port())
		return nil
	}
}

func (c *Config) setLogLevel(value string) (err error) {
	if c.LogLevel, err = zapcore.ParseLevel(value); err != nil || c.LogLevel > zapcore.ErrorLevel {
		return fmt.Errorf("%q is not one of debug, info, warn and error", value)
	}
	return nil
}

func (c *Config) setLogFormat(value string) error {
	if value != "text" && value != "json" {
		return fmt.Errorf("%q is neither text nor json", value)
	}
	c.LogJSON = value == "json"
	return nil
}

// setSeeds replaces the seeds.
func (c *Config) setSeeds(seeds []string) error {
	c.Join = seeds
	var errs []error
	for _, seed := range seeds {
		errs = append(errs, checkSeed(seed))
	}
	return errors.Join(errs...)
}
