package wire

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// Over half of a descriptor is the names of its fields and the rules of its pools, which
// most nodes share. A compact request states those once, as layouts.

// maxLayouts keeps the search for a layout short. Further descriptors are sent whole.
const maxLayouts = 16

// Compact rewrites a request from Encode with layouts, and returns it.
func Compact(req *pb.DeliverRequest) *pb.DeliverRequest {
	for _, d := range descriptorsIn(req) {
		i := slices.IndexFunc(req.Layouts, func(l *pb.Layout) bool { return hasLayout(d, l) })
		if i < 0 && len(req.Layouts) == maxLayouts {
			continue
		} else if i < 0 {
			i = len(req.Layouts)
			req.Layouts = append(req.Layouts, &pb.Layout{Fields: slices.Sorted(maps.Keys(d.Fields)), Pools: d.Pools})
		}
		d.Values = encodeAll(req.Layouts[i].Fields, func(name string) string { return d.Fields[name] })
		d.Layout, d.Fields, d.Pools = uint32(i+1), nil, nil
	}
	return req
}

func hasLayout(d *pb.Descriptor, l *pb.Layout) bool {
	if len(d.Fields) != len(l.Fields) {
		return false
	}
	for _, name := range l.Fields {
		if _, ok := d.Fields[name]; !ok {
			return false
		}
	}
	return slices.EqualFunc(d.Pools, l.Pools, func(a, b *pb.Enrolment) bool { return proto.Equal(a, b) })
}

// Expansion estimates the memory that a request's layouts add to its Footprint, since a
// few bytes that name a layout ask for a copy of it.
func Expansion(req *pb.DeliverRequest) (total int) {
	costs := encodeAll(req.GetLayouts(), func(l *pb.Layout) int {
		cost := proto.Size(l) + mapCost + mapEntryCost*len(l.GetFields())
		for _, e := range l.GetPools() {
			cost += messageCost*(1+len(e.GetSettings())) + valueCost*len(e.GetRanks())
		}
		return cost
	})
	for _, d := range descriptorsIn(req) {
		if i := int(d.GetLayout()) - 1; i >= 0 && i < len(costs) {
			total += costs[i]
		}
	}
	return total
}

// expand undoes Compact.
func expand(req *pb.DeliverRequest) error {
	if err := atMost(maxLayouts, "layouts", req.GetLayouts()); err != nil {
		return err
	}
	for _, d := range descriptorsIn(req) {
		if d.GetLayout() == 0 {
			continue
		}
		if uint64(d.Layout) > uint64(len(req.Layouts)) {
			return fmt.Errorf("a descriptor has layout %d of %d", d.Layout, len(req.Layouts))
		}
		l := req.Layouts[d.Layout-1]
		if len(d.Values) != len(l.GetFields()) || len(d.Fields)+len(d.Pools) > 0 {
			return errors.New("a descriptor does not fit its layout")
		}
		if len(d.Values) > 0 {
			d.Fields = make(map[string]string, len(d.Values))
		}
		for i, value := range d.Values {
			d.Fields[l.Fields[i]] = value
		}
		d.Pools, d.Layout, d.Values = l.GetPools(), 0, nil
	}
	req.Layouts = nil
	return nil
}

// descriptorsIn lists every descriptor of a request.
func descriptorsIn(req *pb.DeliverRequest) []*pb.Descriptor {
	all := []*pb.Descriptor{req.GetSender()}
	for _, m := range req.GetMessages() {
		for _, e := range m.GetGossip().GetEntries() {
			all = append(all, e.GetNode())
		}
		all = append(all, m.GetGossip().GetDescriptors()...)
		all = append(all, m.GetStance().GetDescriptors()...)
		all = append(all, m.GetSwap().GetGroup().GetMembers()...)
		for _, g := range slices.Concat(m.GetSwap().GetChange().GetTo(), m.GetSwap().GetWideChange().GetTo()) {
			all = append(all, g.GetMembers()...)
		}
	}
	return all
}
