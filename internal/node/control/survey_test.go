package control

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// cliquesOf surveys the named nodes and this one. Those without a report hang, so it
// must run on a synctest clock.
func cliquesOf(ctx context.Context, t *testing.T, names []string, reports map[string]core.Report) *pb.CliquesResponse {
	t.Helper()
	pool, err := score.NewPool(score.Options{Score: "geo:x,y"})
	if err != nil {
		t.Fatal(err)
	}
	pools := []core.PoolConfig{{Pool: pool}}
	self := profile.Profile{Name: "self", Fields: map[string]string{"x": "0", "y": "0"}}
	peer, err := core.New(core.Config{Profile: self, Addr: "127.0.0.1:1", Boot: 1, Pools: pools})
	if err != nil {
		t.Fatal(err)
	}
	var members []membership.Member
	for _, name := range names {
		members = append(members, membership.Member{Name: name, Boot: 1, Protocol: core.Protocol})
	}
	reply, err := NewService(Node{
		Inspect:  func(ctx context.Context, read func(*core.Peer)) error { read(peer); return ctx.Err() },
		Members:  func() []membership.Member { return members },
		Settings: func() *config.Live { return config.Start(&config.Config{Pools: pools}) },
		Report: func(ctx context.Context, to profile.Contact, _ profile.PoolID, timeout time.Duration) (core.Report, error) {
			ctx, cancel := context.WithTimeout(ctx, timeout)
			defer cancel()
			report, live := reports[to.Name]
			if !live {
				<-ctx.Done()
			}
			return report, ctx.Err()
		},
	}).Cliques(ctx, &pb.CliquesRequest{})
	if err != nil || ctx.Err() != nil {
		t.Fatalf("the call ended with %v, and its context with %v", err, ctx.Err())
	}
	return reply
}

// cliquesAmong returns the reply, and the sorted names of the nodes that hang.
func cliquesAmong(ctx context.Context, t *testing.T, live, hanging int) (*pb.CliquesResponse, []string) {
	t.Helper()
	var names []string
	reports := map[string]core.Report{}
	for i := range live + hanging {
		if names = append(names, fmt.Sprintf("n%05d", i)); i >= hanging {
			reports[names[i]] = core.Report{Boot: 1, Enrolled: true}
		}
	}
	return cliquesOf(ctx, t, names, reports), names[:hanging]
}

func TestReplyHasTheMatchingAndItsWeights(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ab := core.Report{Enrolled: true, Cliques: []core.Clique{{Members: []string{"a", "b"}, Weight: 30}}}
		cd := core.Report{Enrolled: true, Cliques: []core.Clique{{Members: []string{"c", "d"}, Weight: 10}}, Partial: true, Guessed: true}
		got := cliquesOf(t.Context(), t, []string{"a", "b", "c", "d"}, map[string]core.Report{"a": ab, "b": ab, "c": cd})
		want := &pb.CliquesResponse{
			Pool: "default", Unit: "km", Nodes: 5, Unmatched: []string{"self"}, Silent: []string{"d"}, Mean: 20, Worst: 30, Partial: true, Guessed: true,
			Cliques: []*pb.Clique{{Members: []string{"c", "d"}, Weight: 10}, {Members: []string{"a", "b"}, Weight: 30}},
		}
		if diff := cmp.Diff(want, got, protocmp.Transform()); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	})
}

func TestHangingNodesDoNotUseUpTheTimeOfLiveOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reply, hung := cliquesAmong(t.Context(), t, 200, 100)
		if !slices.Equal(reply.GetSilent(), hung) || len(reply.GetUnmatched()) != 201 {
			t.Errorf("%d nodes are called silent and %d unmatched, want 100 and 201", len(reply.GetSilent()), len(reply.GetUnmatched()))
		}
	})
}

func TestSurveyThatRunsOutOfTimeAnswersAndBlamesNoLiveNode(t *testing.T) {
	for _, deadline := range []time.Duration{8 * time.Second, SurveyLimit(defaultTimeout) + time.Second, time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), deadline)
			defer cancel()
			start := time.Now()
			reply, hung := cliquesAmong(ctx, t, 1000, 2000)
			silent := reply.GetSilent()
			if len(silent) < maxAsking || silent[len(silent)-1] > hung[len(hung)-1] || reply.GetNodes() != 3001 || reply.GetSettled() {
				t.Errorf("within %s: %d nodes, settled %v, and silent are %.100s", deadline, reply.GetNodes(), reply.GetSettled(), fmt.Sprint(silent))
			}
			if took := time.Since(start); took > SurveyLimit(defaultTimeout) {
				t.Errorf("within %s: the survey took %s", deadline, took)
			}
		})
	}
}
