//go:build compose

package composetest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// host publishes the ports of containers on the gateway of a network of their own.
type host struct {
	*cluster
	network, ip string
}

// published is a node's two ports, as the host has them.
type published struct{ gossip, peer string }

func newHost(t *testing.T) *host {
	h := &host{cluster: &cluster{t: t, containers: map[string]string{}}, network: project + "-published"}
	h.run("docker", "network", "create", h.network)
	t.Cleanup(func() {
		_, err := run(context.Background(), "docker", "network", "rm", h.network)
		must(t, err)
	})
	h.ip = h.run("docker", "network", "inspect", "--format", "{{(index .IPAM.Config 0).Gateway}}", h.network)
	return h
}

// ports returns the nth pair of addresses. The IP is new, and the ports are below those that the kernel hands out.
func (h *host) ports(n int) published {
	return published{net.JoinHostPort(h.ip, fmt.Sprint(17946+2*n)), net.JoinHostPort(h.ip, fmt.Sprint(17947+2*n))}
}

// start runs a node that binds the numbers of the first pair, whatever it is published at.
func (h *host) start(node string, at published, flags ...string) {
	command := []string{
		"docker", "run", "--detach", "--network", h.network, "--no-healthcheck",
		"--publish", at.gossip + ":17946/tcp", "--publish", at.gossip + ":17946/udp", "--publish", at.peer + ":17947",
		"--volume", filepath.Join(stage, "secrets", node) + ":/secrets:ro", image,
		"--name", node, "--secrets=/secrets", "--gossip-addr=0.0.0.0:17946", "--peer-addr=0.0.0.0:17947",
		"--join", h.ports(0).gossip, "--size=3", "--score=rtt",
	}
	id := h.run(append(command, flags...)...)
	h.containers[node] = id
	h.t.Cleanup(func() {
		if h.t.Failed() {
			h.t.Log(h.log(node))
		}
		_, err := run(context.Background(), "docker", "rm", "--force", id)
		must(h.t, err)
	})
}

func (h *host) log(node string) string {
	out, _ := exec.Command("docker", "logs", h.containers[node]).CombinedOutput() // an error is in the text
	return string(out)
}

func (h *host) logs(node, want string) {
	h.t.Helper()
	eventually(h.t, func() error {
		if !strings.Contains(h.log(node), want) {
			return fmt.Errorf("%s has not logged %q", node, want)
		}
		return nil
	})
}

const readyLine = "\tready"

// The pool scores by round trips, so its clique needs both ports, and probes by UDP.
func TestNodesMatchThroughPublishedPorts(t *testing.T) {
	h := newHost(t)
	nodes := all[:3]
	for i, node := range nodes {
		at := h.ports(i)
		h.start(node, at, "--advertise-gossip", at.gossip, "--advertise-peer", at.peer)
	}
	for _, node := range nodes {
		eventually(t, func() error {
			var measured struct{ RTT map[string]float64 }
			var matching struct{ Cliques []struct{ Members []string } }
			if err := errors.Join(h.peerctl(node, "rtt", &measured), h.peerctl(node, "cliques", &matching)); err != nil {
				return err
			}
			if len(measured.RTT) != 2 || len(matching.Cliques) != 1 {
				return fmt.Errorf("%s has the round trips %v and the cliques %v", node, measured.RTT, matching.Cliques)
			}
			return nil
		})
		h.logs(node, readyLine)
	}
	// The containers could also reach each other directly, if they knew where.
	members := h.run("docker", "exec", h.containers[nodes[0]], "peerctl", "members", "-o", "json")
	for i := range nodes {
		if at := h.ports(i); !strings.Contains(members, at.gossip) || !strings.Contains(members, at.peer) {
			t.Errorf("the members lack the addresses %v: %s", at, members)
		}
	}
}

func TestANodeThatAdvertisesOnlyTheHostsIPDoesNotTakeItsSeedForItself(t *testing.T) {
	h := newHost(t)
	h.start("ams", h.ports(0), "--advertise", h.ip)
	h.logs("ams", readyLine)
	h.start("dub", h.ports(1), "--advertise", h.ip)
	h.logs("dub", "another node answers at this node's advertised address")
	if log := h.log("dub"); strings.Contains(log, readyLine) {
		t.Error("dub is alone, and says that it is ready")
	}
}
