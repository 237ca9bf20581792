package backbone

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func numbered(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf("%03d", i))
	}
	return names
}

// onALine puts numbered nodes 10 apart.
func onALine(a, b string) float64 {
	x, _ := strconv.ParseFloat(a, 64)
	y, _ := strconv.ParseFloat(b, 64)
	return 10 * math.Abs(x-y)
}

// playRound ticks a planner, and has all its peers reply.
func playRound(m *Machine, length func(a, b string) float64) {
	tickAndWork(m)
	for _, p := range m.peers {
		reply(m, p.Name, Message{Follows: true, Version: m.version}, length)
	}
}

// By the descriptors, which the planner holds, every link has a length of at most 1.
func TestThePlannerKnowsOtherLinksOnlyFromAnswers(t *testing.T) {
	m := machineAmong(t, numbered(7)...)
	for range 2 * firstPlan {
		playRound(m, onALine)
	}
	if s := m.Status(); !s.Settled || !slices.Equal(s.Plan.Hubs(), []string{"003"}) || s.Plan.Longest().Length != 30 {
		t.Errorf("settled is %v, with %+v", s.Settled, s.Plan)
	}
}

func TestANodeTellsOnlyTheLengthsOfItsLinksToHubs(t *testing.T) {
	m := machineAmong(t, "c", "a", "b")
	length := m.lengthsTo([]string{"a", "b"})
	q := &Question{Nodes: []string{"a", "b", "c", "unheard"}, Hubs: []string{"a"}, Limits: []float64{justBelow(length[1]), length[1], anyLink}}
	ask := func(from string) *Answer {
		m.Receive(profile.Contact{Name: from}, &Message{Planning: true, Asked: q.Version(), Question: q})
		return m.Flush().Messages[0].Answer
	}
	if a := ask("b"); a != nil {
		t.Errorf("it tells %+v to a node that is not its planner", a)
	}
	want := &Answer{Reach: []byte{Told, 1, Unlinked, Pending}, Lengths: length[:1], Shortest: slices.Min(length)}
	if a := ask("a"); !reflect.DeepEqual(a, want) {
		t.Errorf("it answers %+v, want %+v", a, want)
	}
}

func TestANodeSaysAtOnceThatItsAnswerHasChanged(t *testing.T) {
	m := machineAmong(t, "e", "a", "b", "c") // too late by name to send heartbeats
	q := &Question{Nodes: []string{"a", "d", "e"}, Limits: []float64{anyLink}}
	plan := &Plan{Nodes: []Node{{Name: "e", Hub: true}}}
	for range 2 { // the second reply confirms the answer
		m.Receive(profile.Contact{Name: "a"}, &Message{
			Reply: true, Planning: true, Plan: plan, Version: plan.Version(), Question: q, Asked: q.Version(), Answered: m.ownAnswer().version,
		})
	}
	m.Flush()
	if m.Tick(); len(m.Flush().Messages) > 0 || !m.Status().Settled {
		t.Fatal("it is not at rest")
	}
	m.Observe(describe(m.Pool, "d"))
	m.Tick()
	if out := m.Flush().Messages; len(out) != 1 || out[0].Answer == nil || out[0].Answer.Reach[1] != 0 || m.Status().Settled {
		t.Errorf("it sends %+v", out)
	}
}

func TestAnAnswerToAnotherQuestionDoesNotCount(t *testing.T) {
	m := machineAmong(t, numbered(2)...)
	for range firstCall {
		m.Tick()
	}
	for asked, counts := range []bool{false, true} {
		m.Receive(profile.Contact{Name: "001"}, &Message{Follows: true, Asked: m.asked - 1 + uint64(asked), Answer: &Answer{Reach: []byte{0, Unlinked}}})
		if took := m.peers[0].answer.Answer != nil; took != counts {
			t.Errorf("took is %v", took)
		}
	}
}

func TestALostHubIsReplacedAfterOnePoll(t *testing.T) {
	m := machineAmong(t, numbered(41)...)
	for range 2 * firstPlan {
		playRound(m, onALine)
	}
	// Its neighbours go too, so that the answers at hand are far from enough for the best choice.
	for _, name := range numbered(41)[5:27] {
		m.MarkDead(profile.Contact{Name: name})
	}
	playRound(m, onALine)
	playRound(m, onALine)
	if len(m.plan.Nodes) != 19 || len(m.plan.Unattached()) > 0 {
		t.Errorf("the plan is %+v", m.plan)
	}
}

// Each newcomer lies beyond all the others, so no search ever ends.
func TestSteadyArrivalsStillGetPlaces(t *testing.T) {
	names := numbered(120)
	m := machineAmong(t, names[0])
	for _, name := range names[1:] {
		m.Observe(describe(m.Pool, name))
		playRound(m, onALine)
	}
	if placed := len(m.plan.nodes()); placed < len(names)/2 {
		t.Errorf("only %d nodes have a place", placed)
	}
}

func TestTheTrialRangesAreThoseThatImproveNeeds(t *testing.T) {
	const r = 7.3
	limits := trialRanges(0, r)
	if !slices.Contains(limits, r/4) || !slices.ContainsFunc(limits, func(x float64) bool { return x >= r*3/4 && x < r }) || len(limits) > MaxLimits {
		t.Errorf("they are %v", limits)
	}
}

func TestASearchEndsWhateverTheLengths(t *testing.T) {
	for _, length := range []float64{-math.MaxFloat64, -1, 0, math.MaxFloat64} {
		m := machineAmong(t, numbered(4)...)
		for range 2 * firstPlan {
			m.Tick()
			if job := m.Flush().Job; job != nil {
				job.Run()
				m.Finish(job)
			}
			for _, p := range m.peers {
				reply(m, p.Name, Message{Follows: true, Version: m.version}, func(string, string) float64 { return length })
			}
		}
		if s := m.Status(); !s.Settled || s.Plan.Validate() != nil {
			t.Errorf("with links of %v, settled is %v and the plan %+v", length, s.Settled, s.Plan)
		}
	}
}

func TestANewcomerWaitsForItsLinksOnlyIfTheyCouldMoveHubs(t *testing.T) {
	m := machineAmong(t, "a", "b", "c", "d")
	m.plan = &Plan{Nodes: []Node{{Name: "a", Hub: true}, {Name: "b", Hub: true, Uplink: "a", Length: 5}}}
	m.takeQuestion(&Question{Nodes: []string{"a", "b", "c"}, Hubs: []string{"a", "b"}})
	for _, c := range []struct {
		toA  float64
		toB  byte
		kept bool
	}{{5, Pending, false}, {6, Pending, true}, {6, Unlinked, false}} {
		if kept := m.keepsOut("c", 0, &Answer{Reach: []byte{Told, c.toB, Unlinked}, Lengths: []float64{c.toA}}, m.plan.Hubs()); kept != c.kept {
			t.Errorf("%+v: kept out is %v", c, kept)
		}
	}
}
