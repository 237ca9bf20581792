package membership

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/hashicorp/memberlist"
)

// UseKeys replaces Config.Keys. A key that stays is usable throughout, and on an
// error nothing changes. No keys leave the present ones: encryption never ends.
func (l *List) UseKeys(keys [][]byte) error {
	for i, key := range keys {
		if err := memberlist.ValidateKey(key); err != nil {
			return fmt.Errorf("gossip key %d: %w", i+1, err)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	// With valid keys, and in this order, none of these calls can fail.
	for _, key := range keys {
		_ = l.keyring.AddKey(key)
	}
	_ = l.keyring.UseKey(keys[0])
	// From the end, because a removal shifts the later keys under memberlist's readers.
	for _, old := range slices.Backward(slices.Clone(l.keyring.GetKeys())) {
		if !slices.ContainsFunc(keys, func(key []byte) bool { return bytes.Equal(key, old) }) {
			_ = l.keyring.RemoveKey(old)
		}
	}
	return nil
}
