package wire

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// maxKey is the longest key of a clique, with room for Weight.JustBelow's separators.
const maxKey = (profile.MaxSize + 1) * (profile.MaxName + 1)

func encodeStance(s *matching.Stance, pool profile.PoolID, from *profile.Descriptor) *pb.Stance {
	table := []*profile.Descriptor{from}
	place := func(d *profile.Descriptor) uint32 {
		i := slices.IndexFunc(table, func(known *profile.Descriptor) bool {
			return known.Version == d.Version && known.Contact() == d.Contact()
		})
		if i < 0 {
			i, table = len(table), append(table, d)
		}
		return uint32(i)
	}
	offers := encodeAll(s.Offers, func(o matching.Offer) *pb.Offer {
		return &pb.Offer{Value: o.Value, Members: encodeAll(o.Members, place), Kept: o.Kept}
	})
	return &pb.Stance{
		Pool: uint64(pool), Seq: s.Seq, Ack: s.Ack, WantReply: s.WantReply,
		Descriptors: encodeAll(table[1:], encodeDescriptor),
		Offers:      offers,
		Declines:    s.Declines,
		Vetoes:      s.Vetoes,
		Refusal:     encodeWeight(s.Refusal),
		Ask:         encodeWeight(s.Ask),
	}
}

func decodeStance(in *pb.Stance, from *profile.Descriptor) (*matching.Stance, error) {
	if err := checkStance(in); err != nil {
		return nil, err
	}
	table, err := decodeAll(in.GetDescriptors(), "descriptor", decodeDescriptor)
	if err != nil {
		return nil, err
	}
	table = slices.Insert(table, 0, from)
	offers, err := decodeAll(in.GetOffers(), "offer", func(o *pb.Offer) (matching.Offer, error) {
		return decodeOffer(o, table)
	})
	return &matching.Stance{
		Seq: in.GetSeq(), Ack: in.GetAck(), WantReply: in.GetWantReply(),
		Offers:   offers,
		Declines: in.GetDeclines(),
		Vetoes:   in.GetVetoes(),
		Refusal:  decodeWeight(in.GetRefusal()),
		Ask:      decodeWeight(in.GetAsk()),
	}, err
}

func checkStance(in *pb.Stance) error {
	tooLong := func(key string) bool { return len(key) > maxKey }
	declined := slices.Concat(in.GetDeclines(), in.GetVetoes())
	refusal, ask := in.GetRefusal(), in.GetAsk()
	switch {
	case math.IsNaN(refusal.GetValue()) || math.IsNaN(ask.GetValue()):
		return errors.New("a weight is not a number")
	case tooLong(refusal.GetKey()) || tooLong(ask.GetKey()) || slices.ContainsFunc(declined, tooLong):
		return errors.New("a key is too long")
	}
	return cmp.Or(
		checkCounter("seq", in.GetSeq()),
		checkCounter("ack", in.GetAck()),
		atMost(matching.MaxOffers, "offers", in.GetOffers()),
		atMost(matching.MaxDeclines, "declines", declined),
		atMost(len(in.GetOffers())*profile.MaxSize, "descriptors", in.GetDescriptors()),
	)
}

func decodeOffer(in *pb.Offer, table []*profile.Descriptor) (matching.Offer, error) {
	if err := atMost(profile.MaxSize, "members", in.GetMembers()); err != nil {
		return matching.Offer{}, err
	}
	members := make([]*profile.Descriptor, len(in.GetMembers()))
	names := make([]string, len(members))
	for i, place := range in.GetMembers() {
		if place >= uint32(len(table)) {
			return matching.Offer{}, fmt.Errorf("member %d has no descriptor", i+1)
		}
		members[i], names[i] = table[place], table[place].Name
	}
	weight := score.Weight{Value: in.GetValue(), Key: strings.Join(names, score.Separator)}
	return matching.Offer{Weight: weight, Members: members, Kept: in.GetKept()}, checkClique(names, weight.Value, profile.MaxSize)
}

func checkClique(names []string, weight float64, maxSize int) error {
	if len(names) < profile.MinSize || len(names) > maxSize {
		return fmt.Errorf("a clique cannot have %d members", len(names))
	}
	if math.IsNaN(weight) || math.IsInf(weight, 0) {
		return errors.New("the weight is not a finite number")
	}
	for i, name := range names {
		if err := profile.CheckName(name); err != nil {
			return err
		}
		if i > 0 && names[i-1] >= name {
			return errors.New("the members are not sorted and distinct")
		}
	}
	return nil
}

func encodeWeight(w *score.Weight) *pb.Weight {
	if w == nil {
		return nil
	}
	return &pb.Weight{Value: w.Value, Key: w.Key}
}

func decodeWeight(in *pb.Weight) *score.Weight {
	if in == nil {
		return nil
	}
	return &score.Weight{Value: in.GetValue(), Key: in.GetKey()}
}
