//go:build wan && linux

package kubernetes

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/lab/wan"
)

// pod is one run of a StatefulSet's pod. Its root directory stands for the image and the
// volumes, and passes to the next pod of its name.
type pod struct {
	name string
	spec podSpec
	root string
	host *wan.Host
	user *syscall.Credential // nil where the test cannot change users

	daemon *exec.Cmd
	done   chan struct{}
	err    error // how the daemon ended; set before done closes
}

// expand replaces each $(NAME) with the field of the pod that env gives it.
func (p *pod) expand(text string) string {
	fields := map[string]string{
		"metadata.name":      p.name,
		"metadata.namespace": namespace,
		"status.podIP":       p.host.IP.String(),
		"spec.nodeName":      "machine-of-" + p.name,
	}
	for _, variable := range p.spec.Containers[0].Env {
		text = strings.ReplaceAll(text, "$("+variable.Name+")", fields[variable.ValueFrom.FieldRef.FieldPath])
	}
	return text
}

func (p *pod) mkdir(t *testing.T, dir string) string {
	t.Helper()
	path := filepath.Join(p.root, dir)
	must(t, os.MkdirAll(path, 0o755))
	must(t, os.Chmod(path, 0o755)) // whatever the umask is
	return path
}

func (p *pod) write(t *testing.T, file string, content []byte, mode os.FileMode) string {
	t.Helper()
	path := filepath.Join(p.mkdir(t, filepath.Dir(file)), filepath.Base(file))
	must(t, os.WriteFile(path, content, mode))
	must(t, os.Chmod(path, mode))
	return path
}

// prepare lays out the root directory as the kubelet would. All of it belongs to root, so
// the daemon can use a volume only through fsGroup.
func (p *pod) prepare(t *testing.T, secret map[string]string, dns netip.Addr) {
	t.Helper()
	p.mkdir(t, "/")
	for _, program := range []string{"peerd", "peerctl"} {
		path := filepath.Join(p.mkdir(t, "bin"), program)
		if err := os.Link(filepath.Join(programs, program), path); !errors.Is(err, os.ErrExist) {
			must(t, err)
		}
		must(t, os.Chmod(path, 0o755))
	}
	const resolvConf = "nameserver %s\nsearch %s.svc.%[3]s svc.%[3]s %[3]s\noptions ndots:5\n"
	p.write(t, "etc/resolv.conf", fmt.Appendf(nil, resolvConf, dns, namespace, domain), 0o644)

	security, secrets := p.spec.Security, p.spec.Volumes[0]
	p.user = &syscall.Credential{Uid: security.User, Gid: security.Group, Groups: []uint32{security.FSGroup}}
	for _, mount := range p.spec.Containers[0].Mounts {
		var path string
		if mount.Name == secrets.Name {
			content, err := base64.StdEncoding.DecodeString(secret[cmp.Or(mount.SubPath, p.expand(mount.SubPathExpr))])
			must(t, err)
			path = p.write(t, mount.Path, content, secrets.Secret.DefaultMode)
		} else {
			path = p.mkdir(t, mount.Path)
			must(t, os.Chmod(path, 0o775|os.ModeSetgid))
		}
		// A user namespace that maps only root has no such group, and no other user.
		if err := os.Chown(path, 0, int(security.FSGroup)); errors.Is(err, syscall.EINVAL) {
			p.user = nil
		} else {
			must(t, err)
		}
	}
	if p.user == nil {
		t.Logf("%s runs as root, so the modes of its files go untested", p.name)
	}
}

// command does not look for the program, whose path holds only inside the pod.
func (p *pod) command(program string, args ...string) *exec.Cmd {
	return &exec.Cmd{
		Path: program, Args: append([]string{program}, args...), Env: []string{}, Dir: "/",
		SysProcAttr: &syscall.SysProcAttr{Chroot: p.root, Credential: p.user, Pdeathsig: syscall.SIGKILL},
	}
}

func (p *pod) start(t *testing.T) {
	t.Helper()
	var args []string
	for _, arg := range p.spec.Containers[0].Args {
		args = append(args, p.expand(arg))
	}
	var log strings.Builder
	p.daemon, p.done = p.command("/bin/peerd", args...), make(chan struct{})
	p.daemon.Stderr = &log
	started := make(chan error, 2)
	go func() {
		defer close(p.done)
		// The wait is on the same thread, because its end would kill the daemon.
		p.err = p.host.Do(func() error {
			if err := p.daemon.Start(); err != nil {
				return err
			}
			started <- nil
			return p.daemon.Wait()
		})
		started <- p.err
	}()
	must(t, <-started)
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			t.Logf("%s at %s:\n%s", p.name, p.host.IP, &log)
		}
	})
}

func (p *pod) kill() {
	_ = p.daemon.Process.Kill() // it fails only if the daemon is gone
	<-p.done
}

// terminate requires the daemon to leave in good order within the pod's grace period.
func (p *pod) terminate(t *testing.T) {
	t.Helper()
	must(t, p.daemon.Process.Signal(syscall.SIGTERM))
	select {
	case <-p.done:
		must(t, p.err)
	case <-time.After(time.Duration(p.spec.GraceSeconds) * time.Second):
		t.Fatalf("%s outlasted its grace period", p.name)
	}
}

// peerctl is kubectl exec POD -- peerctl.
func (p *pod) peerctl(args ...string) ([]byte, error) {
	var stdout []byte
	var stderr strings.Builder
	cmd := p.command("/bin/peerctl", args...)
	cmd.Stderr = &stderr
	if err := p.host.Do(func() (err error) { stdout, err = cmd.Output(); return err }); err != nil {
		return nil, fmt.Errorf("peerctl %v in %s: %w: %s", args, p.name, err, &stderr)
	}
	return stdout, nil
}

// probe asks from outside the pod, as the kubelet does.
func (p *pod) probe(from *wan.Host, probe probe) error {
	var addr netip.AddrPort
	for _, port := range p.spec.Containers[0].Ports {
		if port.Name == probe.Get.Port {
			addr = netip.AddrPortFrom(p.host.IP, port.Number)
		}
	}
	dial := func(ctx context.Context, network, addr string) (conn net.Conn, err error) {
		err = from.Do(func() (err error) {
			conn, err = new(net.Dialer).DialContext(ctx, network, addr)
			return err
		})
		return conn, err
	}
	client := http.Client{
		Timeout:   time.Duration(probe.TimeoutSeconds) * time.Second,
		Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true},
	}
	response, err := client.Get("http://" + addr.String() + probe.Get.Path)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s of %s: %s: %s", probe.Get.Path, p.name, response.Status, body)
	}
	return err
}
