package certs

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// OperatorUnit is the organizational unit that marks an operator's certificate.
const OperatorUnit = "cliquemesh-operator"

// Role says which port a certificate opens.
type Role string

// A Node may call peer ports, and an Operator control ports.
const (
	Node     Role = "node"
	Operator Role = "operator"
)

// Identity is whom a certificate stands for.
type Identity struct {
	Name string
	Role Role
}

func identityOf(cert *x509.Certificate) Identity {
	if slices.Contains(cert.Subject.OrganizationalUnit, OperatorUnit) {
		return Identity{cert.Subject.CommonName, Operator}
	}
	return Identity{cert.Subject.CommonName, Node}
}

// CheckClient checks the chain of a client that has proved it holds the key. It
// returns the client's name, and the time until which the answer holds.
func (s *Secrets) CheckClient(chain []*x509.Certificate, role Role) (string, time.Time, error) {
	id, expires, err := s.verify(chain, role, x509.ExtKeyUsageClientAuth)
	return id.Name, expires, err
}

func (s *Secrets) verify(chain []*x509.Certificate, role Role, usage x509.ExtKeyUsage) (Identity, time.Time, error) {
	if len(chain) == 0 {
		return Identity{}, time.Time{}, errors.New("there is no certificate")
	}
	id := identityOf(chain[0])
	if err := profile.CheckName(id.Name); err != nil {
		return Identity{}, time.Time{}, fmt.Errorf("the certificate's common %w", err)
	}
	if id.Role != role {
		return Identity{}, time.Time{}, fmt.Errorf("the certificate of %q has the role %s, and this needs the role %s (see --operator in 'peerctl certs issue')", id.Name, id.Role, role)
	}
	paths, err := chain[0].Verify(x509.VerifyOptions{Roots: s.roots, Intermediates: poolOf(chain[1:]), KeyUsages: []x509.ExtKeyUsage{usage}})
	if err != nil {
		return Identity{}, time.Time{}, fmt.Errorf("the certificate of %q %s: %w", id.Name, fault(err), err)
	}
	return id, slices.MinFunc(paths[0], func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }).NotAfter, nil
}

func fault(err error) string {
	invalid, ok := errors.AsType[x509.CertificateInvalidError](err)
	switch {
	case ok && invalid.Reason == x509.Expired:
		return "is out of date (issue a new one, or set the clock)"
	case ok && invalid.Reason == x509.IncompatibleUsage:
		return "lacks an extended key usage (a node needs serverAuth and clientAuth, an operator clientAuth)"
	}
	return "is not from a CA in " + BundleFile
}

// ClientTLS is for calling the node with this name, or any node if it is empty.
func (s *Secrets) ClientTLS(name string) *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{s.pair},
		// A node's name is no host name, so VerifyConnection does the whole check.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			id, _, err := s.verify(state.PeerCertificates, Node, x509.ExtKeyUsageServerAuth)
			if err == nil && name != "" && id.Name != name {
				return fmt.Errorf("the node at this address is %q, not %q", id.Name, name)
			}
			return err
		},
	}
}

// ServerTLS is for a port that admits clients of one role.
func (s *Secrets) ServerTLS(role Role) *tls.Config {
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{s.pair},
		ClientAuth:             tls.RequireAnyClientCert,
		SessionTicketsDisabled: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			_, _, err := s.CheckClient(state.PeerCertificates, role)
			return err
		},
	}
}
