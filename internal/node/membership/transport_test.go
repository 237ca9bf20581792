package membership

import (
	"net/netip"
	"testing"

	"go.uber.org/zap"
)

func TestPacketsOutliveTheReadBufferAndShutdownNeedsNoReader(t *testing.T) {
	tr, err := listen(netip.MustParseAddrPort("127.0.0.1:0"), "a", nil, wallClock{}, newLogger(zap.NewNop(), wallClock{}))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"first", "", "second", "unread"} {
		if _, err := tr.WriteTo([]byte(text), tr.udp.LocalAddr().String()); err != nil {
			t.Fatal(err)
		}
	}
	if a, b := <-tr.PacketCh(), <-tr.PacketCh(); string(a.Buf) != "first" || string(b.Buf) != "second" {
		t.Errorf("got %q and %q", a.Buf, b.Buf)
	}
	if err := tr.Shutdown(); err != nil {
		t.Error(err)
	}
}
