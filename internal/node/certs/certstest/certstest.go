// Package certstest gives tests a CA of their own.
package certstest

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
)

// CA is a certificate authority in a test's temporary directory.
type CA struct {
	Dir string
	t   testing.TB
}

// New makes a CA that lasts for two days.
func New(t testing.TB) CA {
	t.Helper()
	ca := CA{t.TempDir(), t}
	if err := certs.Init(ca.Dir, time.Now().Add(48*time.Hour)); err != nil {
		t.Fatal(err)
	}
	return ca
}

// Issue returns a directory of secrets. With a negative life they have expired.
func (ca CA) Issue(name string, role certs.Role, life time.Duration) string {
	ca.t.Helper()
	if _, err := certs.Issue(ca.Dir, certs.Identity{Name: name, Role: role}, time.Now().Add(life)); err != nil {
		ca.t.Fatal(err)
	}
	return filepath.Join(ca.Dir, name)
}

// Node issues and loads a node's secrets.
func (ca CA) Node(name string) *certs.Secrets {
	ca.t.Helper()
	return ca.must(certs.LoadNode(ca.Issue(name, certs.Node, time.Hour), name))
}

// Operator issues and loads an operator's secrets.
func (ca CA) Operator(name string) *certs.Secrets {
	ca.t.Helper()
	return ca.must(certs.LoadOperator(ca.Issue(name, certs.Operator, time.Hour)))
}

func (ca CA) must(s *certs.Secrets, err error) *certs.Secrets {
	ca.t.Helper()
	if err != nil {
		ca.t.Fatal(err)
	}
	return s
}
