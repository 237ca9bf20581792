package certs

import (
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	gossipKeyBytes = 32
	// maxGossipKeys bounds the work that a stray packet costs: each key is tried.
	maxGossipKeys = 8
	// nextMark follows a key that was added and has not been used yet, so that
	// no step of a rotation, done twice, goes back to an old key.
	nextMark = "next"
)

type gossipKey struct {
	secret []byte
	next   bool
}

// keyring is never empty. Its file has one key a line, in base64; # starts a comment.
type keyring []gossipKey

func newGossipKey() gossipKey {
	secret := make([]byte, gossipKeyBytes)
	_, _ = rand.Read(secret) // it never fails
	return gossipKey{secret: secret}
}

func readKeyring(dir string) (keyring, error) {
	path := filepath.Join(dir, KeyringFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var ring keyring
	for i, line := range strings.Split(string(text), "\n") {
		line, comment, _ := strings.Cut(line, "#")
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		secret, err := base64.StdEncoding.DecodeString(line)
		if err != nil || len(secret) != gossipKeyBytes {
			return nil, fmt.Errorf("%s:%d: a key must be %d bytes in base64", path, i+1, gossipKeyBytes)
		}
		ring = append(ring, gossipKey{secret, strings.TrimSpace(comment) == nextMark})
	}
	if len(ring) == 0 || len(ring) > maxGossipKeys {
		return nil, fmt.Errorf("%s has %d keys; it needs 1 to %d", path, len(ring), maxGossipKeys)
	}
	return ring, nil
}

func (r keyring) text() []byte {
	text := []byte("# The first key encrypts gossip, and all of them decrypt it.\n")
	for _, key := range r {
		text = base64.StdEncoding.AppendEncode(text, key.secret)
		if key.next {
			text = append(text, " # "+nextMark...)
		}
		text = append(text, '\n')
	}
	return text
}

func (r keyring) next() int { return slices.IndexFunc(r, func(k gossipKey) bool { return k.next }) }

// AddKey is the first step of a rotation: nodes will accept a new key. Like the
// other steps it returns the files that it wrote, the keyring of dir and that of
// each node under it.
func AddKey(dir string) ([]string, error) {
	return changeKeyring(dir, func(r keyring) (keyring, error) {
		switch {
		case r.next() >= 0:
			return nil, errors.New("a new key is waiting already: the next step is 'peerctl certs keys use'")
		case len(r) == maxGossipKeys:
			return nil, errors.New("the keyring is full: 'peerctl certs keys drop' removes the old keys")
		}
		return append(r, gossipKey{newGossipKey().secret, true}), nil
	})
}

// UseKey is the second step: nodes will encrypt with the new key.
func UseKey(dir string) ([]string, error) {
	return changeKeyring(dir, func(r keyring) (keyring, error) {
		i := r.next()
		if i < 0 {
			return nil, errors.New("no new key is waiting: 'peerctl certs keys add' makes one")
		}
		return slices.Concat(keyring{{secret: r[i].secret}}, r[:i], r[i+1:]), nil
	})
}

// DropKeys is the last step: nodes will accept only the key in use.
func DropKeys(dir string) ([]string, error) {
	return changeKeyring(dir, func(r keyring) (keyring, error) {
		if r.next() >= 0 {
			return nil, errors.New("the new key is not in use yet: the next step is 'peerctl certs keys use'")
		}
		if len(r) == 1 {
			return nil, errors.New("there is nothing to drop: the keyring holds only the key in use")
		}
		return r[:1], nil
	})
}

func changeKeyring(dir string, change func(keyring) (keyring, error)) ([]string, error) {
	ring, err := readKeyring(dir)
	if err != nil {
		return nil, err
	}
	if ring, err = change(ring); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	paths := []string{filepath.Join(dir, KeyringFile)}
	for _, entry := range entries {
		if node := filepath.Join(dir, entry.Name()); exists(node, CertFile) && exists(node, KeyringFile) {
			paths = append(paths, filepath.Join(node, KeyringFile))
		}
	}
	// The master copy comes last, so that a step that fails can be repeated.
	for _, path := range slices.Backward(paths) {
		if err := writeFiles(filepath.Dir(path), os.Rename, file{KeyringFile, ring.text()}); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

func exists(dir, name string) bool {
	_, err := os.Lstat(filepath.Join(dir, name))
	return err == nil
}
