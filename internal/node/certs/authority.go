package certs

import (
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// AuthorityKeyFile lies beside BundleFile and KeyringFile in a CA's directory.
const AuthorityKeyFile = "ca.key"

const (
	certificateBlock = "CERTIFICATE"
	// backdate lets a new certificate work on a host whose clock is behind.
	backdate = 24 * time.Hour
)

// authorityFiles are the files of a CA's directory.
var authorityFiles = []string{AuthorityKeyFile, BundleFile, KeyringFile}

// Init makes a CA and a gossip key in dir. It never replaces either.
func Init(dir string, expires time.Time) error {
	for _, name := range authorityFiles {
		if exists(dir, name) {
			return fmt.Errorf("%s exists already, and a CA is never overwritten: name another directory", filepath.Join(dir, name))
		}
	}
	cert, key, err := create(&x509.Certificate{
		// The suffix tells two CAs in one bundle apart.
		Subject:  pkix.Name{CommonName: "cliquemesh CA " + rand.Text()[:8]},
		NotAfter: expires, KeyUsage: x509.KeyUsageCertSign,
		IsCA: true, MaxPathLenZero: true,
	}, nil)
	if err != nil {
		return err
	}
	// A link fails where a rename would replace, so of two at once only one wins.
	return writeFiles(dir, os.Link, file{AuthorityKeyFile, key}, file{BundleFile, cert}, file{KeyringFile, keyring{newGossipKey()}.text()})
}

// Issue has the CA in dir sign a new key, and writes a whole directory of secrets
// to dir/NAME, in place of any there. The certificate ends no later than the CA.
func Issue(dir string, id Identity, expires time.Time) (time.Time, error) {
	if err := checkDirName(id.Name); err != nil {
		return time.Time{}, err
	}
	out := filepath.Join(dir, id.Name)
	if old, err := readCertificates(filepath.Join(out, CertFile)); err == nil && identityOf(old[0]) != id {
		was := identityOf(old[0])
		return time.Time{}, fmt.Errorf("%s holds the secrets of the %s %q: choose another name, or remove it", out, was.Role, was.Name)
	}
	ca, bundle, err := readAuthority(dir)
	if err != nil {
		return time.Time{}, err
	}
	if expires.After(ca.Leaf.NotAfter) {
		expires = ca.Leaf.NotAfter
	}
	cert, key, err := create(template(id, expires), &ca)
	if err != nil {
		return time.Time{}, err
	}
	files := []file{{BundleFile, bundle}, {KeyFile, key}, {CertFile, cert}}
	if id.Role == Node {
		ring, err := readKeyring(dir)
		if err != nil {
			return time.Time{}, err
		}
		files = append(files, file{KeyringFile, ring.text()})
	}
	return expires.UTC().Truncate(time.Second), writeFiles(out, os.Rename, files...)
}

func checkDirName(name string) error {
	if name == "." || name == ".." || strings.ContainsAny(name, `/\`) || slices.Contains(authorityFiles, name) {
		return fmt.Errorf("%q cannot be the name of a directory of secrets: choose another name", name)
	}
	return profile.CheckName(name)
}

// readAuthority returns the CA, which is the first in the bundle, and the bundle.
func readAuthority(dir string) (tls.Certificate, []byte, error) {
	bundle, errBundle := os.ReadFile(filepath.Join(dir, BundleFile))
	key, errKey := os.ReadFile(filepath.Join(dir, AuthorityKeyFile))
	if err := cmp.Or(errKey, errBundle); err != nil {
		return tls.Certificate{}, nil, fmt.Errorf("%w ('peerctl certs init DIR' makes a CA)", err)
	}
	ca, err := tls.X509KeyPair(bundle, key)
	switch {
	case err != nil:
	case !ca.Leaf.IsCA:
		err = errors.New("it is no CA")
	case time.Now().After(ca.Leaf.NotAfter):
		err = errors.New("it has expired")
	default:
		return ca, bundle, nil
	}
	return ca, nil, fmt.Errorf("%s cannot sign as the first certificate in %s: %w", AuthorityKeyFile, filepath.Join(dir, BundleFile), err)
}

func template(id Identity, expires time.Time) *x509.Certificate {
	t := &x509.Certificate{
		Subject:  pkix.Name{CommonName: id.Name},
		NotAfter: expires, KeyUsage: x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	if id.Role == Operator {
		t.Subject.OrganizationalUnit = []string{OperatorUnit}
	} else {
		t.ExtKeyUsage = append(t.ExtKeyUsage, x509.ExtKeyUsageServerAuth)
	}
	return t
}

// create makes a key and its certificate, in PEM. Without a CA it signs itself.
func create(t *x509.Certificate, ca *tls.Certificate) (certPEM, keyPEM []byte, err error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	t.NotBefore, t.BasicConstraintsValid = time.Now().Add(-backdate), true
	parent, signer := t, crypto.PrivateKey(key)
	if ca != nil {
		parent, signer = ca.Leaf, ca.PrivateKey
	}
	certDER, errCert := x509.CreateCertificate(rand.Reader, t, parent, key.Public(), signer)
	keyDER, errKey := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: certificateBlock, Bytes: certDER}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), cmp.Or(errCert, errKey)
}
