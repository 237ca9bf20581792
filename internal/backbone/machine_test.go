package backbone

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Whole pools under faults are tested in internal/lab/sim.

func describe(pool *score.Pool, name string) *profile.Descriptor {
	return &profile.Descriptor{Profile: profile.Profile{Name: name}, Pools: []profile.Enrolment{{Definition: pool.Definition}}}
}

// machineAmong returns the machine of the first of the names, which knows the others.
func machineAmong(t *testing.T, names ...string) *Machine {
	t.Helper()
	pool, err := score.NewPool(score.Options{Score: "uniform", Prefer: "low", Goal: "backbone", Hubs: "1"})
	if err != nil {
		t.Fatal(err)
	}
	m := New(Config{Pool: pool, Self: describe(pool, names[0])})
	for _, name := range names[1:] {
		m.Observe(describe(pool, name))
	}
	return m
}

// offer sends c a plan in which it is a leaf, and returns the hub that it has afterwards.
func offer(m *Machine, from, hub string, seq uint64) string {
	plan := &Plan{Nodes: []Node{{Name: hub, Hub: true}, {Name: "c", Uplink: hub}}}
	m.Receive(profile.Contact{Name: from}, &Message{Planning: true, Version: plan.Version(), Plan: plan, Seq: seq})
	return m.Status().Hub
}

func TestOnlyTheFirstNodeByNameHandsOutPlans(t *testing.T) {
	m := machineAmong(t, "c", "a", "b")
	if first, second := offer(m, "b", "b", 1), offer(m, "a", "a", 1); first != "" || second != "a" {
		t.Errorf("the hub is %q after b's plan, and %q after a's", first, second)
	}
}

func TestALatePlanDoesNotReplaceANewerOneAndAWrongSeqIsForgotten(t *testing.T) {
	m := machineAmong(t, "c", "a", "b")
	if offer(m, "a", "a", 9); offer(m, "a", "b", 8) != "a" {
		t.Error("it took the older plan")
	}
	m.now += reorderSpan
	if offer(m, "a", "b", 8) != "b" {
		t.Error("it still refuses the planner's plan")
	}
}

func TestANodePastTheLimitCallsNobody(t *testing.T) {
	names := []string{"z"}
	for i := range MaxNodes + 5 {
		names = append(names, fmt.Sprint("n", i))
	}
	m := machineAmong(t, names...)
	m.Tick()
	if out, s := m.Flush(), m.Status(); len(out.Messages) > 0 || s.Peers != MaxNodes || s.Role != None {
		t.Errorf("%d messages, %d peers, role %s", len(out.Messages), s.Peers, s.Role)
	}
}

// reply has a peer answer the planner's question by the given lengths, whatever its descriptor says.
func reply(m *Machine, from string, msg Message, length func(a, b string) float64) {
	if q := m.question; q != nil {
		msg.Asked, msg.Answer = m.asked, &Answer{Shortest: 1}
		for _, to := range q.Nodes {
			within, _ := slices.BinarySearch(q.Limits, length(from, to))
			if q.hasHubs(from) || q.hasHubs(to) {
				within, msg.Answer.Lengths = int(Told), append(msg.Answer.Lengths, length(from, to))
			}
			msg.Answer.Reach = append(msg.Answer.Reach, byte(within))
		}
		msg.Answered = msg.Answer.Version()
	}
	msg.Reply = true
	m.Receive(profile.Contact{Name: from}, &msg)
}

func allOne(string, string) float64 { return 1 }

func tickAndWork(m *Machine) {
	m.Tick()
	for job := m.Flush().Job; job != nil; job = m.Flush().Job {
		job.Run()
		m.Finish(job)
	}
}

func TestAPlannerKeepsANodeThatHasOnlyJustTurnedToAnother(t *testing.T) {
	m := machineAmong(t, "b", "c")
	planFor := func(rounds round.Count, follows bool) int {
		for range rounds {
			reply(m, "c", Message{Follows: follows}, allOne)
			tickAndWork(m)
		}
		return len(m.plan.Nodes)
	}
	if at, soon, later := planFor(2*firstPlan, true), planFor(patience, false), planFor(longPatience, false); at != 2 || soon != 2 || later != 1 {
		t.Errorf("the plan has %d nodes, then %d, then %d", at, soon, later)
	}
}

func TestARestartedPlannerWaitsOnlyForNodesThatMayStillCome(t *testing.T) {
	for _, c := range []struct {
		left, silent string
		nodes        int // in the others' plan, whose hub is c
		plans        bool
	}{
		{nodes: 5},
		{nodes: 5, left: "d"},
		{nodes: 4, left: "d", plans: true},
		{nodes: 5, left: "c", plans: true},
		{nodes: 5, silent: "c", plans: true},
	} {
		m := machineAmong(t, "a", "b", "c", "d")
		if c.left != "" {
			m.MarkDead(profile.Contact{Name: c.left})
		}
		for range firstCall + heartbeat + patience + 1 {
			m.Tick()
			for _, name := range []string{"b", "c", "d"} {
				if name != c.silent || m.now <= firstCall {
					reply(m, name, Message{Follows: true, Version: 1, Hubs: []string{"c"}, Nodes: c.nodes}, allOne)
				}
			}
		}
		if plans := m.Flush().Job != nil; plans != c.plans {
			t.Errorf("%+v: plans is %v", c, plans)
		}
	}
}
