package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	bolt "go.etcd.io/bbolt"

	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Format is the version of what this package writes. Any change to the keys or to
// the stored forms needs a new one, and a way to read the old.
const Format = 2

// The format's version has its own bucket and is plain digits, so that every release can read it.
var (
	bucketMeta    = []byte("meta")
	keyFormat     = []byte("format")
	bucketRecords = []byte("records")
)

// The keys of the records.
const (
	keyName    = "name"
	keyChanges = "changes"
	keyPeers   = "peers"
	sealPrefix = "seal/"
)

func putFormat(meta *bolt.Bucket) error { return meta.Put(keyFormat, []byte(strconv.Itoa(Format))) }

func sealKey(id seal.ID) string {
	return fmt.Sprintf("%s%016x/%016x/%s", sealPrefix, id.Boot, id.Serial, id.Proposer)
}

// put stores a checksum and then JSON, or deletes the record for nil. bbolt checks
// only its headers, so the bucket's sequence counts the records too.
func put(b *bolt.Bucket, key string, value any) error {
	count := b.Sequence()
	if b.Get([]byte(key)) != nil {
		count--
	}
	if value == nil {
		return errors.Join(b.Delete([]byte(key)), b.SetSequence(count))
	}
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return errors.Join(b.Put([]byte(key), append(checksum(key, text), text...)), b.SetSequence(count+1))
}

func checksum(key string, text []byte) []byte {
	return binary.BigEndian.AppendUint32(nil, crc32.Update(crc32.ChecksumIEEE([]byte(key)), crc32.IEEETable, text))
}

// maxRecord bounds a record, so that a damaged length is caught before it is used.
const maxRecord = 64 << 20

func read(b *bolt.Bucket, name string) (c Contents, err error) {
	var owner string
	var count uint64
	err = b.ForEach(func(k, v []byte) error {
		if count++; len(k) > bolt.MaxKeySize || len(v) < crc32.Size || len(v) > maxRecord {
			return fmt.Errorf("record %d has an impossible length", count)
		}
		key, text := string(k), v[crc32.Size:]
		if !slices.Equal(v[:crc32.Size], checksum(key, text)) {
			return fmt.Errorf("record %.60q fails its checksum", key)
		}
		if err := c.add(key, text, &owner); err != nil {
			return fmt.Errorf("record %q: %w", key, err)
		}
		return nil
	})
	switch {
	case err != nil:
		return c, err
	case count != b.Sequence() || owner == "":
		return c, fmt.Errorf("it has %d of %d records", count, b.Sequence())
	case owner != name:
		return c, refusedError{fmt.Errorf("it belongs to the node %q, and this is %q: give that --name, or another directory", owner, name)}
	}
	return c, nil
}

func (c *Contents) add(key string, text []byte, owner *string) error {
	switch {
	case key == keyName:
		return json.Unmarshal(text, owner)
	case key == keyPeers:
		return json.Unmarshal(text, &c.Peers)
	case key == keyChanges:
		var stored []storedChange
		err := json.Unmarshal(text, &stored)
		c.Changes = decodeChanges(stored)
		return err
	case strings.HasPrefix(key, sealPrefix):
		var stored storedSeal
		if err := json.Unmarshal(text, &stored); err != nil {
			return err
		}
		record, err := stored.decode()
		c.Seals = append(c.Seals, record)
		return err
	}
	return errors.New("no such record is known")
}
