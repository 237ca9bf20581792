package control

import (
	"net"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var (
	ab = &pb.Clique{Members: []string{"a", "b"}, Weight: 30}
	cd = &pb.Clique{Members: []string{"c", "d"}, Weight: 10}
)

// settledSurvey has two pairs, and e left over.
func settledSurvey(t *testing.T) survey {
	pool, err := score.NewPool(score.Options{Score: "geo:x,y", Size: "2"})
	if err != nil {
		t.Fatal(err)
	}
	s := survey{pool, map[string]*pb.ReportResponse{"outsider": {Boot: 1}}}
	for name, cliques := range map[string][]*pb.Clique{"a": {ab}, "b": {ab}, "c": {cd}, "d": {cd}, "e": nil} {
		s.reports[name] = &pb.ReportResponse{Boot: 1, Enrolled: true, Cliques: cliques, Settled: true, Proven: true, Candidates: 4}
	}
	return s
}

func TestMatchingMergesReports(t *testing.T) {
	var s survey
	var want *pb.CliquesResponse
	unsettled := func() { want.Settled, want.Exact = false, false }
	for name, change := range map[string]func(){
		"all agree":       func() {},
		"one is busy":     func() { s.reports["e"].Settled = false; unsettled() },
		"one is unproven": func() { s.reports["e"].Proven, want.Exact = false, false },
		"one knows fewer": func() { s.reports["e"].Candidates = 3; unsettled() },
		"one is behind":   func() { s.reports["e"].Digest++; unsettled() },
		"one has no room": func() {
			s.reports["e"].Candidates, s.reports["e"].Partial, want.Partial, want.Exact = 3, true, true, false
		},
		"one is just full": func() { s.reports["e"].Partial, want.Partial, want.Exact = true, true, false },
		"one is silent":    func() { s.reports["b"], want.Silent = nil, []string{"b"}; unsettled() },
		"one is not known": func() { delete(s.reports, "b"); want.Silent = []string{"b"}; unsettled() },
		"one disagrees": func() {
			s.reports["b"].Cliques = nil
			want.Cliques, want.Mean, want.Worst, want.Unmatched = []*pb.Clique{cd}, 10, 10, []string{"a", "b", "e"}
			unsettled()
		},
	} {
		s = settledSurvey(t)
		want = &pb.CliquesResponse{
			Pool: "default", Unit: "km", Nodes: 5, Cliques: []*pb.Clique{cd, ab}, Unmatched: []string{"e"},
			Mean: 20, Worst: 30, Settled: true, Exact: true,
		}
		change()
		if diff := cmp.Diff(want, s.matching(), protocmp.Transform()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestSecondSurveyMustRepeatTheFirst(t *testing.T) {
	if !settledSurvey(t).repeats(settledSurvey(t)) {
		t.Error("equal surveys differ")
	}
	for name, change := range map[string]func(survey){
		"activity":   func(s survey) { s.reports["a"].Activity++ },
		"a restart":  func(s survey) { s.reports["a"].Boot++ },
		"a newcomer": func(s survey) { s.reports["f"] = s.reports["e"] },
	} {
		second := settledSurvey(t)
		change(second)
		if second.repeats(settledSurvey(t)) {
			t.Errorf("%s went unnoticed", name)
		}
	}
}

func TestWhomToAsk(t *testing.T) {
	describe := func(name string, pool profile.PoolID) *profile.Descriptor {
		return &profile.Descriptor{Profile: profile.Profile{Name: name}, Boot: 1, Pools: []profile.Enrolment{{Definition: profile.Definition{ID: pool}}}}
	}
	got := whomToAsk(1, []*profile.Descriptor{describe("unlisted", 1), describe("outsider", 2), describe("restarted", 2)},
		[]membership.Member{
			{Name: "outsider", Boot: 1, Protocol: core.Protocol},
			{Name: "restarted", Boot: 2, Protocol: core.Protocol},
			{Name: "new", Boot: 1, Protocol: core.Protocol},
			{Name: "foreign", Boot: 1, Protocol: core.Protocol + 1},
		})
	want := map[string]profile.Contact{
		"unlisted": {Name: "unlisted", Boot: 1}, "restarted": {Name: "restarted", Boot: 2}, "new": {Name: "new", Boot: 1},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestClientExplainsFailures(t *testing.T) {
	if _, err := Dial("7948"); err == nil || !strings.Contains(err.Error(), "HOST:PORT") {
		t.Errorf("a bare port: got %v", err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	expect := func(code codes.Code, text string) {
		t.Helper()
		client, err := Dial(listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		defer client.Close()
		if _, err = client.Status(t.Context(), &pb.StatusRequest{}); status.Code(err) != code || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %s and %q", err, code, text)
		}
	}
	server := transport.NewServer(transport.Guard{})
	go func() { _ = server.Serve(listener) }()
	expect(codes.Unimplemented, "--peer-addr")
	server.Stop()
	expect(codes.Unavailable, "nothing listens at 127.0.0.1:")
}
