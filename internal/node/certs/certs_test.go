package certs_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/certs/certstest"
)

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestKeysAreForTheirOwnerAlone(t *testing.T) {
	ca := certstest.New(t)
	ca.Node("a")
	for _, name := range []string{"ca.key", "gossip.keys", "a", "a/tls.key", "a/gossip.keys"} {
		info, err := os.Stat(filepath.Join(ca.Dir, name))
		if err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s: %v, %v", name, info, err)
		}
	}
}

func TestAnyNameWorksAndEndsWithItsCA(t *testing.T) {
	const name = "São Paulo, rack 7"
	s, err := certs.LoadNode(certstest.New(t).Issue(name, certs.Node, 1000*time.Hour), name)
	if err != nil || s.Name != name || time.Until(s.Expires) > 48*time.Hour {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestBadSecretsAreExplained(t *testing.T) {
	other := certstest.New(t).Issue("a", certs.Node, time.Hour)
	var ca certstest.CA
	var dir string
	for want, spoil := range map[string]func(){
		"certs issue":             func() { dir = t.TempDir() },
		"does not match":          func() { write(t, dir, certs.KeyFile, read(t, other, certs.KeyFile)) },
		"not from a CA in":        func() { write(t, dir, certs.BundleFile, read(t, other, certs.BundleFile)) },
		"holds no certificate":    func() { write(t, dir, certs.BundleFile, "junk") },
		"out of date":             func() { ca.Issue("a", certs.Node, -time.Minute) },
		`is for the node "b"`:     func() { dir = ca.Issue("b", certs.Node, time.Hour) },
		"has the role operator":   func() { dir = ca.Issue("admin", certs.Operator, time.Hour) },
		"gossip.keys:2: a key mu": func() { write(t, dir, certs.KeyringFile, "# a comment\nc2hvcnQ=\n") },
		"has 0 keys":              func() { write(t, dir, certs.KeyringFile, "\n") },
	} {
		ca = certstest.New(t)
		dir = ca.Issue("a", certs.Node, time.Hour)
		spoil()
		if _, err := certs.LoadNode(dir, "a"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
	if _, err := certs.LoadOperator(other); err == nil {
		t.Error("a node's secrets passed for an operator's")
	}
}

func TestBundleTrustsEachCAAndTheFirstSigns(t *testing.T) {
	old, fresh := certstest.New(t), certstest.New(t)
	alone := read(t, fresh.Dir, certs.BundleFile)
	write(t, fresh.Dir, certs.BundleFile, alone+read(t, old.Dir, certs.BundleFile))
	for dir, bundle := range map[string]string{
		old.Issue("a", certs.Node, time.Hour):   read(t, fresh.Dir, certs.BundleFile),
		fresh.Issue("a", certs.Node, time.Hour): alone,
	} {
		write(t, dir, certs.BundleFile, bundle)
		if _, err := certs.LoadNode(dir, "a"); err != nil {
			t.Error(err)
		}
	}
}

func TestRotationEndsWithOnlyTheNewKey(t *testing.T) {
	ca := certstest.New(t)
	old := ca.Node("a").GossipKeys[0]
	after := func(step func(string) ([]string, error)) [][]byte {
		if _, err := step(ca.Dir); err != nil {
			t.Fatal(err)
		}
		s, err := certs.LoadNode(filepath.Join(ca.Dir, "a"), "a")
		if err != nil {
			t.Fatal(err)
		}
		return s.GossipKeys
	}
	got := [][][]byte{after(certs.AddKey), after(certs.UseKey), after(certs.DropKeys)}
	fresh := got[2][0]
	if diff := cmp.Diff([][][]byte{{old, fresh}, {fresh, old}, {fresh}}, got); diff != "" || bytes.Equal(old, fresh) {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
