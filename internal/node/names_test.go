package node

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

func TestAnAvoidListWithCommasIsPointedOutInPrivate(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0, "--size=2", "--avoid=ash,birch", "--avoid=Paris, TX")
	start(t, "ash", 1, "--size=2", a.seed())
	start(t, "birch", 5, "--size=2", a.seed())
	eventually(t, "1 logged", func() string {
		return fmt.Sprint(a.logs.FilterMessageSnippet("to avoid ash and birch").Len(), " logged")
	})
	warnings := func() []string { return a.ownStatus().GetPools()[0].GetPrivateWarnings() }
	if got := warnings(); len(got) != 1 || !strings.Contains(got[0], `"ash,birch"`) {
		t.Errorf("status has %q", got)
	}
	if page := a.page("/")(); strings.Contains(page, "ash,birch") {
		t.Errorf("the page shows the avoid list: %s", page)
	}
	must(t, a.set("avoid", "", "ash", "birch"))
	if got := warnings(); len(got) != 0 {
		t.Errorf("status still has %q", got)
	}
}

func TestMembersMarksAnotherDefinition(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0, "--size=2")
	start(t, "b", 1, "--size=3", a.seed())
	start(t, "c", 2, "--size=2", a.seed())
	start(t, "d", 3, "--pool=other", a.seed())
	eventually(t, "a[default][] b[default][default] c[default][] d[other][]", func() (text string) {
		reply, err := a.control.Members(t.Context(), &pb.MembersRequest{})
		must(t, err)
		for _, m := range reply.GetMembers() {
			text += fmt.Sprintf("%s%v%v ", m.GetName(), m.GetPools(), m.GetMismatchedPools())
		}
		return text
	})
}

// Released nodes may have such names, so they must match like any other.
func TestANameWithABidiControlMatchesAndIsEscaped(t *testing.T) {
	t.Parallel()
	stateFile := filepath.Join(t.TempDir(), "state.json")
	a := start(t, "a", 0, "--size=2", "--state-file="+stateFile)
	start(t, "b\u202ec", 1, "--size=2", a.seed())
	eventually(t, "[[a b\u202ec]]", a.matching)
	eventually(t, `["a","b\u202ec"]`, func() string {
		state, _ := os.ReadFile(stateFile)
		return string(state)
	})
}
