package profile

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxDefinitionBytes is the largest pool definition, counting keys and values.
const MaxDefinitionBytes = 8 << 10

// PoolID is the hash of a pool's definition.
type PoolID uint64

func (id PoolID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// Setting is one pool option, under its flag's name. A key may repeat.
type Setting struct {
	Key, Value string
}

// Definition is a pool's rules in canonical text. A node can compare and show
// one that it could not run, such as that of a newer release.
type Definition struct {
	ID       PoolID
	Name     string
	Settings []Setting
}

// Define derives a definition's ID. The ID is never taken on trust from a peer.
func Define(name string, settings []Setting) Definition {
	text := fmt.Appendf(nil, "%q", name)
	for _, s := range settings {
		text = fmt.Appendf(text, "%q%q", s.Key, s.Value)
	}
	sum := sha256.Sum256(text)
	return Definition{ID: PoolID(binary.BigEndian.Uint64(sum[:])), Name: name, Settings: settings}
}

// Validate checks the size, and that the definition is safe to print. The canonical
// text of an expression has no white space but blanks.
func (d Definition) Validate() error {
	if err := CheckName(d.Name); err != nil {
		return fmt.Errorf("pool %w", err)
	}
	size := 0
	for _, s := range d.Settings {
		size += 1 + len(s.Key) + len(s.Value)
		if text := s.Key + " " + s.Value; !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return fmt.Errorf("pool %q: the setting %.80q has a control character or is not valid UTF-8", d.Name, text)
		}
	}
	if size > MaxDefinitionBytes {
		return fmt.Errorf("the definition of pool %q has %d bytes; the limit is %d", d.Name, size, MaxDefinitionBytes)
	}
	return nil
}

// Difference is an option on which two definitions disagree. A side that does
// not set the option is empty.
type Difference struct {
	Key, Ours, Theirs string
}

// Diff lists the options on which theirs differs from d.
func (d Definition) Diff(theirs Definition) []Difference {
	var diffs []Difference
	for _, s := range slices.Concat(d.Settings, theirs.Settings) {
		diff := Difference{s.Key, d.value(s.Key), theirs.value(s.Key)}
		if diff.Ours != diff.Theirs && !slices.Contains(diffs, diff) {
			diffs = append(diffs, diff)
		}
	}
	return diffs
}

func (d Definition) value(key string) string {
	var values []string
	for _, s := range d.Settings {
		if s.Key == key {
			values = append(values, s.Value)
		}
	}
	return strings.Join(values, "; ")
}
