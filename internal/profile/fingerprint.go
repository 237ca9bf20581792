package profile

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"strconv"
)

// Checksum sets Sum, and must be called once a descriptor is filled in. Sum tells apart two of
// one version, so that gossip brings a false one to its owner, who then issues a higher version.
func (d *Descriptor) Checksum() {
	d.ClaimsText, d.Latency = d.Fields[claimsField], d.readLatency()
	text := make([]byte, 0, 1024)
	number := func(n uint64) { text = binary.AppendUvarint(text, n) }
	word := func(s string) {
		number(uint64(len(s)))
		text = append(text, s...)
	}
	word(d.Addr)
	number(uint64(len(d.Fields)))
	for _, field := range slices.Sorted(maps.Keys(d.Fields)) {
		word(field)
		word(d.Fields[field])
	}
	number(uint64(len(d.Links)))
	for _, name := range slices.Sorted(maps.Keys(d.Links)) {
		word(name)
		number(math.Float64bits(d.Links[name]))
	}
	for _, e := range d.Pools {
		number(uint64(e.ID))
		number(uint64(e.Accept))
		number(uint64(e.Quota))
		text = strconv.AppendBool(strconv.AppendBool(text, e.HasAvoidList), e.Sealed)
		number(uint64(len(e.Ranks)))
		for _, name := range e.Ranks {
			word(name)
		}
	}
	sum := sha256.Sum256(text)
	d.Sum = binary.BigEndian.Uint64(sum[:])
}

// Fingerprint is a hash that stands for one descriptor of one node.
func (d *Descriptor) Fingerprint() uint64 {
	return Mix(Hash(d.Name) + Mix(d.Version+Mix(d.Boot+d.Sum)))
}
