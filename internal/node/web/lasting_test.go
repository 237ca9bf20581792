package web

import (
	"net/http"
	"strings"
	"testing"

	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// chip is markup where the page shows a name.
const chip = `<span class="names"><bdi>` + escaped + `</bdi>`

// wantParts checks what one element of the page has and lacks, and that no markup has got into the page.
func wantParts(t *testing.T, node *fakeNode, id string, has, lacks []string) {
	t.Helper()
	body := request(node.handler(t), http.MethodGet, "/").Body.String()
	if strings.Contains(body, "<u ") {
		t.Errorf("text from a peer became an element:\n%s", body)
	}
	_, element, _ := strings.Cut(body, `id="`+id+`"`)
	element, _, _ = strings.Cut(element, "<section")
	for _, part := range has {
		if !strings.Contains(element, part) {
			t.Errorf("no %q in:\n%s", part, element)
		}
	}
	for _, part := range lacks {
		if strings.Contains(element, part) {
			t.Errorf("%q is in:\n%s", part, element)
		}
	}
}

func TestPageShowsEachStateOfALastingGroup(t *testing.T) {
	members, named := []string{markup, "fra"}, []string{markup}
	shared := map[string]*structpb.Struct{markup: {Fields: map[string]*structpb.Value{markup: structpb.NewStringValue(markup)}}}
	plain := []*pb.Clique{{Members: members, Sealed: true, Id: new(markup), Epoch: new(uint32(7))}}
	identity := "ID <b><bdi>" + escaped + "</bdi></b></span> <span>epoch <b>7</b>"
	for name, c := range map[string]struct {
		pool       *pb.PoolStatus
		has, lacks []string
	}{
		"healthy": {&pb.PoolStatus{Cliques: plain}, []string{">sealed<", identity}, []string{"warning", "degraded", "handover"}},
		"troubled": {
			&pb.PoolStatus{Cliques: []*pb.Clique{{Members: members, Sealed: true, Missing: named, Leaving: named, Obstacle: markup, Violations: named}}},
			[]string{
				">degraded<", ">handover<", ">breaks a rule<", "Missing from the clique: " + chip, "Leaving the clique: " + chip,
				"waits: " + escaped, "broken: " + escaped,
			},
			[]string{"grace"},
		},
		"in its grace": {
			&pb.PoolStatus{Cliques: []*pb.Clique{{Members: members, Missing: named, Fields: shared}}},
			[]string{">in its grace<", chip + "</span> <span><bdi>" + escaped + "</bdi> <b><bdi>" + escaped},
			[]string{"degraded", "epoch"},
		},
		"joining": {&pb.PoolStatus{Joining: plain}, []string{">joining<", chip, identity}, []string{">sealed<"}},
		"lost":    {&pb.PoolStatus{Lost: plain}, []string{">record lost<", chip, identity}, []string{">sealed<"}},
	} {
		t.Run(name, func(t *testing.T) {
			c.pool.Pool = "default"
			wantParts(t, &fakeNode{status: &pb.StatusResponse{Pools: []*pb.PoolStatus{c.pool}}}, "own", c.has, c.lacks)
		})
	}
}

func TestPageMarksASpareADrainAndThePoolsDegradedCliques(t *testing.T) {
	tags := []string{">spare<", ">draining<"}
	wantParts(t, &fakeNode{}, "node", nil, tags)
	wantParts(t, &fakeNode{status: &pb.StatusResponse{Draining: true, Pools: []*pb.PoolStatus{{Pool: "default", Spare: true}}}}, "node", tags, nil)
	wantParts(t, &fakeNode{}, "matching", []string{">degraded<"}, nil)
}

func TestHistorySaysWhoCameAndWent(t *testing.T) {
	in := func(epoch uint64) seal.Status {
		return seal.Status{Terms: seal.Terms{PoolName: "default", Epoch: epoch, Members: []seal.Member{{Contact: profile.Contact{Name: "fra"}}}}}
	}
	node := &fakeNode{}
	node.history.Record(core.Output{SealEvents: []seal.Event{
		{Kind: seal.EventAborted, Status: in(1)},
		{Kind: seal.EventChanged, Status: in(2), Added: []string{markup}, Removed: []string{"ams"}},
		{Kind: seal.EventRefused, Status: in(2), Reason: "because of " + markup},
	}})
	wantParts(t, node, "changes",
		[]string{">changed<", "epoch 2", "added</span> " + chip, `removed</span> <span class="names"><bdi>ams<`, "because of " + escaped},
		[]string{"epoch 1"})
}
