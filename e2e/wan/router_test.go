//go:build wan && linux

package wan

import (
	"errors"
	"net"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/lab/wan"
)

func TestEachPairHasItsRoundTripUntilTheRouteChanges(t *testing.T) {
	network := newEchoNetwork(t, 3)
	const ms = time.Millisecond
	pairs := [][2]int{{0, 1}, {0, 2}, {1, 2}}
	for _, roundTrips := range [][]time.Duration{{5 * ms, 40 * ms, 240 * ms}, {120 * ms, 40 * ms, 11 * ms}} {
		for i, pair := range pairs {
			network.SetRoute(network.Hosts[pair[0]], network.Hosts[pair[1]], wan.Route{RTT: roundTrips[i]})
		}
		for i, pair := range pairs {
			a, b := network.Hosts[pair[0]], network.Hosts[pair[1]]
			wantRoundTrip(t, a, b, roundTrips[i])
			wantRoundTrip(t, b, a, roundTrips[i])
		}
	}
}

func TestPacketsStayInOrderWhenARouteGetsFaster(t *testing.T) {
	network := newEchoNetwork(t, 3)
	a, b := network.Hosts[0], network.Hosts[1]
	client, other := dialEcho(t, a, b), dialEcho(t, a, network.Hosts[2])
	const count = 50
	for i := range count {
		network.SetRoute(a, b, wan.Route{RTT: time.Duration(count-i) * 4 * time.Millisecond})
		client.send(i)
		other.ping() // the router has now read the packet, since it reads a host's in order
	}
	for want := range count {
		if got := client.receive(); got != want {
			t.Fatalf("packet %d came in place of %d", got, want)
		}
	}
}

func TestTheSeedDecidesWhichPacketsAreLost(t *testing.T) {
	const count, loss = 2000, 0.1
	first, second := echoedUnderLoss(t, count, loss), echoedUnderLoss(t, count, loss)
	want := count * (1 - loss) * (1 - loss)
	t.Logf("%d of %d packets came back, where %.0f are expected", len(first), count, want)
	if got := float64(len(first)); got < 0.96*want || got > 1.04*want {
		t.Error("that is off by more than 4%")
	}
	if !slices.Equal(first, second) {
		t.Error("two networks with one seed lost different packets")
	}
}

func TestAHostHasNoRouteBeyondTheNetwork(t *testing.T) {
	host := newNetwork(t, 1).Hosts[0]
	// Connecting a UDP socket looks up the route, and sends nothing.
	err := host.Do(func() error {
		conn, err := net.Dial("udp4", "10.0.1.1:7")
		if err == nil {
			conn.Close()
		}
		return err
	})
	if !errors.Is(err, syscall.ENETUNREACH) {
		t.Errorf("got %v, and want %v", err, syscall.ENETUNREACH)
	}
}

// wantRoundTrip waits for one punctual echo. A busy machine can make any number of them
// late, but none early.
func wantRoundTrip(t *testing.T, from, to *wan.Host, want time.Duration) {
	t.Helper()
	client := dialEcho(t, from, to)
	best := client.ping()
	for start := time.Now(); best > want+time.Millisecond && time.Since(start) < patience; {
		best = min(best, client.ping())
	}
	t.Logf("%s to %s: %v for a route of %v", from.IP, to.IP, best, want)
	if best < want || best > want+time.Millisecond {
		t.Error("that is early, or more than 1 ms late")
	}
}

// echoedUnderLoss sends numbered packets over a new network, and returns those that come back.
func echoedUnderLoss(t *testing.T, count int, loss float64) (echoed []int) {
	t.Helper()
	network := newEchoNetwork(t, 3)
	a, b, c := network.Hosts[0], network.Hosts[1], network.Hosts[2]
	network.SetRoute(a, b, wan.Route{Loss: loss})
	client, behindRequest, behindReply := dialEcho(t, a, b), dialEcho(t, a, c), dialEcho(t, c, b)
	for i := range count {
		client.send(i)
		// Every queue on the way keeps its order. So after these two echoes, the packet and
		// its own echo have each been delivered or lost, and no timeout need tell which.
		behindRequest.ping()
		behindReply.ping()
		if client.hasArrived() {
			echoed = append(echoed, client.receive())
		}
	}
	return echoed
}
