package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// markup is a valid name, and stands wherever text from a peer can.
const (
	markup  = `<u id="x">&amp;</u>`
	escaped = `&lt;u id=&#34;x&#34;&gt;&amp;amp;&lt;/u&gt;`
)

// fakeNode is fra, in a degraded seal with markup.
type fakeNode struct {
	history           History
	statuses, surveys atomic.Int32
	failure           error
	status            *pb.StatusResponse // if not nil, in place of the usual one
}

func (*fakeNode) cliques() []*pb.Clique {
	return []*pb.Clique{{Members: []string{markup, "fra"}, Weight: 412.66, Sealed: true, Missing: []string{markup}}}
}

func (f *fakeNode) Status(context.Context, *pb.StatusRequest) (*pb.StatusResponse, error) {
	f.statuses.Add(1)
	if f.status != nil {
		return f.status, nil
	}
	return &pb.StatusResponse{Name: "fra", Fields: map[string]string{markup: markup}, Pools: []*pb.PoolStatus{{
		Pool: "default", Unit: "km", Cliques: f.cliques(), Unreachable: []string{markup}, Warnings: []string{markup},
		Mismatches: []*pb.Mismatch{{Nodes: []string{markup}, Differences: []*pb.Difference{{Key: markup, Theirs: markup}}}},
	}, {Pool: "other"}}}, nil
}

func (*fakeNode) Views(context.Context, *pb.ViewsRequest) (*pb.ViewsResponse, error) {
	entries := []*pb.ViewEntry{{Name: markup, PeerAddr: markup, Score: new(77.0)}}
	return &pb.ViewsResponse{Cyclon: entries, Vicinity: []*pb.VicinityView{{Pool: "default", Unit: "km", Entries: entries}}}, nil
}

func (*fakeNode) Rtt(context.Context, *pb.RttRequest) (*pb.RttResponse, error) {
	return &pb.RttResponse{Measures: true, Rtt: map[string]float64{markup: 12.34, "far": 49.36}}, nil
}

func (*fakeNode) Explain(context.Context, *pb.ExplainRequest) (*pb.ExplainResponse, error) {
	return &pb.ExplainResponse{Sentences: []string{"Because of " + markup}}, nil
}

func (f *fakeNode) Cliques(_ context.Context, req *pb.CliquesRequest) (*pb.CliquesResponse, error) {
	f.surveys.Add(1)
	return &pb.CliquesResponse{Pool: req.GetPool(), Nodes: 2, Cliques: f.cliques(), Silent: []string{markup}}, f.failure
}

func (f *fakeNode) handler(t *testing.T) http.Handler {
	pool, err := score.NewPool(score.Options{Score: "uniform", Size: "2"})
	must(t, err)
	p, err := core.New(core.Config{Profile: profile.Profile{Name: "fra"}, Addr: "127.0.0.1:1", Boot: 1, Pools: []core.PoolConfig{{Pool: pool}}})
	must(t, err)
	return NewServer(Node{
		Metrics: prometheus.NewRegistry(), Control: f, History: &f.history,
		Inspect: func(_ context.Context, read func(*core.Peer)) error { read(p); return nil },
	}, zap.NewNop()).Handler
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func request(h http.Handler, method, target string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, target, nil))
	return w
}

func wantText(t *testing.T, in fmt.Stringer, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(in.String(), part) {
			t.Errorf("no %q in:\n%s", part, in)
		}
	}
}

func TestPageShowsTheNodeAndKeepsMarkupAsText(t *testing.T) {
	node := &fakeNode{}
	node.history.add(change{Time: time.Now(), Pool: "default", Kind: "formed", Nodes: []string{markup}})
	node.history.add(change{Time: time.Now(), Pool: "other", Kind: "dissolved", Nodes: []string{"ams"}})
	reply := request(node.handler(t), http.MethodGet, "/")
	wantText(t, reply.Body, "412.7 km", ">sealed<", ">degraded<", "Because of "+escaped, "77.0 km", ">formed<",
		"1 clique among 2 nodes", `<circle class="self"`, `href="?pool=other"`,
		`<rect class="partner" width="25%"`, "12.3 ms", `<rect class="matched" width="100%"`)
	for _, unwanted := range []string{"<u ", "dissolved", "://", "ZgotmplZ"} {
		if strings.Contains(reply.Body.String(), unwanted) {
			t.Errorf("the page has %q", unwanted)
		}
	}
	if policy := reply.Header().Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestFailedSurveyLeavesTheRestOfThePage(t *testing.T) {
	node := &fakeNode{failure: errors.New("out of luck")}
	wantText(t, request(node.handler(t), http.MethodGet, "/").Body, "412.7 km", "could not be asked: out of luck")
}

func TestStatusCodes(t *testing.T) {
	h := (&fakeNode{}).handler(t)
	for line, want := range map[string]int{
		"GET /?pool=default": 200, "GET /assets/page.css": 200, "GET /metrics": 200,
		"GET /?pool=none": 404, "GET /assets/none.js": 404, "GET /none": 404, "POST /": 405,
	} {
		method, target, _ := strings.Cut(line, " ")
		if got := request(h, method, target).Code; got != want {
			t.Errorf("%s: %d, want %d", line, got, want)
		}
	}
}

func TestHistoryKeepsTheLatestNewestFirst(t *testing.T) {
	var h History
	for added := 1; added <= 2*historySize+7; added++ {
		h.add(change{Pool: "p", Kind: fmt.Sprint(added)})
		changes, kept := h.of("p"), min(added, historySize)
		if len(changes) != kept || changes[0].Kind != fmt.Sprint(added) || changes[kept-1].Kind != fmt.Sprint(added-kept+1) {
			t.Fatalf("after %d: %v", added, changes)
		}
	}
}
