package sim

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// These tests follow every field of a message, to any depth, from the core through
// the wire and the meter. A new field fails the first of them until a sample sets it,
// and then fails the others until it is encoded, decoded and counted.

// sampleMessages has a message of every kind. Between them they set every field.
func sampleMessages() []core.Message {
	const big = 1 << 60
	pool := profile.Define("pool", []profile.Setting{{Key: "size", Value: "2"}})
	describe := func(name string) *profile.Descriptor {
		d := &profile.Descriptor{
			Profile: profile.Profile{Name: name, Fields: map[string]string{"x": "1"}, Links: map[string]float64{"z": 2}},
			Addr:    "127.0.0.1:1", Boot: big, Version: big + 1,
			Pools: []profile.Enrolment{{Definition: pool, Accept: 1 << 2, Ranks: []string{"z"}, Quota: 3, HasAvoidList: true, Sealed: true}},
		}
		d.SetClaims([]profile.Claim{{ID: "7e", Pool: "pool", Epoch: 1, Members: []string{name, "z"}}})
		d.Fields["cliquemesh:rtt"] = `{"ms":{"z":1.5,"bad":-1},"learning":true,"hints":{"pool":{"threshold":-2,"group":["z"],"priority":-1}}}`
		d.Checksum()
		return d
	}
	a, b := describe("a"), describe("b")
	both, key := []*profile.Descriptor{a, b}, "a"+score.Separator+"b"
	first := seal.Found(pool.ID, pool.Name, []profile.Contact{a.Contact(), b.Contact()}, 1)
	next := first
	next.Members = append(slices.Clip(next.Members), seal.Member{Contact: describe("c").Contact(), Since: 2, Token: big})
	next.Epoch, next.Index, next.Leaving, next.Successor = 2, 2, "a", "c"
	messages := []core.Message{
		{},
		{Goodbye: &core.Goodbye{ForGood: true}},
		{Gossip: &gossip.Message{Kind: gossip.Shuffle, Digest: &gossip.Digest{1, 2}}},
		{Gossip: &gossip.Message{Kind: gossip.Recommend, Pool: pool.ID, Entries: []gossip.Entry{{Descriptor: b, Age: 1, Stamp: 2, Thresholds: []float64{3}, HintAge: 4}}}},
		{Gossip: &gossip.Message{Kind: gossip.Pull, Buckets: 5, Fingerprints: []uint64{1, 2}}},
		{Gossip: &gossip.Message{Kind: gossip.Page, Descriptors: both}},
		{Pool: pool.ID, Stance: &matching.Stance{
			Seq: 2, Ack: 1, WantReply: true, Offers: []matching.Offer{{Weight: score.Weight{Value: 1, Key: key}, Members: both, Kept: true}},
			Declines: []string{"c"}, Vetoes: []string{"d"}, Refusal: &score.Weight{Value: 2, Key: "e"}, Ask: &score.Weight{Value: 3, Key: "f"},
		}},
		{Pool: pool.ID, Swap: sampleSwap(both)},
		{Pool: pool.ID, Backbone: &backbone.Message{
			Reply: true, Follows: true, Planning: true, Takeover: true, Version: big, Hubs: []string{"a"}, Nodes: 3, Seq: 4,
			Asked: big, Answered: big, Question: &backbone.Question{Nodes: []string{"a", "b"}, Hubs: []string{"a"}, Limits: []float64{1}},
			Answer: &backbone.Answer{Reach: []byte{backbone.Told, 0}, Lengths: []float64{1}, Shortest: 1},
			Plan:   &backbone.Plan{LowerBound: 1, Nodes: []backbone.Node{{Name: "a", Hub: true}, {Name: "b", Uplink: "a", Length: 2}, {Name: "c", Part: 1}}},
		}},
		{Seal: &seal.Message{
			ID: seal.ID{Proposer: "a", Boot: big, Serial: 1}, Phase: seal.Voted, Knowers: 2, Reason: "why", WantReply: true,
			Epoch: 1, Terms: &first,
		}},
		{Seal: &seal.Message{
			ID: seal.ID{Proposer: "a", Boot: big, Serial: 1}, Phase: seal.Sealed, Epoch: 1, Index: 1, Token: big, Decided: &first, Forgotten: []string{"b"},
			Step: &seal.Step{
				Kind: seal.Report, Serial: big, Change: seal.Change{Out: "a", In: "c", Handover: true, Requested: true},
				Vote: seal.Vote{Promised: seal.Ballot{Round: 2, Proposer: "a"}, Accepted: seal.Ballot{Round: 1, Proposer: "b"}, Value: &next},
			},
		}},
	}
	for i := range messages {
		messages[i].From, messages[i].To = a, b.Contact()
	}
	return messages
}

