package swap

import (
	"github.com/cliquemesh/cliquemesh/internal/heuristics/packing"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// When no change with one other group helps, the leader of a partial group looks for a
// regrouping: a change of any number of groups that places more nodes.

const (
	// packingSteps bounds one search for a regrouping.
	packingSteps = 400_000
	// A search that proves nothing is repeated, after asking all nodes for their groups again:
	// unprovenTries times, besides incompleteTries while some nodes' groups are unknown. The wait
	// starts at packingWait, and doubles.
	unprovenTries               = 3
	incompleteTries             = 6
	packingWait     round.Count = 3
	// maxVetoesByNode is how many groups a node may veto before regroupings leave it where it is.
	maxVetoesByNode = 64
)

// packingState says when a leader next searches for a regrouping.
type packingState struct {
	due    round.Count
	rescan bool // it first asks all nodes again
	done   bool
	// These count the searches that have failed, and the proposals.
	incomplete, unproven, declines int
}

func newPackingState(now round.Count) packingState { return packingState{due: now + retry} }

// Reconsider says that nodes have come, gone or changed, so that more may be placed now.
func (s *Swapper) Reconsider() {
	for _, st := range s.seats {
		st.reconsider()
	}
}

func (s *seat) reconsider() {
	if s.packing.done {
		s.packing = packingState{due: s.now + packingWait, rescan: true}
	}
	s.packing.incomplete, s.packing.unproven = 0, 0
}

// packs reports whether a leader has yet to search.
func (s *seat) packs() bool { return s.clique == nil && !s.packing.done }

// regroup searches if that is due, and proposes what it finds.
func (s *seat) regroup() {
	state := &s.packing
	switch {
	case !s.packs() || s.now < state.due:
		return
	case state.rescan:
		state.rescan, state.due = false, s.now
		s.scan.reset(true)
		s.askForGroups()
		return
	case !s.scan.exhausted() && s.now < state.due+2*timeout: // a leader that samples the pool is never through
		return
	}
	v := s.survey()
	if v == nil {
		state.done = true
		return
	}
	packer := packing.New(v.Problem, v.cliques)
	found := packer.Improve(packingSteps, v.groups[0].nodes...)
	if s.counters.Evaluations += uint64(packer.Steps()); found {
		if from, to := v.changes(packer.Cliques()); len(from) <= MaxRegrouped && len(to) <= MaxRegrouped {
			s.prepare(from, to)
			return
		}
	}
	state.due, state.rescan = s.now+packingWait<<min(state.incomplete+state.unproven, incompleteTries), true
	if v.incomplete {
		state.incomplete++
	} else {
		state.unproven++
	}
	proven := packer.Optimal() && !found && !v.doubtful && !v.incomplete
	state.done = proven || state.unproven == unprovenTries || state.incomplete == incompleteTries
}
