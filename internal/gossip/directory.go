package gossip

import (
	"iter"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// A fingerprint is 64 bits that stand for one version of one node's descriptor: a hash
// of the name, whose top bits pick the bucket, above a hash of the rest.
const (
	versionBits = 24
	bucketShift = 64 - 5
)

func nameFingerprint(name string) uint64 { return profile.Hash(name) >> versionBits << versionBits }

func fingerprintOf(d *profile.Descriptor) uint64 {
	return nameFingerprint(d.Name) | d.Fingerprint()>>(64-versionBits)
}

// record is kept small: a simulator holds one for every pair of nodes.
type record struct {
	fingerprint uint64
	*profile.Descriptor
}

// directory holds one descriptor for each name. Its buckets are sorted by fingerprint,
// so two directories are compared in one pass.
type directory struct {
	buckets [Buckets][]record
	digest  Digest
	size    int
}

// find returns the place of a name's record in its bucket, or -1.
func (dir *directory) find(name string) (bucket, place int) {
	low := nameFingerprint(name)
	bucket = int(low >> bucketShift)
	records := dir.buckets[bucket]
	for i := seek(records, low); i < len(records) && records[i].fingerprint>>versionBits == low>>versionBits; i++ {
		if records[i].Name == name {
			return bucket, i
		}
	}
	return bucket, -1
}

// seek returns the place of the first record whose fingerprint is not below the given
// one. Fingerprints are spread evenly, so a guess lands within a few places of it.
func seek(records []record, low uint64) int {
	i := int(low << (64 - bucketShift) >> 32 * uint64(len(records)) >> 32)
	for i > 0 && records[i-1].fingerprint >= low {
		i--
	}
	for i < len(records) && records[i].fingerprint < low {
		i++
	}
	return i
}

func (dir *directory) get(name string) *profile.Descriptor {
	if bucket, i := dir.find(name); i >= 0 {
		return dir.buckets[bucket][i].Descriptor
	}
	return nil
}

// replace stores d in place of old, which is the descriptor held of its name, or nil.
func (dir *directory) replace(old, d *profile.Descriptor) {
	if old != nil {
		dir.remove(old.Name)
	}
	r := record{fingerprintOf(d), d}
	bucket := r.fingerprint >> bucketShift
	records := dir.buckets[bucket]
	if len(records) == cap(records) { // append would leave far more room unused
		records = append(make([]record, 0, len(records)+len(records)/4+2), records...)
	}
	dir.buckets[bucket] = slices.Insert(records, seek(records, r.fingerprint), r)
	dir.digest[bucket] ^= uint32(profile.Mix(r.fingerprint))
	dir.size++
}

func (dir *directory) remove(name string) {
	if bucket, i := dir.find(name); i >= 0 {
		dir.digest[bucket] ^= uint32(profile.Mix(dir.buckets[bucket][i].fingerprint))
		dir.buckets[bucket] = slices.Delete(dir.buckets[bucket], i, i+1)
		dir.size--
	}
}

// from yields every descriptor once, starting at the given place and going round.
func (dir *directory) from(start int) iter.Seq[*profile.Descriptor] {
	return func(yield func(*profile.Descriptor) bool) {
		for i, skip, left := 0, start, dir.size; left > 0; i = (i + 1) % Buckets {
			records := dir.buckets[i]
			skipped := min(skip, len(records))
			skip -= skipped
			for _, r := range records[skipped:min(len(records), skipped+left)] {
				if left--; !yield(r.Descriptor) {
					return
				}
			}
		}
	}
}
