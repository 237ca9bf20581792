// Package localcluster runs many real peerd processes on loopback, or each in a Host.
//
// No daemon outlives the process that started it, however that process ends.
// Each cluster has a random label and takes no settings from the environment,
// so it cannot mix with other daemons on the machine. A Cluster is safe for
// concurrent use.
package localcluster

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// seeds is how many live daemons a newcomer is told to join.
	seeds = 2
	// startingPerCore daemons starting at a time keep a core busy, and more only crowd it.
	startingPerCore = 2
)

// Cluster is a set of daemons in one pool.
type Cluster struct {
	// Directory is every daemon's --directory. Set it before the first starts.
	Directory int

	peerd    string
	label    string
	data     string // holds the daemons' data directories, if the pool seals
	options  score.Options
	pool     *score.Pool
	watchdog *watchdog // nil where the kernel kills the daemons when this process dies

	mu      sync.Mutex
	daemons []*Daemon // all that ever listened, oldest first
}

// FindPeerd returns the peerd beside the running program, or else the one on the PATH.
func FindPeerd() (string, error) {
	self, err := os.Executable()
	if err == nil {
		self, err = filepath.EvalSymlinks(self)
	}
	if err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), "peerd")); err == nil {
			return path, nil
		}
	}
	path, err := exec.LookPath("peerd")
	if err != nil {
		return "", errors.New("peerd is neither beside this program nor on the PATH (make build and make install put it there)")
	}
	return path, nil
}

// New returns an empty cluster that runs the program peerd. The caller must Close it.
func New(peerd string, pool score.Options) (*Cluster, error) {
	c := &Cluster{peerd: peerd, label: "local-" + rand.Text()[:12], options: pool, Directory: core.DefaultDirectory}
	var err error
	if c.pool, err = score.NewPool(pool); err != nil {
		return nil, err
	}
	if runtime.GOOS != "linux" { // only Linux can kill a child when its parent dies
		if c.watchdog, err = startWatchdog(); err != nil {
			return nil, err
		}
	}
	if c.pool.SealAfter > 0 {
		if c.data, err = os.MkdirTemp("", "cliquemesh-"); err != nil {
			c.Close()
			return nil, fmt.Errorf("a pool that seals needs temporary data directories: %w", err)
		}
	}
	return c, nil
}

// Label returns the daemons' --cluster.
func (c *Cluster) Label() string { return c.label }

// Pool returns the cluster's pool.
func (c *Cluster) Pool() *score.Pool { return c.pool }

// Start runs one daemon and returns once it listens. ctx bounds only that wait.
func (c *Cluster) Start(ctx context.Context, spec Spec) (*Daemon, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if spec.Join == nil {
		live := c.Live()
		for _, seed := range live[:min(seeds, len(live))] {
			spec.Join = append(spec.Join, seed.Addrs.Gossip)
		}
	}
	if spec.DataDir == "" && c.data != "" {
		spec.DataDir = filepath.Join(c.data, fmt.Sprintf("%x", sha256.Sum256([]byte(spec.Name)))) // a name may be no file name
	}
	cmd := exec.Command(c.peerd, spec.args(c.label, c.options, c.Directory)...)
	cmd.Env = environment()
	cmd.SysProcAttr = exitWithParent(c.watchdog)
	d, err := startDaemon(ctx, cmd, spec)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.daemons = append(c.daemons, d)
	return d, nil
}

// StartAll runs a daemon for each node. started, which may be nil, is called
// with the count so far, from one goroutine at a time.
func (c *Cluster) StartAll(ctx context.Context, nodes []solve.Node, started func(count int)) error {
	var mu sync.Mutex
	count := 0
	start := func(ctx context.Context, spec Spec) (*Daemon, error) {
		d, err := c.Start(ctx, spec)
		if err == nil && started != nil {
			mu.Lock()
			defer mu.Unlock()
			count++
			started(count)
		}
		return d, err
	}
	if len(nodes) == 0 {
		return nil
	}
	// The first goes alone, so that each of the rest has a seed.
	seed, err := start(ctx, Spec{Node: nodes[0]})
	if err != nil {
		return err
	}
	// In a new cluster the seed is paused until the rest are running, so that they meet all at
	// once. Otherwise each arrival would set the others gossiping and regrouping, and the last
	// would have to start on a machine that is saturated.
	var join []string
	if len(c.Live()) == 1 {
		join = []string{seed.Addrs.Gossip}
		seed.Pause()
		defer seed.Resume()
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(startingPerCore * runtime.NumCPU())
	for _, node := range nodes[1:] {
		group.Go(func() error {
			_, err := start(ctx, Spec{Node: node, Join: join})
			return err
		})
	}
	return group.Wait()
}

// Live returns the daemons that are running, oldest first.
func (c *Cluster) Live() []*Daemon { return slices.DeleteFunc(c.all(), (*Daemon).exited) }

// Daemon returns the oldest live daemon with a name, or nil.
func (c *Cluster) Daemon(name string) *Daemon {
	for _, d := range c.Live() {
		if d.Name == name {
			return d
		}
	}
	return nil
}

// Logs returns the last lines that each daemon logged, for a report of a failure.
func (c *Cluster) Logs() string {
	var logs []byte
	for _, d := range c.all() {
		logs = fmt.Appendf(logs, "%s (pid %d):\n%s\n", d.Name, d.PID(), d.Log())
	}
	return string(logs)
}

// Close kills the daemons, waits for them and removes the data directories that it
// made. No Start may be under way. A graceful stop would only make the rest regroup.
func (c *Cluster) Close() {
	daemons := c.all()
	for _, d := range daemons {
		d.signal(syscall.SIGKILL)
	}
	for _, d := range daemons {
		<-d.done
	}
	if c.watchdog != nil {
		c.watchdog.stop()
	}
	if c.data != "" {
		_ = os.RemoveAll(c.data) // what is left is among the system's temporary files
	}
}

func (c *Cluster) all() []*Daemon {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.daemons)
}
