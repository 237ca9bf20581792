package membership

import (
	"math"
	"net"
	"testing"

	"github.com/hashicorp/memberlist"
)

func TestMetadataIsSmallAndSurvivesExtensionButNotTruncation(t *testing.T) {
	want := Member{"x", "127.0.0.1:1", "[fd00:1111:2222:3333:4444:5555:6666:7777]:65535", math.MaxUint64, math.MaxUint32}
	meta := want.meta()
	if len(meta) > memberlist.MetaMaxSize {
		t.Errorf("%d bytes of metadata", len(meta))
	}
	n := &memberlist.Node{Name: "x", Addr: net.IPv4(127, 0, 0, 1), Port: 1, Meta: append(meta, "more"...)}
	if got, err := memberOf(n); got != want {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for size := range meta {
		n.Meta = meta[:size]
		if _, err := memberOf(n); err == nil {
			t.Errorf("accepted the first %d bytes", size)
		}
	}
}
