package wire

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// kinds pairs the two enumerations, so that reordering one cannot change the wire.
var kinds = []gossip.Kind{
	pb.GossipKind_GOSSIP_KIND_SHUFFLE:         gossip.Shuffle,
	pb.GossipKind_GOSSIP_KIND_SHUFFLE_REPLY:   gossip.ShuffleReply,
	pb.GossipKind_GOSSIP_KIND_RECOMMEND:       gossip.Recommend,
	pb.GossipKind_GOSSIP_KIND_RECOMMEND_REPLY: gossip.RecommendReply,
	pb.GossipKind_GOSSIP_KIND_PULL:            gossip.Pull,
	pb.GossipKind_GOSSIP_KIND_PAGE:            gossip.Page,
}

func encodeGossip(m *gossip.Message) *pb.Gossip {
	out := &pb.Gossip{
		Kind: pb.GossipKind(slices.Index(kinds, m.Kind)),
		Pool: uint64(m.Pool),
		Entries: encodeAll(m.Entries, func(e gossip.Entry) *pb.Entry {
			return &pb.Entry{Node: encodeDescriptor(e.Descriptor), Age: e.Age, Stamp: e.Stamp, Thresholds: e.Thresholds, HintAge: e.HintAge}
		}),
		Buckets:     m.Buckets,
		Prints:      m.Fingerprints,
		Descriptors: encodeAll(m.Descriptors, encodeDescriptor),
	}
	if m.Digest != nil {
		out.Digest = m.Digest[:]
	}
	return out
}

func decodeGossip(in *pb.Gossip) (*gossip.Message, error) {
	if err := checkGossip(in); err != nil {
		return nil, err
	}
	m := &gossip.Message{
		Kind: kinds[in.GetKind()], Pool: profile.PoolID(in.GetPool()),
		Buckets: in.GetBuckets(), Fingerprints: in.GetPrints(),
	}
	if len(in.GetDigest()) > 0 {
		m.Digest = (*gossip.Digest)(in.GetDigest())
	}
	var errEntries, errDescriptors error
	m.Entries, errEntries = decodeAll(in.GetEntries(), "entry", decodeEntry)
	m.Descriptors, errDescriptors = decodeAll(in.GetDescriptors(), "descriptor", decodeDescriptor)
	return m, cmp.Or(errEntries, errDescriptors)
}

func checkGossip(in *pb.Gossip) error {
	switch kind, buckets := int(in.GetKind()), len(in.GetDigest()); {
	case kind <= 0 || kind >= len(kinds):
		return fmt.Errorf("gossip of unknown kind %d", kind)
	case buckets != 0 && buckets != gossip.Buckets:
		return fmt.Errorf("the digest has %d buckets, not %d", buckets, gossip.Buckets)
	case !slices.IsSorted(in.GetPrints()):
		return errors.New("the prints are not sorted")
	}
	return cmp.Or(
		atMost(gossip.MaxEntries, "entries", in.GetEntries()),
		atMost(gossip.MaxFingerprints, "fingerprints", in.GetPrints()),
		atMost(gossip.MaxPage, "descriptors", in.GetDescriptors()),
	)
}

func decodeEntry(in *pb.Entry) (gossip.Entry, error) {
	d, err := decodeDescriptor(in.GetNode())
	switch thresholds := in.GetThresholds(); {
	case err != nil:
	case len(thresholds) != 0 && len(thresholds) != len(d.Pools):
		err = fmt.Errorf("%d thresholds for %d pools", len(thresholds), len(d.Pools))
	case slices.ContainsFunc(thresholds, math.IsNaN):
		err = errors.New("a threshold is not a number")
	default:
		err = checkCounter("stamp", in.GetStamp())
	}
	return gossip.Entry{Descriptor: d, Age: in.GetAge(), Stamp: in.GetStamp(), Thresholds: in.GetThresholds(), HintAge: in.GetHintAge()}, err
}
