package membership

import (
	"fmt"
	"testing"
	"time"
)

// joinerAmong returns the joiner of a node that has joined so many others. It does not run.
func joinerAmong(others int, clock Clock) *joiner {
	l := &List{clock: clock, tuning: defaultTuning(), table: newMemberTable(Member{}), nameConflict: newNameConflict(Member{}, tuning{}, newSignal())}
	l.joiner = newJoiner(l, addresses{}, nil, nil)
	for i := range others {
		l.table.add(Member{Name: fmt.Sprint(i)})
	}
	l.joiner.reached = true
	return l.joiner
}

func TestRefreshIsRateLimitedAndSlowerWhenStarved(t *testing.T) {
	for clock, want := range map[Clock]int{wallClock{}: 10, starvedClock{}: 2} {
		j, exchanges, now := joinerAmong(1, clock), 0, time.Now()
		for i := range 100 {
			j.l.Refresh()
			jobs, _ := j.plan(t.Context(), now.Add(time.Duration(i)*j.l.tuning.refresh/10))
			exchanges += len(jobs)
		}
		if exchanges != want {
			t.Errorf("%T: %d exchanges in ten periods, want %d", clock, exchanges, want)
		}
	}
}

func TestAStarvedNodeRetriesASeedLessOften(t *testing.T) {
	j, seed, now := joinerAmong(0, starvedClock{}), &target{}, time.Now()
	if j.backOff(seed); seed.due.Sub(now) < 3*j.l.tuning.firstRetry {
		t.Errorf("the pause is %s", seed.due.Sub(now))
	}
}

// Each of the members does as this one, so together they make about lostCallers tries a second.
func TestALargeClusterDoesNotSwampALostMember(t *testing.T) {
	const members = 800
	j, now := joinerAmong(members, wallClock{}), time.Now()
	period := members / lostCallers * time.Second
	var latestFirst time.Duration
	for range members {
		j.lost(Member{})
		lost := j.lostOnes[len(j.lostOnes)-1]
		latestFirst = max(latestFirst, lost.due.Sub(now))
		if j.backOff(lost); lost.due.Sub(now) < period/2 {
			t.Fatalf("a second try comes after %s", lost.due.Sub(now))
		}
	}
	if latestFirst < period/2 {
		t.Errorf("all first tries come within %s", latestFirst)
	}
}
