//go:build compose

package composetest

import (
	"context"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
)

var all = []string{"ams", "dub", "fra", "lon", "mad", "mil", "par", "sto", "waw"}

func without(nodes []string, gone ...string) []string {
	return slices.DeleteFunc(slices.Clone(nodes), func(node string) bool { return slices.Contains(gone, node) })
}

// cluster is the Compose project, for the length of one test.
type cluster struct {
	t          *testing.T
	containers map[string]string // by node
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t}
	t.Cleanup(func() {
		if t.Failed() {
			logs, _ := run(context.Background(), append(composeTool, "logs", "--no-color", "--tail", "30")...) // for what it is worth
			t.Log(logs)
		}
		_, err := run(context.Background(), append(composeTool, "down", "--volumes", "--timeout", "0")...)
		must(t, err)
	})
	return c
}

// running returns a cluster that has settled.
func running(t *testing.T) *cluster {
	c := newCluster(t)
	c.up()
	c.settles(all)
	return c
}

func (c *cluster) run(command ...string) string {
	c.t.Helper()
	out, err := run(interrupted, command...)
	must(c.t, err)
	return out
}

func (c *cluster) compose(args ...string) { c.run(append(composeTool, args...)...) }

func (c *cluster) up() {
	c.compose("up", "--detach")
	c.containers = map[string]string{}
	list := c.run("docker", "ps", "--all", "--filter", "label=com.docker.compose.project="+project,
		"--format", `{{.Label "com.docker.compose.service"}} {{.ID}}`)
	for line := range strings.SplitSeq(list, "\n") {
		node, id, _ := strings.Cut(line, " ")
		c.containers[node] = id
	}
}

// docker applies a verb such as "kill" to a node's container.
func (c *cluster) docker(verb, node string) { c.run("docker", verb, c.containers[node]) }

func (c *cluster) inspect(node, format string) string {
	return c.run("docker", "inspect", "--format", format, c.containers[node])
}

func (c *cluster) ip(node string) string {
	return c.inspect(node, "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}")
}

// peerctl runs a verb beside a daemon, and decodes its JSON.
func (c *cluster) peerctl(node, verb string, answer any) error {
	out, err := run(interrupted, "docker", "exec", c.containers[node], "peerctl", verb, "-o", "json")
	if err != nil {
		return err
	}
	return json.Unmarshal([]byte(out), answer)
}

// links does "cut" or "mend" to every link from some nodes to others.
func (c *cluster) links(verb string, from, to []string) {
	var ips []string
	for _, node := range to {
		ips = append(ips, c.ip(node))
	}
	var severing errgroup.Group
	for _, node := range from {
		severing.Go(func() error {
			_, err := run(interrupted, append([]string{
				"docker", "run", "--rm", "--network", "container:" + c.containers[node], "--user", "0", "--cap-add", "NET_ADMIN",
				"--volume", filepath.Join(stage, "sever") + ":/sever:ro", "--entrypoint", "/sever", image, verb,
			}, ips...)...)
			return err
		})
	}
	must(c.t, severing.Wait())
}

// squat takes the network's first free address, until the function is called.
// The squatter is a daemon that listens on loopback only.
func (c *cluster) squat() (leave func()) {
	id := c.run("docker", "run", "--detach", "--network", project+"_default", "--no-healthcheck", image)
	leave = func() { _, _ = run(context.Background(), "docker", "rm", "--force", id) } // it may have left already
	c.t.Cleanup(leave)
	return leave
}
