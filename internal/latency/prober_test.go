package latency

import (
	"fmt"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// rig is one prober among peers that publish nothing. The peer pN answers after N ms.
type rig struct {
	*Prober
	t          *testing.T
	pool       *score.Pool
	standing   Standing
	strays     map[string]bool // membership does not list these
	mute       map[string]bool
	overloaded bool
	probes     map[string]int
	published  int
}

func (r *rig) Standing(int) Standing           { return r.standing }
func (r *rig) IsMember(c profile.Contact) bool { return !r.strays[c.Name] }
func (r *rig) Partial() bool                   { return false }

func newRig(t *testing.T, peers int) *rig {
	pool, err := score.NewPool(score.Options{Score: "rtt", Distinct: []string{"zone"}})
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t, pool: pool, strays: map[string]bool{}, mute: map[string]bool{}, probes: map[string]int{}}
	r.standing.Threshold, r.Prober = score.Bottom.Value, New("self", r)
	self, _ := pool.Member(r.descriptor("self", "home"))
	r.SetPools([]Pool{{Pool: pool, Self: self}}, nil)
	for i := peers; i > 0; i-- {
		r.Update(nil, r.descriptor(fmt.Sprint("p", i), fmt.Sprint(i)))
	}
	return r
}

func (r *rig) descriptor(name, zone string) *profile.Descriptor {
	d := &profile.Descriptor{Profile: profile.Profile{Name: name, Fields: map[string]string{"zone": zone}}, Addr: name, Boot: 1, Version: 1}
	d.Pools = []profile.Enrolment{{Definition: r.pool.Definition}}
	d.SetLatency(profile.Latency{})
	d.Checksum()
	return d
}

// run returns the probes that were sent.
func (r *rig) run(rounds int) (probes int) {
	for range rounds {
		out := r.Tick()
		if out.Published {
			r.published++
		}
		if out.Probe == nil {
			continue
		}
		probes++
		r.probes[out.Probe.Name]++
		var ms int
		if _, err := fmt.Sscanf(out.Probe.Name, "p%d", &ms); err == nil && !r.mute[out.Probe.Name] {
			if r.overloaded {
				ms += 100
			}
			r.Receive(Sample{From: *out.Probe, RTT: time.Duration(ms) * time.Millisecond, Late: r.overloaded})
		}
	}
	return probes
}

func TestProbesGoOnlyToMembersThatTheRulesAllow(t *testing.T) {
	r := newRig(t, 3)
	outsider := r.descriptor("outsider", "x")
	outsider.Pools = nil
	for _, d := range []*profile.Descriptor{outsider, r.descriptor("neighbour", "home")} {
		r.Update(nil, d)
	}
	r.strays["p2"] = true
	r.MarkDead(profile.Contact{Name: "p3", Boot: 1})
	if r.run(300); len(r.probes) != 1 || r.probes["p1"] == 0 || r.Informed() {
		t.Fatalf("it has probed %v, and informed is %v", r.probes, r.Informed())
	}
	r.strays["p2"] = false
	if r.run(50); r.Note().RTT["p2"] != 2 || !r.Informed() {
		t.Errorf("once p2 is a member it publishes %+v, and informed is %v", r.Note(), r.Informed())
	}
}

func TestALargePoolIsLearnedAndThenProbedOnceASecondAtMost(t *testing.T) {
	r := newRig(t, 400)
	r.run(900)
	if s := r.Status(); s.Measured != 400 || s.Published > leastRoom || r.Learning() || !s.Informed || r.Complete() {
		t.Fatalf("after three minutes: %+v, and learning is %v", s, r.Learning())
	}
	for i := 1; i <= 8; i++ {
		if ms := r.Note().RTT[fmt.Sprint("p", i)]; ms != float64(i) {
			t.Errorf("it publishes %v for p%d", ms, i)
		}
	}
	before := r.published
	for range 100 {
		if probes := r.run(50); probes > 10 || probes == 0 {
			t.Fatalf("%d probes in 10 s", probes)
		}
	}
	if r.published != before || r.probes["p400"] < 2 {
		t.Errorf("at rest it has published %d times, and probed the furthest peer %d times in all", r.published-before, r.probes["p400"])
	}
}

func TestAPeerThatNeverAnswersHoldsNothingUp(t *testing.T) {
	r := newRig(t, 3)
	r.mute["p2"] = true
	if r.run(75); !r.Informed() || r.Learning() || len(r.Note().RTT) != 2 {
		t.Fatalf("informed %v, learning %v, %+v", r.Informed(), r.Learning(), r.Note())
	}
	r.mute["p1"], r.mute["p2"] = true, false
	if r.run(3000); len(r.Note().RTT) != 3 {
		t.Errorf("a figure must come with the first answers, and outlast lost probes: %+v", r.Note())
	}
}

func TestAPartnersFigureOutlastsItsDeathAndNearerPeers(t *testing.T) {
	r := newRig(t, 0)
	r.standing.Partners = []string{"p900", "p901"}
	for _, name := range []string{"p900", "p901", "p902", "p903"} {
		r.Update(nil, r.descriptor(name, name))
	}
	r.run(50)
	r.MarkDead(profile.Contact{Name: "p900", Boot: 1})
	r.MarkDead(profile.Contact{Name: "p902", Boot: 1})
	for i := 1; i <= 100; i++ {
		r.Update(nil, r.descriptor(fmt.Sprint("p", i), fmt.Sprint(i)))
	}
	if r.run(600); !r.publishes("p900") || !r.publishes("p901") || r.publishes("p902") || !r.publishes("p1") {
		t.Errorf("it publishes %v", r.Note().RTT)
	}
}

func TestALookEndsInThreeMinutesWhateverPeersSay(t *testing.T) {
	r := newRig(t, 2)
	d := r.descriptor("p3", "3")
	d.SetLatency(profile.Latency{Learning: true})
	d.Checksum()
	r.Update(nil, d)
	if r.run(850); r.Informed() {
		t.Fatal("it did not wait for a peer that is still learning")
	}
	if r.run(100); !r.Informed() {
		t.Error("it waits for ever")
	}
}

func TestOverloadAtTheStartMakesNoFigureAndNoFairLook(t *testing.T) {
	r := newRig(t, 11)
	r.overloaded = true
	if r.run(300); r.Note() != nil || r.Informed() {
		t.Fatalf("from late answers alone it publishes %+v, and informed is %v", r.Note(), r.Informed())
	}
	r.overloaded = false
	if r.run(50); r.Note().RTT["p1"] != 1 || len(r.Note().RTT) != 11 || !r.Informed() {
		t.Errorf("10 s later it publishes %+v, and informed is %v", r.Note(), r.Informed())
	}
}
