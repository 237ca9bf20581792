package gossip

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// maxPages bounds the answer to one pull. The rest follows after the next exchange.
const maxPages = 16

func (g *Gossip) digest() *Digest {
	if g.capacity == 0 {
		return nil
	}
	return new(g.directory.digest)
}

// compare pulls the buckets in which a peer's directory differs. Only one pull is
// out at a time, or several peers would send the same descriptors.
func (g *Gossip) compare(from *profile.Descriptor, theirs *Digest) {
	if g.now < g.pullBy || g.Full() || *theirs == g.directory.digest {
		return
	}
	pull, count := &Message{Kind: Pull}, 0
	for i, records := range g.directory.buckets {
		if theirs[i] != g.directory.digest[i] && count+len(records) <= MaxFingerprints {
			pull.Buckets |= 1 << i
			count += len(records)
		}
	}
	pull.Fingerprints = make([]uint64, 0, count)
	for i, records := range g.directory.buckets {
		if pull.Buckets&(1<<i) != 0 {
			for _, r := range records {
				pull.Fingerprints = append(pull.Fingerprints, r.fingerprint)
			}
		}
	}
	g.pullBy = g.now + patience
	g.send(from.Contact(), pull)
}

func (g *Gossip) receivePull(from *profile.Descriptor, m *Message) {
	var missing []*profile.Descriptor
	first := g.rng.IntN(Buckets) // so that answers cut short differ from each other
	for n := 0; n < Buckets && len(missing) < maxPages*MaxPage; n++ {
		bucket := (first + n) % Buckets
		if m.Buckets&(1<<bucket) == 0 {
			continue
		}
		i, _ := slices.BinarySearch(m.Fingerprints, uint64(bucket)<<bucketShift)
		for _, r := range g.directory.buckets[bucket] {
			for i < len(m.Fingerprints) && m.Fingerprints[i] < r.fingerprint {
				i++
			}
			if i == len(m.Fingerprints) || m.Fingerprints[i] != r.fingerprint {
				missing = append(missing, r.Descriptor)
			}
		}
	}
	if len(missing) == 0 {
		g.send(from.Contact(), &Message{Kind: Page}) // so that the peer can ask elsewhere
	}
	for page := range slices.Chunk(missing[:min(len(missing), maxPages*MaxPage)], MaxPage) {
		g.send(from.Contact(), &Message{Kind: Page, Descriptors: page})
	}
}
