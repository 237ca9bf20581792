package wire

import (
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func TestPageIsSplitByBytes(t *testing.T) {
	messages := sample(t)[:2]
	page := &gossip.Message{Kind: gossip.Page}
	for i := range gossip.MaxPage {
		d := *messages[0].From
		d.Name, d.Fields = strconv.Itoa(i), map[string]string{"x": strings.Repeat("1", profile.MaxBytes-10)}
		page.Descriptors = append(page.Descriptors, &d)
	}
	messages[1].Gossip = page
	split := Split(messages)
	var got []*profile.Descriptor
	for _, m := range split[1:] {
		if size := len(marshal(t, []core.Message{m})); size > batchBytes+1024 {
			t.Fatalf("a page has %d bytes", size)
		}
		got = append(got, m.Gossip.Descriptors...)
	}
	if split[0].Stance == nil || len(page.Descriptors) != gossip.MaxPage || !slices.Equal(got, page.Descriptors) {
		t.Errorf("the %d messages do not add up to the two", len(split))
	}
	if page.Descriptors = nil; len(Split(messages)) != 2 {
		t.Error("an empty page, which ends a pull, was dropped")
	}
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestFootprintTracksWhatDecodingKeeps(t *testing.T) {
	const n = 20_000
	links := map[string]float64{}
	for i := range n {
		links[strconv.Itoa(i)] = 1
	}
	for name, m := range map[string]proto.Message{
		"empty descriptors": &pb.Gossip{Descriptors: slices.Repeat([]*pb.Descriptor{{}}, n)},
		"empty stances":     &pb.DeliverRequest{Messages: slices.Repeat([]*pb.Message{{Body: &pb.Message_Stance{Stance: &pb.Stance{}}}}, n)},
		"small maps":        &pb.Gossip{Descriptors: slices.Repeat([]*pb.Descriptor{{Fields: map[string]string{"": ""}, Links: map[string]float64{"": 0}}}, n)},
		"empty names":       &pb.Enrolment{Ranks: make([]string, n)},
		"small numbers":     &pb.Offer{Members: make([]uint32, n)},
		"links":             &pb.Descriptor{Links: links},
	} {
		data, _ := proto.Marshal(m)
		estimate, err := Footprint(data, m.ProtoReflect().Descriptor())
		into, before := m.ProtoReflect().New().Interface(), liveHeap()
		if err != nil || proto.Unmarshal(data, into) != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if kept := liveHeap() - before; kept > estimate*3/2 {
			t.Errorf("%s: decoding kept %d bytes, and the estimate is %d", name, kept, estimate)
		}
		runtime.KeepAlive([]any{into, data, m})
	}
}
