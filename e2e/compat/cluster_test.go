//go:build compat

package compat

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Nodes lie on the equator, x degrees east, and the nearest make the best cliques.
const (
	metric = "geo:y,x"
	header = "name,x,y\n"
)

// cluster is daemons of either version in the pool "default". Each has a data
// directory. Its methods, and those of its nodes, fail the test on any error.
type cluster struct {
	t         *testing.T
	poolFlags []string
	dir       string
	// A localcluster runs one program, so there is one for each version. Their
	// daemons mix because all of them are given the same label.
	launchers map[*version]*localcluster.Cluster
	nodes     []*node
	issuer    *version // makes the nodes' secrets, if they have any
}

// node is a member of a cluster. It outlasts the restarts of its daemon.
type node struct {
	c       *cluster
	name    string
	x       int
	version *version
	daemon  *localcluster.Daemon // the latest
	up      bool
}

// newCluster returns an empty cluster. The flags, such as --size=2, complete its pool.
func newCluster(t *testing.T, poolFlags ...string) *cluster {
	t.Helper()
	c := &cluster{t: t, poolFlags: poolFlags, dir: t.TempDir(), launchers: map[*version]*localcluster.Cluster{}}
	for _, v := range []*version{released, current} {
		launcher, err := localcluster.New(filepath.Join(v.bin, "peerd"), score.Options{Score: metric})
		must(t, err)
		c.launchers[v] = launcher
		t.Cleanup(func() {
			launcher.Close()
			if logs := launcher.Logs(); t.Failed() && logs != "" {
				t.Logf("the %s daemons:\n%s", v, logs)
			}
		})
	}
	return c
}

// secure gives the nodes that start later mutual TLS and encrypted gossip, with
// secrets from one version's peerctl.
func (c *cluster) secure(issuer *version) {
	c.t.Helper()
	c.issuer = issuer
	issuer.run(c.t, "peerctl", "certs", "init", filepath.Join(c.dir, "pki"))
}

// start adds a node at x, with further flags of peerd, and returns once it listens.
func (c *cluster) start(v *version, name string, x int, flags ...string) *node {
	c.t.Helper()
	n := &node{c: c, name: name, x: x}
	rows, err := input.Load(tempFile(c.t, "node.csv", header+n.row()), nil, c.launchers[v].Pool(), input.Options{})
	must(c.t, err)
	spec := localcluster.Spec{
		Node:    rows[0],
		DataDir: filepath.Join(c.dir, "data-"+name),
		Args:    slices.Concat([]string{"--cluster=" + c.launchers[current].Label()}, c.poolFlags, flags),
	}
	if c.issuer != nil {
		c.issuer.run(c.t, "peerctl", "certs", "issue", filepath.Join(c.dir, "pki"), name)
		spec.Args = append(spec.Args, "--secrets="+filepath.Join(c.dir, "pki", name))
	}
	must(c.t, n.launch(v, spec))
	c.nodes = append(c.nodes, n)
	return n
}

func (n *node) row() string { return fmt.Sprintf("%s,%d,0\n", n.name, n.x) }

func (n *node) String() string { return fmt.Sprintf("%s (%s)", n.name, n.version) }

func (n *node) launch(v *version, spec localcluster.Spec) error {
	spec.Join = []string{} // not nil, for which the launcher would choose among its own daemons
	for _, seed := range n.c.live() {
		spec.Join = append(spec.Join, seed.daemon.Addrs.Gossip)
	}
	daemon, err := n.c.launchers[v].Start(deadline(n.c.t), spec)
	if err == nil {
		n.version, n.daemon, n.up = v, daemon, true
	}
	return err
}

// live returns the nodes that the test has not stopped, oldest first.
func (c *cluster) live() []*node {
	return slices.DeleteFunc(slices.Clone(c.nodes), func(n *node) bool { return !n.up })
}

// stop sends SIGTERM and waits for a clean exit.
func (n *node) stop() {
	n.c.t.Helper()
	n.daemon.Terminate()
	n.exits()
}

// exits waits for a clean exit that the test has asked for.
func (n *node) exits() {
	n.c.t.Helper()
	n.up = false
	must(n.c.t, n.daemon.Wait(deadline(n.c.t)))
}

// kill sends SIGKILL.
func (n *node) kill() {
	n.up = false
	n.daemon.Kill()
}

// restart runs a stopped node as version v, with the same flags and data directory.
// It keeps the addresses that peers know, unless another process has taken one.
func (n *node) restart(v *version) {
	n.c.t.Helper()
	spec := n.daemon.Spec
	spec.Addrs.Control, spec.Addrs.HTTP = "", ""
	err := n.launch(v, spec)
	if err != nil && strings.Contains(err.Error(), "in use") {
		spec.Addrs = localcluster.Addrs{}
		err = n.launch(v, spec)
	}
	must(n.c.t, err)
}

// eventually waits until check returns nil. It gives up at once if a daemon crashes.
func (c *cluster) eventually(check func() error) {
	c.t.Helper()
	for end := time.Now().Add(patience); ; time.Sleep(pause) {
		for _, n := range c.live() {
			if !slices.Contains(c.launchers[n.version].Live(), n.daemon) {
				c.t.Fatalf("%s has crashed", n)
			}
		}
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(end) {
			c.t.Fatalf("after %s: %v", patience, err)
		}
	}
}

// ask runs a verb of either version's peerctl against the node, and returns its JSON.
func (n *node) ask(peerctl *version, args ...string) string {
	n.c.t.Helper()
	return peerctl.run(n.c.t, "peerctl", n.addressed(args)...)
}

// insist is ask for a verb that is refused until the cluster is ready for it, as seal
// is while a clique is still forming.
func (n *node) insist(peerctl *version, args ...string) string {
	n.c.t.Helper()
	var r result
	n.c.eventually(func() error {
		if r = peerctl.try(n.c.t, "peerctl", n.addressed(args)...); r.Status != 0 {
			return fmt.Errorf("%s peerctl %q at %s: %s", peerctl, args, n, r.Stderr)
		}
		return nil
	})
	return r.Stdout
}

func (n *node) addressed(args []string) []string {
	return slices.Concat(args, []string{"--output=json", "--addr=" + n.daemon.Addrs.Control})
}

// watch starts peerctl watch, and returns a function that gives its whole lines so far.
func (n *node) watch(peerctl *version) func() string {
	t := n.c.t
	t.Helper()
	file, err := os.CreateTemp(n.c.dir, "watch")
	must(t, err)
	defer file.Close()
	cmd := peerctl.command(t.Context(), "peerctl", n.addressed([]string{"watch"})...)
	cmd.Stdout, cmd.Stderr = file, os.Stderr
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context kills it
	return func() string {
		text := readFile(t, file.Name())
		return text[:strings.LastIndexByte(text, '\n')+1]
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}
