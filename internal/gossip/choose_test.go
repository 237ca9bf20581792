package gossip

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestChooseKeepsThreeKindsOfPeer(t *testing.T) {
	// The peers are numbered best first, and these are their thresholds.
	thresholds := []float64{9, 9, 9, 4, unknown, 5, 6, 3, 4, 4, 1, 5.5, unmatched, 2}
	for name, c := range map[string]struct {
		need need
		want []int
	}{
		"the best, those at or below, and the lowest": {need{count: 8, threshold: 5}, []int{0, 1, 3, 5, 7, 8, 10, 12}},
		"spare places go to the best":                 {need{count: 8, threshold: unmatched}, []int{0, 1, 2, 3, 4, 5, 10, 12}},
		"far apart, those at or below and the layer":  {need{count: 8, threshold: 5, farApart: true}, []int{3, 5, 7, 8, 9, 10, 11, 12}},
		"by score alone, for a node with no hint":     {need{count: 4, threshold: unknown}, []int{0, 1, 2, 12}},
	} {
		peers := make([]int, len(thresholds))
		for i := range peers {
			peers[i] = i
		}
		if diff := cmp.Diff(c.want, choose(peers, c.need, func(i *int) *rating { return &rating{threshold: thresholds[*i]} })); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

// tell gives a node an entry of the node at place i on the line.
func tell(g *Gossip, i int, threshold float64, hintAge uint32) {
	e := Entry{Descriptor: describe(i), Stamp: g.now + 1, Thresholds: []float64{threshold}, HintAge: hintAge}
	g.Receive(e.Descriptor, &Message{Kind: RecommendReply, Pool: line.ID, Entries: []Entry{e}})
	g.Flush()
}

// crowded returns a node whose view is full of near peers that are better placed than it.
func crowded() *Gossip {
	g := newNode(0, 0)
	g.SetThreshold(0, -50)
	for i := 1; i <= ViewSize; i++ {
		tell(g, i, -0.5, 0)
	}
	return g
}

func TestAFarPeerIsKeptOnlyWhileItsHintIsFresh(t *testing.T) {
	g := crowded()
	tell(g, 98, -60, hintRounds)
	tell(g, 99, -60, 5)
	if g.Lookup("n98") != nil || g.Lookup("n99") == nil {
		t.Fatalf("an expired hint got %v a place, and a fresh one %v", g.Lookup("n98"), g.Lookup("n99"))
	}
	for round := 1; round <= hintRounds-5; round++ {
		g.now++
		tell(g, ViewSize, -0.5, 0) // which has lost its place to the far peer
		if kept := g.Lookup("n99") != nil; kept != (round < hintRounds-5) {
			t.Fatalf("after %d rounds the far peer is kept: %v", round, kept)
		}
	}
}

func TestThePeersLastHeardUnmatchedStayAsATrail(t *testing.T) {
	g := crowded()
	for i, hintAge := range []uint32{500, 100, 300, 200} {
		tell(g, 90+i, unmatched, hintAge)
	}
	for i, want := range []bool{false, true, false, true} {
		if kept := g.Lookup(describe(90+i).Name) != nil; kept != want {
			t.Errorf("n%d is kept: %v", 90+i, kept)
		}
	}
}

func TestARelayedHintShowsItsAge(t *testing.T) {
	g := newNode(0, 0)
	tell(g, 1, -3, 4)
	g.now += 2
	g.Receive(describe(2), &Message{Kind: Recommend, Pool: line.ID})
	reply := g.Flush()[0].Entries
	if len(reply) != 2 || reply[0].HintAge != 6 || reply[1].HintAge != 0 {
		t.Errorf("the reply has %+v", reply)
	}
}

func TestBetterPlacedStrangersAreNotPromising(t *testing.T) {
	g := crowded()
	tell(g, 99, -60, 0)
	var promising []string
	for _, n := range g.Vicinity(0) {
		if g.Promising(line.ID, n.Descriptor) {
			promising = append(promising, n.Name)
		}
	}
	if want := []string{"n1", "n2", "n3", "n4", "n5", "n99"}; !slices.Equal(promising, want) {
		t.Errorf("the node would try %v, not %v", promising, want)
	}
	if g.SetDirectory(1000); !g.Promising(line.ID, g.Lookup("n10")) {
		t.Error("with room for all, a node should try all")
	}
}

func TestAFullDirectoryKeepsTheBestAndGoesQuiet(t *testing.T) {
	const directory = 61
	o := newOverlay(200, directory)
	o.run(80)
	for _, g := range o.nodes[ViewSize : 200-ViewSize] {
		if view := g.Vicinity(0); len(view) != directory-1-ViewSize || line.Show(view[len(view)-1].value) > ViewSize+5 {
			t.Fatalf("%s has %d neighbours, up to %v away", g.self.Name, len(view), line.Show(view[len(view)-1].value))
		}
	}
	o.messages = 0
	o.run(50)
	if perRound := float64(o.messages) / 200 / 50; perRound > 0.45 {
		t.Errorf("an idle node sends %.2f messages a round", perRound)
	}
}
