package wire

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// pageOf returns a page of descriptors that have some number of layouts between them.
func pageOf(t *testing.T, count, layouts int) []core.Message {
	message := sample(t)[0]
	message.Pool, message.Stance, message.Gossip = 0, nil, &gossip.Message{Kind: gossip.Page}
	for i := range count {
		d := *message.From
		d.Name, d.Pools = fmt.Sprint("n", i), slices.Clone(d.Pools)
		d.Fields = map[string]string{"x": fmt.Sprint(i), fmt.Sprint("field", i%layouts/2): ""}
		d.Pools[0].Sealed = i%layouts%2 == 1
		d.Checksum()
		message.Gossip.Descriptors = append(message.Gossip.Descriptors, &d)
	}
	return []core.Message{message}
}

func TestCompactRequestsDecodeAlike(t *testing.T) {
	for name, c := range map[string]struct {
		messages []core.Message
		layouts  int
	}{
		"stances and gossip": {sample(t), 1},
		"swaps":              {swapSamples(t, score.Options{Goal: "total"})[:1], 1},
		"a few layouts":      {pageOf(t, 50, 4), 5},
		"too many":           {pageOf(t, 50, 2*maxLayouts), maxLayouts},
	} {
		whole, req := marshal(t, c.messages), Compact(Encode(c.messages))
		compact := marshalRequest(t, req)
		if len(req.Layouts) != c.layouts || len(compact) >= len(whole) {
			t.Errorf("%s: %d layouts, and %d bytes of %d", name, len(req.Layouts), len(compact), len(whole))
		}
		want, _ := unmarshal(whole)
		got, err := unmarshal(compact)
		if diff := cmp.Diff(want, got); err != nil || diff != "" || len(got) == 0 {
			t.Errorf("%s: %v (-whole +compact):\n%s", name, err, diff)
		}
	}
}

func TestBadLayoutsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*pb.DeliverRequest){
		"layout 2 of 1":    func(r *pb.DeliverRequest) { r.Sender.Layout = 2 },
		"layout 1 of 0":    func(r *pb.DeliverRequest) { r.Layouts = nil },
		"does not fit":     func(r *pb.DeliverRequest) { r.Sender.Values = nil },
		"not fit its":      func(r *pb.DeliverRequest) { r.Sender.Fields = map[string]string{"y": "1"} },
		"17 layouts":       func(r *pb.DeliverRequest) { r.Layouts = slices.Repeat(r.Layouts, maxLayouts+1) },
		"17 pools":         func(r *pb.DeliverRequest) { r.Layouts[0].Pools = slices.Repeat(r.Layouts[0].Pools, profile.MaxPools+1) },
		"sender: the desc": func(r *pb.DeliverRequest) { r.Sender = nil },
	} {
		req := Compact(Encode(sample(t)))
		spoil(req)
		if _, err := unmarshal(marshalRequest(t, req)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and should say %q", err, want)
		}
	}
}

func TestExpansionCountsEachUseOfALayout(t *testing.T) {
	const uses, size = 200, 1 << 20
	req := Compact(Encode(pageOf(t, uses, 1)))
	req.Layouts[1].Fields[0] = strings.Repeat("x", size)
	if got := Expansion(req); got < uses*size || got > (uses+1)*size {
		t.Errorf("%d uses of %d bytes expand to %d", uses, size, got)
	}
}
