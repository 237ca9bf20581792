//go:build compose

package composetest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

// forgetting is how long memberlist gossips to the dead, 30 s, and then a lap of
// its probes, at the end of which it drops them.
const forgetting = 40 * time.Second

func TestColdStart(t *testing.T) {
	c := newCluster(t)
	c.compose("up", "--no-start")
	start := time.Now()
	c.up()
	c.heals("cold start", start, all)
	for _, node := range all {
		eventually(t, func() error {
			if state := c.inspect(node, "{{.State.Health.Status}} as {{.Config.User}}"); state != "healthy as 65532:65532" {
				return fmt.Errorf("%s is %s", node, state)
			}
			return nil
		})
		addr := c.run("docker", "port", c.containers[node], "7949")
		if !strings.HasPrefix(addr, "127.0.0.1:") {
			t.Fatalf("%s is published on %s", node, addr)
		}
		page, err := (&http.Client{Timeout: patience}).Get("http://" + addr)
		must(t, err)
		page.Body.Close()
		if page.StatusCode != http.StatusOK {
			t.Errorf("the page of %s: %s", node, page.Status)
		}
	}
}

// losesAndRegains takes out a member of the best clique, and brings it back.
func losesAndRegains(t *testing.T, out, back string) {
	c := running(t)
	victim := c.solve(all).Cliques[0].Members[0]
	start := time.Now()
	c.docker(out, victim)
	c.heals(out, start, without(all, victim))
	start = time.Now()
	c.docker(back, victim)
	c.heals(back, start, all)
}

func TestKilledContainer(t *testing.T) { losesAndRegains(t, "kill", "start") }

func TestPausedContainer(t *testing.T) { losesAndRegains(t, "pause", "unpause") }

func TestLongPartition(t *testing.T) {
	c := running(t)
	west := []string{"dub", "lon", "mad", "mil"}
	east := without(all, west...)
	start := time.Now()
	c.links("cut", west, east)
	c.links("cut", east, west)
	c.heals("partition, west", start, west)
	c.heals("partition, east", start, east)
	c.counts(west)
	c.counts(east)
	select { // nothing outside memberlist shows when it has forgotten
	case <-time.After(forgetting):
	case <-interrupted.Done():
	}
	c.settles(west)
	c.settles(east)

	c.links("mend", west, east) // no use until the way back is open too
	start = time.Now()
	c.links("mend", east, west)
	c.heals("end of the partition", start, all)
	c.counts(all)
}

// Each node but the first comes back at the address that the one before it had.
func TestRollingRestartAtNewAddresses(t *testing.T) {
	c := running(t)
	vacate := func() {}
	for _, node := range all {
		old := c.ip(node)
		c.docker("stop", node)
		if status := c.inspect(node, "{{.State.ExitCode}}"); status != "0" {
			t.Errorf("%s left with status %s", node, status)
		}
		next := c.squat()
		vacate()
		vacate = next
		start := time.Now()
		c.docker("start", node)
		if c.ip(node) == old {
			t.Fatalf("%s is back at %s", node, old)
		}
		c.heals("restart of "+node, start, all)
	}
}

func TestSealsOutliveTheirContainers(t *testing.T) {
	c := running(t)
	h := history{c, map[string][]string{}}
	want := c.solve(all)
	for i, clique := range want.Cliques {
		c.run("docker", "exec", c.containers[clique.Members[0]], "peerctl", "seal")
		id := h.await(clique.Members[0], "sealed", func(s sealedClique) bool { return s.Epoch == 1 }).ID
		want.Cliques[i].Sealed, want.Cliques[i].ID, want.Cliques[i].Epoch = true, id, 1
	}
	unproven := cmpopts.IgnoreFields(report.Matching{}, "Exact") // seals, not the search, hold this matching
	c.shows(all[0], want, unproven)

	c.compose("down", "--timeout", "0")
	c.compose("up", "--no-start")
	start := time.Now()
	c.up()
	c.shows(all[0], want, unproven)
	t.Logf("recreation: sealed and all answering in %.1f s", time.Since(start).Seconds())
	for _, node := range all {
		c.run("docker", "exec", c.containers[node], "peerctl", "wait", "--for", "sealed", "--timeout", "1m")
	}

	for _, clique := range want.Cliques {
		c.run("docker", "exec", c.containers[clique.Members[0]], "peerctl", "release")
	}
	c.settles(all)
}
