package node

import (
	"fmt"
	"testing"
)

func (n *testNode) memberCount() string { return fmt.Sprint(len(n.members.Members()), " members") }

func (n *testNode) stop() {
	n.cancel()
	must(n.t, n.wait())
}

func TestARememberedAddressIsJoinedOnlyIfTheSameNodeHasIt(t *testing.T) {
	t.Parallel()
	dir := "--data-dir=" + t.TempDir()
	b := start(t, "b", 1)
	a := start(t, "a", 0, dir, b.seed())
	eventually(t, "[a b]", a.matching)
	a.stop()
	b.stop()

	address := "--gossip-addr=" + b.Addrs().Gossip
	stranger := start(t, "x", 2, address)
	a = start(t, "a", 0, dir)
	eventually(t, "true", func() string {
		return fmt.Sprint(a.logs.FilterMessageSnippet("not joining").Len() > 0 || a.memberCount() != "1 members")
	})
	if a.memberCount() != "1 members" || stranger.memberCount() != "1 members" {
		t.Fatalf("a lists %v, and the stranger %v", a.members.Members(), stranger.members.Members())
	}
	stranger.stop()
	start(t, "b", 1, address)
	eventually(t, "2 members", a.memberCount)
}
