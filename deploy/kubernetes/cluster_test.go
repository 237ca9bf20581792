//go:build wan && linux

package kubernetes

import (
	"fmt"
	"net/netip"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/cliquemesh/cliquemesh/internal/lab/wan"
)

const (
	namespace = "cliquemesh"
	domain    = "cluster.local"
	seed      = 1
)

// cluster does the work of the StatefulSet's controller and of the service's endpoints.
type cluster struct {
	t      *testing.T
	set    statefulSet
	dir    string
	secret map[string]string // in base64, by key
	system *wan.Host         // where the DNS is, and where probes come from
	// free has the addresses that no pod has, the longest unused first. There is only one more
	// than there are pods, so a new pod soon gets an address that another has just had.
	free []*wan.Host

	mu      sync.Mutex
	service service
	pods    map[int]*pod       // by ordinal
	lookups map[netip.Addr]int // of the service's name, by client
}

// newCluster has the manifests and their secret, and no pod yet.
func newCluster(t *testing.T) *cluster {
	t.Helper()
	c := &cluster{
		t: t, dir: t.TempDir(), pods: map[int]*pod{}, lookups: map[netip.Addr]int{},
		set: readManifest[statefulSet](t, "statefulset.yaml"), service: readManifest[service](t, "service.yaml"),
	}
	network, err := wan.New(c.set.Spec.Replicas+2, seed)
	must(t, err)
	t.Cleanup(func() { must(t, network.Close()) })
	c.system, c.free = network.Hosts[0], append(c.free, network.Hosts[1:]...)
	serveDNS(t, c.system, c.resolve)
	c.certs("init")
	c.issue()
	return c
}

func (c *cluster) name(ordinal int) string { return fmt.Sprintf("%s-%d", c.set.Metadata.Name, ordinal) }

func (c *cluster) certs(verb string, names ...string) {
	c.t.Helper()
	args := append([]string{"certs", verb, filepath.Join(c.dir, "pki")}, names...)
	if out, err := exec.Command(filepath.Join(programs, "peerctl"), args...).CombinedOutput(); err != nil {
		c.t.Fatalf("peerctl %v: %v\n%s", args, err, out)
	}
}

// issue gives every pod a new certificate, which takes effect at its next start.
func (c *cluster) issue() {
	c.t.Helper()
	for ordinal := range c.set.Spec.Replicas {
		c.certs("issue", c.name(ordinal))
	}
	text, err := exec.Command("./secret.sh", filepath.Join(c.dir, "pki")).Output()
	must(c.t, err)
	var secret struct{ Data map[string]string }
	must(c.t, yaml.Unmarshal(text, &secret))
	c.secret = secret.Data
}

func (c *cluster) locked(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	f()
}

func (c *cluster) create(ordinal int) *pod {
	c.t.Helper()
	name := c.name(ordinal)
	p := &pod{name: name, spec: c.set.Spec.Template.Spec, root: filepath.Join(c.dir, name), host: c.free[0]}
	c.free = c.free[1:]
	p.prepare(c.t, c.secret, c.system.IP)
	p.start(c.t)
	c.locked(func() { c.pods[ordinal] = p })
	return p
}

func (c *cluster) createAll() {
	c.t.Helper()
	for ordinal := range c.set.Spec.Replicas {
		c.create(ordinal)
	}
}

// remove forgets a pod that has ended, and frees its address.
func (c *cluster) remove(ordinal int) {
	c.free = append(c.free, c.pods[ordinal].host)
	c.locked(func() { delete(c.pods, ordinal) })
}

func (c *cluster) ready(p *pod) error { return p.probe(c.system, p.spec.Containers[0].Readiness) }
func (c *cluster) alive(p *pod) error { return p.probe(c.system, p.spec.Containers[0].Liveness) }

// await waits until a check holds for each pod.
func (c *cluster) await(what string, check func(*pod) error) {
	c.t.Helper()
	for ordinal := range c.set.Spec.Replicas {
		if p := c.pods[ordinal]; p != nil {
			eventually(c.t, p.name+" "+what, func() error { return check(p) })
		}
	}
}

// resolve lists the ready pods under the service's name, or all of them if the service says so.
func (c *cluster) resolve(name string, client netip.Addr) (addrs []netip.Addr) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if name != c.service.Metadata.Name+"."+namespace+".svc."+domain {
		return nil
	}
	c.lookups[client]++
	for ordinal := range c.set.Spec.Replicas {
		if p := c.pods[ordinal]; p != nil && (c.service.Spec.PublishNotReadyAddresses || c.ready(p) == nil) {
			addrs = append(addrs, p.host.IP)
		}
	}
	return addrs
}
