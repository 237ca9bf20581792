package e2e

import (
	"bufio"
	"errors"
	"io"
	"iter"
	"net"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/client"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/certs/certstest"
)

// link forwards connections. After cut, those that are open carry nothing more and are never
// closed, as when a network was down for so long that the far end has given them up.
type link struct {
	addr string
	cuts atomic.Int32
}

func newLink(t *testing.T, to string) *link {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	l := &link{addr: listener.Addr().String()}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", to)
			if err != nil {
				near.Close()
				continue
			}
			cuts := l.cuts.Load()
			go l.carry(near, far, cuts)
			go l.carry(far, near, cuts)
		}
	}()
	return l
}

func (l *link) cut() { l.cuts.Add(1) }

func (l *link) carry(from, to net.Conn, cuts int32) {
	for buffer := make([]byte, 4096); ; {
		n, err := from.Read(buffer)
		if l.cuts.Load() == cuts {
			if _, _ = to.Write(buffer[:n]); err != nil {
				to.Close()
			}
		}
		if err != nil {
			return
		}
	}
}

func TestWatchesNoticeADeadLink(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	l := newLink(t, s.start(s.at("a", 0)).Addrs.Control)

	watch := command(t, "peerctl", "watch", "--addr", l.addr)
	var stderr strings.Builder
	watch.Stderr = &stderr
	out, err := watch.StdoutPipe()
	must(t, err)
	must(t, watch.Start())
	_, err = bufio.NewReader(out).ReadString('\n')
	must(t, err)

	c, err := client.Dial(l.addr, client.Options{})
	must(t, err)
	defer c.Close()
	next, stop := iter.Pull2(c.Watch(deadline(t)))
	defer stop()
	_, err, _ = next()
	must(t, err)

	l.cut()
	s.start(s.at("b", 1))
	if _, err, _ := next(); err == nil || !strings.Contains(err.Error(), "lost the connection") {
		t.Fatalf("the client's watch gives %v", err)
	}
	if event, err, _ := next(); err != nil || event.Kind != "state" || len(event.Pools[0].Cliques) != 1 {
		t.Errorf("it goes on with %+v, %v", event, err)
	}
	_, _ = io.Copy(io.Discard, out)
	if exit, ok := errors.AsType[*exec.ExitError](watch.Wait()); !ok || exit.ExitCode() != 1 || !strings.Contains(stderr.String(), "lost the connection") {
		t.Errorf("peerctl watch ends with %v: %s", exit, &stderr)
	}
}

func TestAClientWithSecretsWatchesThroughARestart(t *testing.T) {
	t.Parallel()
	ca, addr := certstest.New(t), steadyAddr()
	// An address that is not spelled as loopback needs TLS, although only loopback is used.
	_, port, _ := net.SplitHostPort(addr)
	start := func() *exec.Cmd {
		cmd := command(t, "peerd", "--name=a", "--score=uniform", "--secrets="+ca.Issue("a", certs.Node, time.Hour), "--control-addr=0.0.0.0:"+port,
			"--gossip-addr=127.0.0.1:0", "--peer-addr=127.0.0.1:0", "--http-addr=127.0.0.1:0")
		must(t, cmd.Start())
		t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
		return cmd
	}
	c, err := client.Dial(addr, client.Options{Secrets: ca.Issue("admin", certs.Operator, time.Hour)})
	must(t, err)
	defer c.Close()

	var daemon *exec.Cmd
	var seen []string
	for event, err := range c.Watch(deadline(t)) {
		switch {
		case err != nil:
			seen, daemon = append(seen, "down"), start()
		case event.Kind != "state" || seen[len(seen)-1] != "down":
		case len(seen) == 1:
			seen = append(seen, "up")
			must(t, daemon.Process.Kill())
			_ = daemon.Wait()
		default:
			seen = append(seen, "up")
			plain, _ := client.Dial(addr, client.Options{})
			if _, err := plain.Status(deadline(t)); err == nil {
				t.Error("a client without secrets is served")
			}
			must(t, errors.Join(plain.Close(), c.Close())) // which ends the loop
		}
	}
	if got := strings.Join(seen, " "); got != "down up down up" {
		t.Errorf("the watch saw %s", got)
	}
}

func TestTheEmbeddingExample(t *testing.T) {
	t.Parallel()
	if got := output(t, command(t, "embed")); got != "ams, fra, par: 423 km apart on average\n" {
		t.Errorf("it prints %q", got)
	}
	if imports := output(t, exec.CommandContext(t.Context(), "go", "list", "-f", "{{.Imports}}", "../examples/embed")); strings.Contains(imports, "/internal/") {
		t.Errorf("it imports %s", imports)
	}
}
