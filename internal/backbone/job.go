package backbone

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/backbone/cds"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// findings is what one job hands to the next.
type findings struct {
	// inUse names the hubs that the job was to keep if they would do, sorted.
	inUse []string
	// best names the hubs with the shortest range so far.
	best []string
	// draft names the hubs of the next plan, which waits only for the lengths of their links.
	draft []string
	// limits has the trial ranges of the next question, or is nil before the first job.
	limits []float64
}

// Job is one step toward a plan, from the answers to one question. It is too long for the
// goroutine that owns the machine.
type Job struct {
	pool     *score.Pool
	question *Question
	// names has the nodes that want a place, sorted, and answers what each has said, or nil.
	names     []string
	answers   []*Answer
	draining  []string
	startedAt round.Count
	hurry     bool // a plan is needed before the search is over

	findings
	plan *Plan // nil if it takes another poll
	done bool  // the search is over, so the plan stands until the answers change
}

// Run may be called on any goroutine.
func (j *Job) Run() {
	p := j.problem()
	g, k, draft := p.Graph, j.pool.Hubs, j.draft
	if j.draft = nil; len(draft) > 0 && len(p.find(draft)) == len(draft) {
		j.layOut(p, p.find(draft))
		return
	}
	inUse := p.find(j.inUse)
	best := g.Improve(k, inUse, p.find(j.best))
	if !slices.Equal(best, inUse) && g.Range(best) != cds.NoLink {
		best = g.Prune(best) // the lengths that have come since may make some needless
	}
	j.best, j.limits = p.namesOf(best), j.question.Limits
	// The search is over once the answers would have shown any hubs with a shorter range.
	longest, exact := g.Longest(best), j.question.hasHubs(j.best...)
	j.done = exact && slices.Contains(j.limits, justBelow(longest))
	if !j.done && (exact || longest < anyLink) {
		j.limits = trialRanges(j.shortest(), longest)
	}
	if !j.done && !j.hurry {
		return
	}
	if hubs := g.Revise(k, inUse, best, j.pool.Stickiness); j.question.hasHubs(p.namesOf(hubs)...) {
		j.layOut(p, hubs)
	} else {
		j.draft, j.done = p.namesOf(hubs), false
	}
}

// Cancel does nothing, since MaxNodes keeps a job short.
func (j *Job) Cancel() {}

// problem gives each link the most that it can measure by the answers. Where its ends disagree,
// the worse answer counts, and where neither knows, there is no link.
func (j *Job) problem() Problem {
	bounds, index := make([][]float64, len(j.names)), make([]int, len(j.names))
	for v, a := range j.answers {
		if index[v], _ = j.question.index(j.names[v]); a != nil {
			bounds[v] = j.question.bounds(a)
		}
	}
	says := func(from, to int) (float64, bool) {
		if bounds[from] == nil || math.IsNaN(bounds[from][index[to]]) {
			return math.Inf(-1), false
		}
		return bounds[from][index[to]], true
	}
	return newProblem(j.names, j.draining, func(a, b int) float64 {
		there, knowsThere := says(a, b)
		back, knowsBack := says(b, a)
		if !knowsThere && !knowsBack {
			return cds.NoLink
		}
		return max(there, back)
	})
}

// shortest returns the length of the shortest link of all, if that is negative, and else 0.
func (j *Job) shortest() (length float64) {
	for _, a := range j.answers {
		if a != nil {
			length = min(length, a.Shortest)
		}
	}
	return length
}

func (j *Job) layOut(p Problem, hubs []int) {
	// No range is shorter than any node's shortest link, nor within a trial range that does not join all nodes.
	bound := j.shortest()
	for v, a := range j.answers {
		if _, inGraph := slices.BinarySearch(p.names, j.names[v]); inGraph && a != nil && a.hasLink() {
			bound = max(bound, a.Shortest)
		}
	}
	if joins, _ := slices.BinarySearch(j.question.Limits, p.Graph.TreeBound()); joins > 0 {
		bound = max(bound, math.Nextafter(j.question.Limits[joins-1], math.Inf(1)))
	}
	j.plan = p.Plan(hubs, p.Graph.Uplinks(hubs), bound)
}

// anyLink is the last trial range of every question.
const anyLink = math.MaxFloat64

func justBelow(length float64) float64 { return max(math.Nextafter(length, math.Inf(-1)), -anyLink) }

// trialFractions has the trial ranges as fractions of the best range so far. They crowd toward 1, so
// that each poll narrows the search. Graph.Improve needs 1/4 and one from 3/4 up for its guarantee.
// Those above 1 serve the repair after the loss of a hub.
var trialFractions = []float64{0.25, 0.5, 0.65, 0.76, 0.84, 0.9, 0.94, 0.97, 0.99, 1.15, 1.5, 2.25}

// trialRanges returns those that look for a range shorter than longest. No link is shorter than least.
func trialRanges(least, longest float64) []float64 {
	limits := []float64{justBelow(longest), longest, anyLink}
	for _, fraction := range trialFractions {
		if limit := least + (longest-least)*fraction; finite(limit) {
			limits = append(limits, limit)
		}
	}
	slices.Sort(limits)
	return slices.Compact(limits)
}
