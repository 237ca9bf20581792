package e2e

import (
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/certs/certstest"
)

// secured is a settled scenario of two pairs, {a, b} and {c, d}, with secrets.
type secured struct {
	*scenario
	ca certstest.CA
	a  *localcluster.Daemon
}

func newSecured(t *testing.T) secured {
	s := secured{scenario: emptyScenario(t, pairsOnALine), ca: certstest.New(t)}
	for name, x := range map[string]int{"a": 0, "b": 4, "c": 20, "d": 25} {
		s.start(s.member(name, x))
	}
	s.settles()
	s.a = s.Daemon("a")
	return s
}

func (s secured) member(name string, x int) localcluster.Spec {
	spec := s.at(name, x)
	spec.Args = []string{"--secrets=" + s.ca.Issue(name, certs.Node, time.Hour)}
	return spec
}

// dialWith presents the certificate in dir, whatever its state, or with no dir speaks no TLS.
func dialWith(t *testing.T, addr, dir string) *grpc.ClientConn {
	creds := insecure.NewCredentials()
	if dir != "" {
		pair, err := tls.LoadX509KeyPair(filepath.Join(dir, certs.CertFile), filepath.Join(dir, certs.KeyFile))
		must(t, err)
		creds = credentials.NewTLS(&tls.Config{Certificates: []tls.Certificate{pair}, InsecureSkipVerify: true})
	}
	conn, err := grpc.NewClient("passthrough:///"+addr, grpc.WithTransportCredentials(creds), grpc.WithNoProxy())
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

// sample returns the value of one series, or 0 if the daemon has none.
func sample(t *testing.T, d *localcluster.Daemon, series string) float64 {
	t.Helper()
	_, rest, _ := strings.Cut(fetch(t, d, "/metrics"), "\n"+series+" ")
	digits, _, _ := strings.Cut(rest, "\n")
	value, _ := strconv.ParseFloat(digits, 64)
	return value
}

func refusals(t *testing.T, d *localcluster.Daemon, port, reason string) float64 {
	return sample(t, d, fmt.Sprintf("cliquemesh_calls_refused_total{port=%q,reason=%q}", port, reason))
}

func awaitLog(t *testing.T, d *localcluster.Daemon, text string) {
	t.Helper()
	eventually(t, d.Name+" logs "+text, func() bool { return strings.Contains(d.Log(), text) })
}

func copyFile(t *testing.T, name, from, to string) {
	data, err := os.ReadFile(filepath.Join(from, name))
	must(t, err)
	must(t, os.WriteFile(filepath.Join(to, name), data, 0o600))
}

func (s secured) wantUndisturbed(before uint64) {
	s.t.Helper()
	s.settles()
	if after := s.changes(); after != before {
		s.t.Errorf("cliques changed %d times", after-before)
	}
}

func TestASecuredNewcomerYieldsANameThatItsHolderCanProve(t *testing.T) {
	s := newSecured(t)
	before := s.changes()
	s.refused(s.member("c", 1), "already taken", s.Daemon("c").Addrs.Gossip)
	s.wantUndisturbed(before)
}

func TestStrangersAreKeptOut(t *testing.T) {
	s := newSecured(t)
	before := s.changes()
	expired, foreign := s.ca.Issue("late", certs.Node, -time.Minute), certstest.New(t).Issue("x", certs.Node, time.Hour)
	for what, dir := range map[string]string{
		"no secrets": "", "another CA's": foreign, "expired": expired, "an operator's": s.ca.Issue("admin", certs.Operator, time.Hour),
	} {
		count := refusals(t, s.a, "peer", "certificate")
		conn := dialWith(t, s.a.Addrs.Peer, dir)
		if _, err := pb.NewPeerServiceClient(conn).Report(deadline(t), &pb.ReportRequest{}); status.Code(err) != codes.Unavailable {
			t.Errorf("%s: got %v", what, err)
		}
		eventually(t, what+" is counted", func() bool { return refusals(t, s.a, "peer", "certificate") > count })
		conn.Close()
	}

	// The goodbye would dissolve {a, b}.
	goodbye := s.batch("b", &pb.Message{Body: &pb.Message_Goodbye{Goodbye: &pb.Goodbye{}}})
	_, err := pb.NewPeerServiceClient(dialWith(t, s.a.Addrs.Peer, filepath.Join(s.ca.Dir, "c"))).Deliver(deadline(t), goodbye)
	if status.Code(err) != codes.PermissionDenied || refusals(t, s.a, "peer", "name") != 1 {
		t.Errorf("another's name: got %v", err)
	}

	// As daemons, each of these would be the best partner of a.
	at := func(name, dir string) localcluster.Spec {
		spec := s.at(name, 1)
		spec.Args, spec.Join = []string{"--secrets=" + dir}, []string{s.a.Addrs.Gossip}
		return spec
	}
	s.refused(at("late", expired), "out of date")
	s.refused(at("x", filepath.Join(s.ca.Dir, "b")), `is for the node "b"`)
	for _, dir := range []string{"", foreign} {
		stranger := s.start(at("x", dir))
		awaitLog(t, stranger, "cannot join")
		stranger.Kill()
	}
	// Even the gossip key gets a node of another CA no further than the member list.
	copyFile(t, certs.KeyringFile, s.ca.Dir, foreign)
	stranger := s.start(at("x", foreign))
	eventually(t, "its messages fail", func() bool {
		return sample(t, stranger, `cliquemesh_messages_undelivered_total{cause="failed"}`) > 0
	})
	if got := sample(t, stranger, "cliquemesh_directory_size"); got != 0 {
		t.Errorf("the stranger has learnt %v descriptors", got)
	}
	stranger.Terminate()
	must(t, stranger.Wait(deadline(t)))
	s.wantUndisturbed(before)
}

func TestControlPortOffLoopbackIsForOperators(t *testing.T) {
	s := secured{scenario: emptyScenario(t, pairsOnALine), ca: certstest.New(t)}
	spec := s.member("a", 0)
	spec.Addrs.Control = "0.0.0.0:0"
	a := s.start(spec)
	_, port, _ := net.SplitHostPort(a.Addrs.Control)
	a.Addrs.Control = net.JoinHostPort("127.0.0.1", port)
	operator, node := s.ca.Issue("admin", certs.Operator, time.Hour), s.ca.Issue("b", certs.Node, time.Hour)

	for _, dir := range []string{"", node, certstest.New(t).Issue("admin", certs.Operator, time.Hour)} {
		_, err := pb.NewControlServiceClient(dialWith(t, a.Addrs.Control, dir)).Leave(deadline(t), &pb.LeaveRequest{})
		if status.Code(err) != codes.Unavailable {
			t.Errorf("with the secrets %q: got %v", dir, err)
		}
	}
	eventually(t, "they are counted", func() bool { return refusals(t, a, "control", "certificate") >= 3 })
	refuses(t, a, "has the role node", "status", "--secrets", node)
	out, _ := command(t, "peerctl", "status", "--addr", a.Addrs.Control).CombinedOutput()
	wantText(t, string(out), "--secrets")
	wantText(t, ask(t, a, "status", "--secrets", operator), "Node a")
}

func TestRotationChangesNoClique(t *testing.T) {
	s := newSecured(t)
	before := s.changes()
	const loads = "cliquemesh_secrets_loads_total"
	rollOut := func(prepare func(d *localcluster.Daemon, dir string)) {
		for i, d := range s.Live() {
			prepare(d, filepath.Join(s.ca.Dir, d.Name))
			count := sample(t, d, loads)
			must(t, d.Reload())
			eventually(t, d.Name+" reloads", func() bool { return sample(t, d, loads) > count })
			if i == 1 {
				s.settles() // which takes calls between nodes that have reloaded and nodes that have not
			}
		}
	}
	for _, step := range []string{"add", "use", "drop"} {
		output(t, command(t, "peerctl", "certs", "keys", step, s.ca.Dir))
		rollOut(func(*localcluster.Daemon, string) {})
	}

	fresh, both := certstest.New(t), t.TempDir()
	copyFile(t, certs.KeyringFile, s.ca.Dir, fresh.Dir)
	var bundle []byte
	for _, dir := range []string{fresh.Dir, s.ca.Dir} {
		pem, err := os.ReadFile(filepath.Join(dir, certs.BundleFile))
		must(t, err)
		bundle = append(bundle, pem...)
	}
	must(t, os.WriteFile(filepath.Join(both, certs.BundleFile), bundle, 0o600))
	rollOut(func(_ *localcluster.Daemon, dir string) { copyFile(t, certs.BundleFile, both, dir) })
	rollOut(func(d *localcluster.Daemon, dir string) {
		issued := fresh.Issue(d.Name, certs.Node, 10*time.Hour)
		copyFile(t, certs.CertFile, issued, dir)
		copyFile(t, certs.KeyFile, issued, dir)
	})
	rollOut(func(_ *localcluster.Daemon, dir string) { copyFile(t, certs.BundleFile, fresh.Dir, dir) })
	if left := time.Until(time.Unix(int64(sample(t, s.a, "cliquemesh_certificate_expiry_timestamp_seconds")), 0)); left < 9*time.Hour {
		t.Errorf("the certificate has %s left", left)
	}

	must(t, os.WriteFile(filepath.Join(s.ca.Dir, "a", certs.KeyFile), []byte("half a file"), 0o600))
	must(t, s.a.Reload())
	awaitLog(t, s.a, "keeps its previous settings")
	s.wantUndisturbed(before)

	_, err := pb.NewPeerServiceClient(dialWith(t, s.a.Addrs.Peer, s.ca.Issue("old", certs.Node, time.Hour))).Report(deadline(t), &pb.ReportRequest{})
	if status.Code(err) != codes.Unavailable {
		t.Errorf("a certificate of the old CA: got %v", err)
	}
	s.ca = fresh // a newcomer that has only the new secrets
	s.start(s.member("e", 1))
	s.settles()
}
