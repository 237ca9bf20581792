package node

import (
	"fmt"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/store"
)

func (n *testNode) set(kind, name string, values ...string) error {
	_, err := n.control.SetProfile(n.t.Context(), &pb.SetProfileRequest{Changes: []*pb.Change{{Kind: kind, Name: name, Values: values}}})
	return err
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestMatchingFollowsChanges(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0, "--size=2")
	b, c := start(t, "b", 1, "--size=2", a.seed()), start(t, "c", 5, "--size=2", a.seed())
	eventually(t, "[[a b]] unmatched [c] silent [] exact true", a.matching)
	must(t, b.set("field", "x", "4"))
	eventually(t, "[[b c]] unmatched [a] silent [] exact true", a.matching)
	if err := b.set("field", "x", "far"); status.Code(err) != codes.InvalidArgument || b.ownStatus().GetFields()["x"] != "4" {
		t.Errorf("got %v, and %v", err, b.ownStatus())
	}
	why, err := a.control.Explain(t.Context(), &pb.ExplainRequest{Peer: "b"})
	if why.GetVerdict() != "held" {
		t.Errorf("got %v, %v", why, err)
	}
	must(t, b.set("quota", "", "2"))
	eventually(t, "[[b c] [a b]] unmatched [] silent [] exact true", a.matching)
	must(t, c.set("avoid", "", "b"))
	eventually(t, "[[a b]] unmatched [c] silent [] exact true", a.matching)
	must(t, c.set("avoid", ""))
	eventually(t, "[[b c] [a b]] unmatched [] silent [] exact true", a.matching)
}

func TestAPoolThatWasLeftHasNoMetrics(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0, "--size=2")
	b := start(t, "b", 1, "--size=2", a.seed())
	eventually(t, "[[a b]]", a.matching)
	eventually(t, `cliquemesh_search_duration_seconds_count{pool="default"}`, b.page("/metrics"))
	_, err := b.control.LeavePool(t.Context(), &pb.LeavePoolRequest{Pool: "default"})
	must(t, err)
	eventually(t, "[] unmatched [a] silent [] exact true", a.matching)
	if page := b.page("/metrics")(); strings.Contains(page, "pool=") || !strings.HasPrefix(page, "200") {
		t.Error(page)
	}
	_, err = b.control.JoinPool(t.Context(), &pb.JoinPoolRequest{Pool: a.started.Pools[0].Pool.ID.String()[:6]})
	must(t, err)
	eventually(t, "[[a b]] unmatched [] silent [] exact true", a.matching)
}

func TestAFailingExpressionIsLoggedOnce(t *testing.T) {
	t.Parallel()
	args := []string{"--size=2", "--pad=1", "--require=[true][int(a.x)]"}
	a := start(t, "a", 0, args...)
	start(t, "b", 1, append(args, a.seed())...)
	failures := func() string { return fmt.Sprint(a.logs.FilterMessageSnippet("an expression fails").Len(), " logged") }
	eventually(t, "1 logged", failures)

	must(t, a.Reload(t.Context(), configure(t, "a", 0, append(args, "--cluster=other")...)))
	start(t, "c", 2, append(args, a.seed())...)
	eventually(t, "[] unmatched [a b c] silent [] exact true", a.matching)
	if warnings := a.ownStatus().GetPools()[0].GetWarnings(); failures() != "1 logged" || len(warnings) != 2 {
		t.Errorf("%s; status has %q", failures(), warnings)
	}
	for _, once := range []string{"pad has no effect", "only on a restart"} {
		if a.logs.FilterMessageSnippet(once).Len() != 1 {
			t.Errorf("want %q once in %v", once, a.logs.All())
		}
	}
}

func TestAChangeThatMayPersistIsNotCalledUndone(t *testing.T) {
	if err := notStored(store.ErrMayPersist, nil); strings.Contains(err.Error(), "undone") || !strings.Contains(err.Error(), "may bring it back") {
		t.Error(err)
	}
}
