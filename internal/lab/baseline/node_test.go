package baseline

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// line returns nodes n0, n1, … that stand one apart and want near neighbours.
func line(t *testing.T, protocol Protocol, count int, size string, search heuristics.Method) []*Node {
	t.Helper()
	pool, err := score.NewPool(score.Options{Size: size, Score: "euclidean:x"})
	if err != nil {
		t.Fatal(err)
	}
	nodes := make([]*Node, count)
	for i := range nodes {
		nodes[i], err = New(protocol, core.Config{
			Profile: profile.Profile{Name: fmt.Sprint("n", i), Fields: map[string]string{"x": fmt.Sprint(i)}},
			Addr:    fmt.Sprint("127.0.0.1:", 1+i), Boot: 1, Pools: []core.PoolConfig{{Pool: pool, Own: core.Own{Search: search}}},
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return nodes
}

func (n *Node) meetAll(others []*Node) {
	for _, other := range others {
		n.Meet(other.Self())
	}
}

func (n *Node) round() []Envelope {
	n.Tick()
	envelopes, _ := n.Flush()
	return envelopes
}

func (n *Node) pursues(t *testing.T, want string) {
	t.Helper()
	if got := n.Pursued(); len(got) != 1 || strings.Join(got[0].Names(), " ") != want {
		t.Fatalf("pursues %v, want %s", got, want)
	}
}

func TestBroadcastTellsEveryoneInEveryRound(t *testing.T) {
	for search, want := range map[heuristics.Method]int{heuristics.Exhaustive: 9, heuristics.HeaviestSubset: 9 + 2} {
		nodes := line(t, Broadcast, 10, "3", search)
		nodes[0].meetAll(nodes)
		for range 3 {
			if got := len(nodes[0].round()); got != want {
				t.Errorf("%s: %d messages in a round, want %d: a threshold each, and offers only from a heuristic", search, got, want)
			}
		}
	}
}

func TestOnlyProperCliquesArePursued(t *testing.T) {
	nodes := line(t, Broadcast, 4, "2", heuristics.Exact)
	n := nodes[0]
	n.meetAll(nodes)
	n.round()
	n.pursues(t, "n0 n1")
	for _, step := range []struct {
		threshold score.Weight
		want      string
	}{{n.Pursued()[0].Weight, "n0 n1"}, {score.Weight{Value: -0.5}, "n0 n2"}, {score.Bottom, "n0 n1"}} {
		n.Receive(&Message{Items: []Item{{Descriptor: nodes[1].Self(), Threshold: step.threshold}}})
		n.round()
		n.pursues(t, step.want)
	}
}

func TestSearchCoversTheViewsAndTheOwnClique(t *testing.T) {
	nodes := line(t, Piggyback, 10, "3", heuristics.Exact)
	n := nodes[0]
	n.Receive(&Message{Offers: []*score.Clique{n.Pool.Clique(n.self, nodes[2].self, nodes[9].self)}})
	n.round()
	n.pursues(t, "n0 n2 n9")
	n.Receive(&Message{From: nodes[1].Self(), Gossip: &gossip.Message{Kind: gossip.ShuffleReply, Entries: []gossip.Entry{{Descriptor: nodes[1].Self()}}}})
	n.round()
	n.pursues(t, "n0 n1 n2")
}

func TestTheYoungerItemIsKept(t *testing.T) {
	nodes := line(t, Gossip, 2, "2", heuristics.Exact)
	for _, step := range []struct{ age, value, want int }{{5, 1, 1}, {9, 2, 1}, {3, 3, 3}} {
		nodes[0].note(Item{nodes[1].Self(), score.Weight{Value: float64(step.value)}, step.age})
		if got := nodes[0].thresholds.of("n1").Value; got != float64(step.want) {
			t.Errorf("after an item of age %d the threshold is %v, want %d", step.age, got, step.want)
		}
	}
}

func TestGossipAnswersWithItsOwnItemAndTheYoungest(t *testing.T) {
	nodes := line(t, Gossip, 50, "2", heuristics.Exact)
	request := &Message{From: nodes[1].Self(), WantItems: true}
	for i := 49; i > 0; i-- {
		request.Items = append(request.Items, Item{nodes[i].Self(), score.Bottom, i})
	}
	nodes[0].Receive(request)
	replies, _ := nodes[0].Flush()
	if len(replies) != 1 || !slices.EqualFunc(replies[0].Items, nodes[:itemsPerMessage], func(item Item, n *Node) bool { return item.Descriptor == n.Self() }) {
		t.Fatalf("want one reply with the items of n0 to n19, got %+v", replies)
	}
}

func TestOnlyPiggybackPutsThresholdsOnTheViews(t *testing.T) {
	for _, protocol := range []Protocol{Gossip, Piggyback} {
		nodes := line(t, protocol, 5, "2", heuristics.Exact)
		nodes[0].meetAll(nodes)
		for _, other := range nodes[1:] {
			nodes[0].Up(other.Self().Contact())
			nodes[0].note(other.ownItem())
		}
		exchanges := slices.DeleteFunc(nodes[0].round(), func(e Envelope) bool { return e.Gossip == nil })
		if len(exchanges) != 2 {
			t.Fatalf("%s: %d exchanges in a round, want one for each view", protocol, len(exchanges))
		}
		for _, e := range exchanges {
			want := 0
			if protocol == Piggyback {
				want = len(e.Gossip.Entries)
			}
			if len(e.Items) != want {
				t.Errorf("%s: %d thresholds with %d entries", protocol, len(e.Items), len(e.Gossip.Entries))
			}
		}
	}
}