// eachField visits the fields of every struct below v, with names such as "swap.Change.To".
func eachField(v reflect.Value, visit func(name string, field reflect.Value)) {
	switch v.Kind() {
	case reflect.Pointer:
		eachField(v.Elem(), visit)
	case reflect.Slice:
		for i := range v.Len() {
			eachField(v.Index(i), visit)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			visit(v.Type().String()+"."+v.Type().Field(i).Name, v.Field(i))
			eachField(v.Field(i), visit)
		}
	}
}

func expectEveryFieldSet(t *testing.T, samples any, except ...string) {
	t.Helper()
	set := map[string]bool{}
	eachField(reflect.ValueOf(samples), func(name string, field reflect.Value) { set[name] = set[name] || !field.IsZero() })
	for _, name := range slices.Sorted(maps.Keys(set)) {
		if !set[name] && !slices.Contains(except, name) {
			t.Errorf("no sample sets %s", name)
		}
	}
}

func TestSampleMessagesSetEveryField(t *testing.T) {
	// A node publishes its preference list in each enrolment, not in its profile, and
	// each holder of an entry dates it by its own clock.
	expectEveryFieldSet(t, sampleMessages(), "profile.Profile.Ranks", "gossip.Entry.Issued")
}

func TestEveryMessageHasAListedKind(t *testing.T) {
	got, want := map[core.Kind]bool{}, map[core.Kind]bool{}
	for _, m := range sampleMessages() {
		if got[m.Kind()] = true; m.Kind() == core.KindDescriptor && !cmp.Equal(m, core.Message{From: m.From, To: m.To}) {
			t.Errorf("Kind takes this for a message with no body: %+v", m)
		}
	}
	for _, kind := range core.Kinds {
		want[kind] = true
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-core.Kinds +the samples' kinds):\n%s", diff)
	}
}

func TestEveryFieldOfAMessageSurvivesTheWire(t *testing.T) {
	want := sampleMessages()
	for _, req := range []*pb.DeliverRequest{wire.Encode(want), wire.Compact(wire.Encode(want))} {
		got, err := wire.Decode(req, want[0].To.Addr)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%v (-sent +received):\n%s", err, diff)
		}
	}
}

func TestEveryFieldOfAReportSurvivesTheWire(t *testing.T) {
	want := core.Report{
		Boot: 1, Enrolled: true, Group: []string{"b", "a"}, Quota: 2, Candidates: 3, Activity: 4, Digest: 5, Satisfaction: new(0.5),
		Settled: true, Proven: true, Guessed: true, Partial: true,
		Cliques: []core.Clique{{
			Members: []string{"a", "b"}, Weight: 6, Sealed: true, InDoubt: true, Missing: []string{"a"}, Waiting: []string{"b"},
			ID: "7", Epoch: 2, Since: map[string]uint64{"a": 1, "b": 2}, Leaving: []string{"a"}, Violations: []string{"Too near."}, Obstacle: "none fits",
		}},
	}
	expectEveryFieldSet(t, want, "core.Clique.Fields") // those are shown to the members only
	got, err := wire.DecodeReport(wire.EncodeReport(want))
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v (-sent +received):\n%s", err, diff)
	}
}

// The meter allows a constant for a message's numbers and flags, so those show only
// in its total. Any other field that takes bytes on the wire must take some in the meter.
func TestMeterCountsEveryField(t *testing.T) {
	const slack = 12 // bytes
	for _, m := range sampleMessages() {
		sizes := func() (metered, encoded int) {
			return new(meter).message(&m), proto.Size(wire.Compact(wire.Encode([]core.Message{m})))
		}
		metered, encoded := sizes()
		if max(metered-encoded, encoded-metered) > slack {
			t.Errorf("%s: the meter counts %d bytes of %d", m.Kind(), metered, encoded)
		}
		eachField(reflect.ValueOf(&m), func(name string, field reflect.Value) {
			grows := slices.Contains([]reflect.Kind{reflect.String, reflect.Slice, reflect.Map, reflect.Pointer}, field.Kind())
			if !grows || field.Type() == reflect.TypeFor[*profile.Descriptor]() { // a descriptor is never nil
				return
			}
			value := reflect.ValueOf(field.Interface())
			field.SetZero()
			if lessMetered, lessEncoded := sizes(); lessEncoded < encoded && lessMetered >= metered {
				t.Errorf("%s: the meter does not count %s", m.Kind(), name)
			}
			field.Set(value)
		})
	}
}
