// Package certs makes, reads and checks a cluster's secrets.
//
// A certificate stands for the name in its subject's common name, and is an
// operator's if it has the organizational unit OperatorUnit; otherwise it is a
// node's. No certificate is both. Secrets are read whole and checked against
// each other before use, and never change afterwards: a reload makes new ones.
package certs

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// The files of a directory of secrets. An operator's has no KeyringFile.
const (
	BundleFile  = "ca.crt"
	CertFile    = "tls.crt"
	KeyFile     = "tls.key"
	KeyringFile = "gossip.keys"
)

// Secrets is what one node or operator needs to prove itself and check others.
type Secrets struct {
	Identity
	// Expires is when the certificate, or a CA above it, runs out.
	Expires time.Time
	// GossipKeys all decrypt; the first encrypts.
	GossipKeys [][]byte

	pair  tls.Certificate
	roots *x509.CertPool
}

// LoadNode reads the secrets of the node with this name.
func LoadNode(dir, name string) (*Secrets, error) {
	s, err := load(dir, Node, x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth)
	if err != nil {
		return nil, err
	}
	if s.Name != name {
		return nil, fmt.Errorf("%s is for the node %q, but this node is %q: change --name, or use this node's own secrets",
			filepath.Join(dir, CertFile), s.Name, name)
	}
	ring, err := readKeyring(dir)
	if err != nil {
		return nil, err
	}
	for _, key := range ring {
		s.GossipKeys = append(s.GossipKeys, key.secret)
	}
	return s, nil
}

// LoadOperator reads an operator's secrets.
func LoadOperator(dir string) (*Secrets, error) {
	return load(dir, Operator, x509.ExtKeyUsageClientAuth)
}

func load(dir string, role Role, usages ...x509.ExtKeyUsage) (*Secrets, error) {
	certPath := filepath.Join(dir, CertFile)
	pair, err := tls.LoadX509KeyPair(certPath, filepath.Join(dir, KeyFile))
	if err != nil {
		return nil, fmt.Errorf("cannot load %s and %s from %s: %w ('peerctl certs issue DIR NAME' writes them to DIR/NAME)", CertFile, KeyFile, dir, err)
	}
	chain, err := readCertificates(certPath)
	if err != nil {
		return nil, err
	}
	bundle, err := readCertificates(filepath.Join(dir, BundleFile))
	if err != nil {
		return nil, err
	}
	s := &Secrets{pair: pair, roots: poolOf(bundle)}
	for _, usage := range usages {
		if s.Identity, s.Expires, err = s.verify(chain, role, usage); err != nil {
			return nil, fmt.Errorf("%s: %w", certPath, err)
		}
	}
	return s, nil
}

func readCertificates(path string) ([]*x509.Certificate, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var all []*x509.Certificate
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != certificateBlock {
			continue
		}
		cert, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s: certificate %d: %w", path, len(all)+1, err)
		}
		all = append(all, cert)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	return all, nil
}

func poolOf(certs []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, cert := range certs {
		pool.AddCert(cert)
	}
	return pool
}
