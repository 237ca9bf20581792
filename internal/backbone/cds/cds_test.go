package cds

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The comparisons with brute force are in internal/plan/hubs.

func onALine(at ...float64) *Graph {
	return NewGraph(len(at), func(a, b int) float64 { return math.Abs(at[a] - at[b]) })
}

func TestPublishedJoinsTheStarsOfFarCentresByTheirShortestLink(t *testing.T) {
	hubs, uplinks := onALine(0, 1, 4, 7, 9, 10).Published(6)
	if !slices.Equal(hubs, []int{0, 2, 3, 5}) || !slices.Equal(uplinks, []int{-1, 0, 0, 2, 5, 3}) {
		t.Errorf("hubs %v, uplinks %v", hubs, uplinks)
	}
}

func TestChooseTakesNoHubThatTheRangeDoesNotNeed(t *testing.T) {
	if hubs := onALine(0, 1, 2, 3, 13).Choose(5); !slices.Equal(hubs, []int{3}) {
		t.Errorf("hubs %v", hubs)
	}
}

func TestReviseKeepsHubsUpToTheStickiness(t *testing.T) {
	g := onALine(0, 4, 5, 10)
	for stickiness, want := range map[float64]int{0: 2, 0.9: 2, 1: 1} {
		if hubs := g.Revise(1, []int{1}, g.Choose(1), stickiness); !slices.Equal(hubs, []int{want}) {
			t.Errorf("stickiness %v: hubs %v", stickiness, hubs)
		}
	}
}

func TestReviseReplacesALostHubAndKeepsTheRest(t *testing.T) {
	// Each place on the way has two nodes, and a new choice takes the first.
	g := onALine(0, 10, 10, 20, 20, 30, 30, 40)
	if fresh, hubs := g.Choose(3), g.Revise(3, []int{2, 6}, g.Choose(3), 0); !slices.Equal(fresh, []int{1, 3, 5}) || !slices.Equal(hubs, []int{2, 3, 6}) {
		t.Errorf("fresh %v, revised %v", fresh, hubs)
	}
}

func TestNegativeLengthsAreLengthsToo(t *testing.T) {
	at := []float64{0, 1, 2, 3, 4}
	g := NewGraph(len(at), func(a, b int) float64 { return at[b] - at[a] - 10 })
	if hubs := g.Choose(1); !slices.Equal(hubs, []int{2}) || g.Range(hubs) != -8 {
		t.Errorf("hubs %v, range %v", hubs, g.Range(hubs))
	}
}

func TestTooFewHubsStillShortenTheRangeOfTheNodesThatTheyServe(t *testing.T) {
	// Nodes 0 to 8 lie on a line. A chain hangs from nodes 0 and 4, and one hub cannot reach down it.
	g := NewGraph(12, func(a, b int) float64 {
		if b <= 8 {
			return float64(b - a)
		} else if a == 4 && b == 9 || a == 0 && b == 9 || a >= 9 && b == a+1 {
			return 1
		}
		return NoLink
	})
	if longest, leftOut := g.measure(g.Choose(1)); longest != 4 || leftOut != 2 {
		t.Errorf("the range is %v, with %d left out", longest, leftOut)
	}
}

func TestSpreadIsWithinThreeTimesAnyRangeThatHubsCanServe(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		x, y, k := rng.Perm(40), rng.Perm(40), 1+rng.IntN(12)
		g := NewGraph(len(x), func(a, b int) float64 { return math.Hypot(float64(x[a]-x[b]), float64(y[a]-y[b])) })
		served := g.Range(g.Choose(k))
		if hubs := g.Within(served).spread(k); len(hubs) == 0 || len(hubs) > k || g.Range(hubs) > 3*served {
			t.Errorf("seed %d: %d hubs serve %v, and spread gives %v", seed, k, served, hubs)
		}
	}
}

func TestImproveKeepsAnEarlierChoiceOnATieAndNoWorseOne(t *testing.T) {
	g := onALine(0, 4, 6, 10)
	if tie, worse := g.Improve(1, []int{0}, []int{2}), g.Improve(1, []int{0}, []int{1, 2}); !slices.Equal(tie, []int{2}) || !slices.Equal(worse, []int{1}) {
		t.Errorf("it gives %v and %v", tie, worse)
	}
}

// The nodes form a long chain of links of 1. Every third is 3 from the next such, and a few other
// links of 3 lead the grow rule astray.
func TestImproveBeatsARangeOfFourTimesALengthThatJoinsAllNodes(t *testing.T) {
	const n, k = 301, 101
	rng := rand.New(rand.NewPCG(1, 1))
	g := NewGraph(n, func(a, b int) float64 {
		switch {
		case b == a+1:
			return 1
		case b == a+3 && a%3 == 0, a%3 > 0 && b%3 > 0 && rng.IntN(300) == 0:
			return 3
		}
		return 4
	})
	if chosen, improved := g.Range(g.Choose(k)), g.Range(g.Improve(k)); chosen != 4 || improved != 3 {
		t.Errorf("Choose gives %v, and Improve %v", chosen, improved)
	}
}
