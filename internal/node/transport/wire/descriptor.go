package wire

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// allSizes has the bit of every size that a clique can have.
const allSizes = 1<<(profile.MaxSize+1) - 1<<profile.MinSize

func encodeDescriptor(d *profile.Descriptor) *pb.Descriptor {
	return &pb.Descriptor{
		Name: d.Name, Fields: d.Fields, Links: d.Links, Addr: d.Addr, Boot: d.Boot, Version: d.Version,
		Pools: encodeAll(d.Pools, func(e profile.Enrolment) *pb.Enrolment {
			return &pb.Enrolment{
				Name: e.Name, Settings: Settings(e.Definition),
				Accept: uint32(e.Accept), Ranks: e.Ranks, Quota: uint32(e.Quota), Wary: e.HasAvoidList, Sealed: e.Sealed,
			}
		}),
	}
}

// Settings encodes a pool's rules.
func Settings(d profile.Definition) []*pb.Setting {
	return encodeAll(d.Settings, func(s profile.Setting) *pb.Setting {
		return &pb.Setting{Key: s.Key, Value: s.Value}
	})
}

func decodeDescriptor(in *pb.Descriptor) (*profile.Descriptor, error) {
	if in == nil {
		return nil, errors.New("the descriptor is missing")
	}
	if err := cmp.Or(atMost(profile.MaxPools, "pools", in.GetPools()), CheckClock(max(in.GetBoot(), in.GetVersion()))); err != nil {
		return nil, err
	}
	pools, err := decodeAll(in.GetPools(), "pool", decodeEnrolment)
	if err != nil {
		return nil, err
	}
	d := &profile.Descriptor{
		Profile: profile.Profile{Name: in.GetName(), Fields: in.GetFields(), Links: in.GetLinks()},
		Addr:    in.GetAddr(), Boot: in.GetBoot(), Version: in.GetVersion(), Pools: pools,
	}
	if err := d.Validate(); err != nil {
		return nil, err
	}
	d.Checksum()
	return d, checkAddr(d.Addr)
}

func checkAddr(text string) error {
	if addr, err := netip.ParseAddrPort(text); err != nil || addr.Port() == 0 || profile.CheckName(text) != nil {
		return fmt.Errorf("address %.80q is not an IP and port", text)
	}
	return nil
}

func decodeEnrolment(in *pb.Enrolment) (profile.Enrolment, error) {
	if in.GetAccept()&^allSizes != 0 {
		return profile.Enrolment{}, errors.New("it accepts a size that no clique can have")
	}
	settings := make([]profile.Setting, len(in.GetSettings()))
	for i, s := range in.GetSettings() {
		settings[i] = profile.Setting{Key: s.GetKey(), Value: s.GetValue()}
	}
	return profile.Enrolment{
		Definition: profile.Define(in.GetName(), settings),
		Accept:     profile.Sizes(in.GetAccept()), Ranks: in.GetRanks(), Quota: int(in.GetQuota()), HasAvoidList: in.GetWary(), Sealed: in.GetSealed(),
	}, nil
}
