//go:build etcd

package etcd

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const patience = 2 * time.Minute

// fleet is the hosts of one test.
type fleet struct {
	t *testing.T
	// ctx ends on Ctrl-C, so that the test can stop its etcds, which would outlive it.
	ctx     context.Context
	daemons *localcluster.Cluster
	// ip is a loopback address for this run alone, so that nothing else takes the ports
	// of a host that is down.
	ip    string
	ports map[string]bool
	hosts map[string]*host // those that are not gone for good
}

// host is a peerd, and the etcd that its hook runs.
type host struct {
	*fleet
	name, dir, client string
	spec              localcluster.Spec
	peerd             *localcluster.Daemon
}

func newFleet(t *testing.T) *fleet {
	for _, program := range []string{"etcd", "python3"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Fatalf("%v (Debian has it in etcd-server and python3)", err)
		}
	}
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", bin, "../../cmd/peerd", "../../cmd/peerctl").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "ETCD_") { // meant for another etcd
			t.Setenv(name, "")
		}
	}
	daemons, err := localcluster.New(filepath.Join(bin, "peerd"), score.Options{Score: "uniform"})
	must(t, err)
	ctx, stop := signal.NotifyContext(t.Context(), os.Interrupt, syscall.SIGTERM)
	t.Cleanup(func() {
		if daemons.Close(); t.Failed() {
			t.Log(daemons.Logs())
		}
		stop()
	})
	ip := fmt.Sprintf("127.%d.%d.1", 1+rand.N(250), rand.N(250))
	return &fleet{t: t, ctx: ctx, daemons: daemons, ip: ip, ports: map[string]bool{}, hosts: map[string]*host{}}
}

func (f *fleet) freeAddr() string {
	for {
		listener, err := net.Listen("tcp", f.ip+":0")
		must(f.t, err)
		listener.Close()
		if addr := listener.Addr().String(); !f.ports[addr] {
			f.ports[addr] = true
			return addr
		}
	}
}

// add starts a new host.
func (f *fleet) add(name, zone string, args ...string) *host {
	h := &host{fleet: f, name: name, dir: f.t.TempDir(), client: "http://" + f.freeAddr()}
	addrs := localcluster.Addrs{Gossip: f.freeAddr(), Peer: f.freeAddr(), Control: f.freeAddr(), HTTP: f.freeAddr()}
	node, err := solve.NewNode(f.daemons.Pool(), profile.Profile{Name: name}, core.Own{})
	must(f.t, err)
	h.spec = localcluster.Spec{
		Node: node, Addrs: addrs, File: "peerd.yaml", DataDir: h.path("peerd"),
		Args: append(args, "--field=zone="+zone, "--field=etcd_client="+h.client, "--field=etcd_peer=http://"+f.freeAddr(),
			"--state-file="+h.path("state.json"), fmt.Sprintf("--on-change=./hook.py '%s' %s", h.path("etcd"), addrs.Control)),
	}
	must(f.t, os.Mkdir(h.path("etcd"), 0o700))
	h.start()
	f.hosts[name] = h
	f.t.Cleanup(func() {
		h.kill()
		logs, _ := filepath.Glob(h.path("etcd/*/log"))
		for _, path := range logs {
			if log, _ := os.ReadFile(path); f.t.Failed() {
				f.t.Logf("%s ends:\n%s", path, log[max(0, len(log)-3000):])
			}
		}
	})
	return h
}

func (h *host) path(name string) string { return filepath.Join(h.dir, name) }

func (h *host) start() {
	ctx, cancel := context.WithTimeout(h.ctx, patience)
	defer cancel()
	peerd, err := h.daemons.Start(ctx, h.spec)
	must(h.t, err)
	h.peerd = peerd
}

// kill ends peerd and etcd without warning.
func (h *host) kill() {
	h.peerd.Kill()
	// A hook that is still running holds this lock, and could start etcd again.
	root, err := os.Open(h.path("etcd"))
	must(h.t, err)
	defer root.Close()
	must(h.t, syscall.Flock(int(root.Fd()), syscall.LOCK_EX))
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		pid, running := h.etcd()
		if !running {
			return
		}
		if pid > 0 {
			_ = syscall.Kill(pid, syscall.SIGKILL) // it may have exited meanwhile
		}
	}
	h.t.Errorf("the etcd of %s is still running", h.name)
}

// etcd finds the host's etcd by its lock. The ID is 0 until the process has written it.
func (h *host) etcd() (pid int, running bool) {
	paths, _ := filepath.Glob(h.path("etcd/*/pid"))
	for _, path := range paths {
		file, err := os.Open(path)
		must(h.t, err)
		running = syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB) != nil
		file.Close()
		if running {
			text, _ := os.ReadFile(path)
			pid, _ = strconv.Atoi(strings.TrimSpace(string(text)))
			break
		}
	}
	return pid, running
}

type clique struct {
	ID                        string
	Epoch                     int
	Members, Missing, Leaving []string
	Since                     map[string]int
}

// state returns what the hook last got, and the sealed clique in it, whose ID is empty
// if there is none.
func (h *host) state() (text []byte, sealed clique) {
	text, err := os.ReadFile(h.path("state.json"))
	must(h.t, err)
	var state struct{ Pools []struct{ Cliques []clique } }
	must(h.t, json.Unmarshal(text, &state))
	if cliques := state.Pools[0].Cliques; len(cliques) > 0 {
		sealed = cliques[0]
	}
	return text, sealed
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits until check returns nil.
func (f *fleet) eventually(what string, check func() error) {
	f.t.Helper()
	ctx, cancel := context.WithTimeout(f.ctx, patience)
	defer cancel()
	for err := check(); err != nil; err = check() {
		select {
		case <-ctx.Done():
			f.t.Fatalf("%s: gave up: %v", what, err)
		case <-time.After(200 * time.Millisecond):
		}
	}
}
