//go:build compose

package composetest

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

// solve returns peerctl solve's matching of some nodes.
func (c *cluster) solve(nodes []string) (m report.Matching) {
	sites, err := os.ReadFile("../sites.csv")
	must(c.t, err)
	rows := slices.DeleteFunc(strings.Split(string(sites), "\n"), func(row string) bool {
		name, _, _ := strings.Cut(row, ",")
		return name != "name" && !slices.Contains(nodes, name)
	})
	cmd := exec.Command(filepath.Join(stage, "peerctl"), "solve", "-", "--size", "3", "--score", "geo:latitude,longitude", "-o", "json")
	cmd.Stdin, cmd.Stderr = strings.NewReader(strings.Join(rows, "\n")), os.Stderr
	out, err := cmd.Output()
	must(c.t, err)
	must(c.t, json.Unmarshal(out, &m))
	return m
}

// shows waits until a node's survey of its pool is the matching wanted.
func (c *cluster) shows(node string, want report.Matching, options ...cmp.Option) {
	c.t.Helper()
	options = append(options, cmpopts.EquateApprox(0, 1e-5), cmpopts.EquateEmpty())
	eventually(c.t, func() error {
		var got report.Matching
		if err := c.peerctl(node, "cliques", &got); err != nil {
			return err
		}
		if diff := cmp.Diff(want, got, options...); diff != "" {
			return fmt.Errorf("peerctl cliques at %s (-want +got):\n%s", node, diff)
		}
		return nil
	})
}

// settles waits until the nodes are a pool by themselves, and have proven the solver's matching.
func (c *cluster) settles(nodes []string) {
	c.t.Helper()
	c.shows(nodes[0], c.solve(nodes))
}

// heals is settles, and logs two times since the start of an event: to the last
// change of a clique in the nodes' logs, and to the proof. The proof also waits
// until membership has given up those that are gone.
func (c *cluster) heals(event string, start time.Time, nodes []string) {
	c.t.Helper()
	c.settles(nodes)
	proven, last := time.Since(start), start
	for _, node := range nodes {
		for _, at := range c.changes(node) {
			if at.After(last) {
				last = at
			}
		}
	}
	if last.Equal(start) {
		c.t.Fatalf("%s: no clique changed, so the test shows nothing", event)
	}
	c.t.Logf("%s: healed in %.1f s, proven in %.1f s", event, last.Sub(start).Seconds(), proven.Seconds())
}

// changes returns when a node logged a change of its cliques.
func (c *cluster) changes(node string) (times []time.Time) {
	log, err := exec.CommandContext(interrupted, "docker", "logs", "--timestamps", c.containers[node]).CombinedOutput()
	must(c.t, err)
	for line := range strings.Lines(string(log)) {
		if stamp, text, _ := strings.Cut(line, " "); strings.Contains(text, "clique formed") || strings.Contains(text, "clique dissolved") {
			at, err := time.Parse(time.RFC3339Nano, stamp)
			must(c.t, err)
			times = append(times, at)
		}
	}
	return times
}

// counts waits until each of the nodes takes only as many to be alive.
func (c *cluster) counts(nodes []string) {
	c.t.Helper()
	for _, node := range nodes {
		eventually(c.t, func() error {
			var status struct{ Members int }
			if err := c.peerctl(node, "status", &status); err != nil || status.Members == len(nodes) {
				return err
			}
			return fmt.Errorf("%s counts %d members, not %d", node, status.Members, len(nodes))
		})
	}
}
