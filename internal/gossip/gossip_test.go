package gossip

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var line, _ = score.NewPool(score.Options{Score: "euclidean:x", Size: "2"})

func describe(i int) *profile.Descriptor {
	return &profile.Descriptor{
		Profile: profile.Profile{Name: fmt.Sprint("n", i), Fields: map[string]string{"x": fmt.Sprint(i)}},
		Boot:    1, Version: 1, Pools: []profile.Enrolment{{Definition: line.Definition}},
	}
}

func newNode(i, directory int) *Gossip {
	g := New(Config{Self: describe(i), Directory: directory, Seed: uint64(i)})
	self, _ := line.Member(g.Self())
	g.SetInterests([]Interest{{line, self}})
	return g
}

// overlay is nodes on a line that all start from the first, on a perfect network.
type overlay struct {
	nodes    []*Gossip
	byName   map[string]*Gossip
	messages int
}

func newOverlay(size, directory int) *overlay {
	o := &overlay{byName: map[string]*Gossip{}}
	for i := range size {
		o.add(newNode(i, directory))
	}
	return o
}

func (o *overlay) add(g *Gossip) {
	o.nodes, o.byName[g.self.Name] = append(o.nodes, g), g
	g.Up(o.nodes[0].self.Contact())
}

func (o *overlay) run(rounds int) {
	for range rounds {
		for _, g := range o.nodes {
			g.Tick()
			o.flush(g)
		}
	}
}

func (o *overlay) flush(g *Gossip) {
	for _, e := range g.Flush() {
		o.messages++
		if to := o.byName[e.To.Name]; to != nil && to.Hear(g.self) != nil {
			to.Receive(g.self, e.Message)
			o.flush(to)
		}
	}
	g.Changes()
}

func TestDirectoriesFillAndThenGossipGoesQuiet(t *testing.T) {
	o := newOverlay(300, 1000)
	o.run(10)
	for _, g := range o.nodes {
		if g.Size() != 299 || g.directory.digest != o.nodes[0].directory.digest {
			t.Fatalf("%s knows %d nodes", g.self.Name, g.Size())
		}
	}
	o.run(60)
	o.messages = 0
	o.run(50)
	if perRound := float64(o.messages) / 300 / 50; perRound > 0.45 {
		t.Errorf("an idle node sends %.2f messages a round", perRound)
	}
	o.add(newNode(300, 1000))
	o.run(25)
	for _, g := range o.nodes {
		if g.Size() != 300 {
			t.Fatalf("%s has not heard of the newcomer", g.self.Name)
		}
	}
}

func TestCyclonInDegreesAreBalanced(t *testing.T) {
	o := newOverlay(300, 0)
	o.run(100)
	inDegree := map[string]float64{}
	for _, g := range o.nodes {
		for _, e := range g.Cyclon() {
			inDegree[e.Name]++
		}
	}
	variance := 0.0
	for _, g := range o.nodes {
		degree := inDegree[g.self.Name]
		variance += (degree - ViewSize) * (degree - ViewSize) / 300
		if degree < ViewSize/2 || degree > 2*ViewSize {
			t.Errorf("%s is in %v views", g.self.Name, degree)
		}
	}
	if variance > ViewSize { // that of a random graph
		t.Errorf("in-degrees vary by %.1f", math.Sqrt(variance))
	}
}

func TestVicinityFindsTheNearestWithoutADirectory(t *testing.T) {
	o := newOverlay(300, 0)
	o.run(60)
	for _, g := range o.nodes[ViewSize : 300-ViewSize] {
		view := g.Vicinity(0)
		if farthest := line.Show(view[len(view)-1].value); len(view) != ViewSize || farthest > ViewSize/2+0.1 {
			t.Fatalf("%s has %d neighbours, up to %v away", g.self.Name, len(view), farthest)
		}
	}
}

func TestMemoryStaysWithinTheCap(t *testing.T) {
	for _, directory := range []int{0, 100} {
		o := newOverlay(250, directory)
		for range 30 {
			o.run(1)
			for _, g := range o.nodes {
				if g.Size() > max(directory, 2*ViewSize) {
					t.Fatalf("%s keeps %d descriptors with a cap of %d", g.self.Name, g.Size(), directory)
				}
			}
		}
	}
}

func TestTheDeadLeaveAndStayOutUntilDeclaredAlive(t *testing.T) {
	o := newOverlay(40, 1000)
	o.run(10)
	dead, believer := o.nodes[7], o.nodes[8]
	for _, g := range o.nodes {
		if g != believer {
			g.Down(dead.self.Contact())
		}
	}
	o.run(30) // while two nodes go on spreading it
	for _, g := range o.nodes {
		inViews := g.cyclon.index("n7") >= 0 || g.vicinities[0].index(dead.self) >= 0
		if g != believer && g != dead && (inViews || g.knows(dead.self.Contact())) {
			t.Fatalf("the dead node is back at %s", g.self.Name)
		}
		g.Up(dead.self.Contact())
	}
	o.run(10)
	if i := slices.IndexFunc(o.nodes, func(g *Gossip) bool { return g.Size() != 39 }); i >= 0 {
		t.Errorf("n%d has not taken the node back", i)
	}
}

func TestCyclonDropsSilentPeersByItself(t *testing.T) {
	o := newOverlay(100, 0)
	o.run(30)
	for _, g := range o.nodes[50:] {
		delete(o.byName, g.self.Name)
	}
	o.nodes = o.nodes[:50]
	for range 80 { // exchanges, which a quiet node would spread over ten times as many rounds
		for _, g := range o.nodes {
			g.ResetBackoff()
		}
		o.run(1)
	}
	for _, g := range o.nodes {
		if slices.ContainsFunc(g.Cyclon(), func(e Entry) bool { return o.byName[e.Name] == nil }) {
			t.Fatalf("%s still has a silent peer in its view", g.self.Name)
		}
	}
}

func TestRestartWithAnEarlierClockOutbidsTheOldBoot(t *testing.T) {
	o := newOverlay(10, 1000)
	old := *describe(10)
	old.Boot, old.Version = 500, 500
	o.nodes[0].Hear(&old)
	o.run(5)
	o.add(newNode(10, 1000))
	o.run(10)
	for _, g := range o.nodes {
		if d := g.directory.get("n10"); d.Boot != 1 || d.Version <= 500 {
			t.Fatalf("%s has boot %d, version %d", g.self.Name, d.Boot, d.Version)
		}
	}
}
