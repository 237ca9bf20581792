package backbone

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// MaxLimits is the most trial ranges that a question may have.
const MaxLimits = 64

// Question asks each node whom it reaches within some trial ranges. It never changes.
type Question struct {
	// Nodes names those that are asked, sorted.
	Nodes []string
	// Hubs names those of them that are hubs or may become so, sorted. Only a link that ends at
	// one of these has its length told.
	Hubs []string
	// Limits has the trial ranges, rising.
	Limits []float64
}

// Answer is what one node says of its own links. It never changes.
type Answer struct {
	// Reach has an entry for each of the question's nodes: the index of the first trial range
	// within which it is reached, or one of the constants below.
	Reach []byte
	// Lengths has one for each entry that is Told, in order.
	Lengths []float64
	// Shortest is the length of the node's shortest link, or 0 if it has none.
	Shortest float64
}

// The entries of Answer.Reach that are no index.
const (
	// Told means that the link's length is in Lengths.
	Told byte = 253 + iota
	// Pending means that the node has yet to hear of the other, or that a round trip is yet to come.
	Pending
	// Unlinked means that there is no link.
	Unlinked
)

func (a *Answer) hasLink() bool {
	return slices.ContainsFunc(a.Reach, func(reach byte) bool { return reach != Pending && reach != Unlinked })
}

func (q *Question) index(name string) (int, bool) { return slices.BinarySearch(q.Nodes, name) }

// asks reports whether all the named nodes are asked. A nil question asks nobody.
func (q *Question) asks(names ...string) bool { return q != nil && containsAll(q.Nodes, names) }

// hasHubs reports whether the answers tell the lengths of all links that end at the named nodes.
func (q *Question) hasHubs(names ...string) bool { return containsAll(q.Hubs, names) }

func containsAll(sorted, names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		_, found := slices.BinarySearch(sorted, name)
		return !found
	})
}

// sortedSet returns the names of some lists in order, each once.
func sortedSet(lists ...[]string) []string {
	names := slices.Concat(lists...)
	slices.Sort(names)
	return slices.Compact(names)
}

// bounds returns the most that each link of an answer can measure: infinity if there is none, and
// NaN if it is pending.
func (q *Question) bounds(a *Answer) []float64 {
	bounds, told := make([]float64, len(a.Reach)), a.Lengths
	for v, reach := range a.Reach {
		switch reach {
		case Told:
			bounds[v], told = told[0], told[1:]
		case Pending:
			bounds[v] = math.NaN()
		case Unlinked:
			bounds[v] = math.Inf(1)
		default:
			bounds[v] = q.Limits[reach]
		}
	}
	return bounds
}

// fits reports whether an answer has the shape that the question calls for.
func (q *Question) fits(a *Answer) bool {
	told := 0
	for _, reach := range a.Reach {
		if reach == Told {
			told++
		} else if reach < Told && int(reach) >= len(q.Limits) {
			return false
		}
	}
	return len(a.Reach) == len(q.Nodes) && len(a.Lengths) == told
}

// digest is a hash that is built word by word.
type digest uint64

func (d *digest) add(word uint64) { *d = digest(profile.Mix(uint64(*d) + word)) }

func (d *digest) addNames(names []string) {
	d.add(uint64(len(names)))
	for _, name := range names {
		d.add(profile.Hash(name))
	}
}

func (d *digest) addLengths(lengths ...float64) {
	for _, length := range lengths {
		d.add(math.Float64bits(length))
	}
}

// sum is never 0, which stands for nothing.
func (d *digest) sum() uint64 { return uint64(*d) | 1 }

// Version is a hash of the question.
func (q *Question) Version() uint64 {
	var d digest
	d.addNames(q.Nodes)
	d.addNames(q.Hubs)
	d.addLengths(q.Limits...)
	return d.sum()
}

// Version is a hash of the answer.
func (a *Answer) Version() uint64 {
	d := digest(profile.Hash(string(a.Reach)))
	d.addLengths(a.Shortest)
	d.addLengths(a.Lengths...)
	return d.sum()
}

func finite(lengths ...float64) bool {
	return !slices.ContainsFunc(lengths, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

// Validate checks a question that came from outside.
func (q *Question) Validate() (err error) {
	switch {
	case len(q.Nodes) > MaxNodes || len(q.Hubs) > len(q.Nodes) || len(q.Limits) > MaxLimits:
		return fmt.Errorf("a question cannot have %d nodes, %d hubs and %d trial ranges", len(q.Nodes), len(q.Hubs), len(q.Limits))
	case !finite(q.Limits...):
		return errors.New("a question has a trial range that is not finite")
	case !slices.IsSorted(q.Nodes) || !slices.IsSorted(q.Hubs) || !slices.IsSorted(q.Limits):
		return errors.New("a question is out of order")
	}
	for _, name := range slices.Concat(q.Nodes, q.Hubs) {
		err = cmp.Or(err, profile.CheckName(name))
	}
	return err
}

// Validate checks an answer that came from outside. The planner checks that it fits the question.
func (a *Answer) Validate() error {
	if len(a.Reach) > MaxNodes || len(a.Lengths) > len(a.Reach) {
		return fmt.Errorf("an answer cannot have %d nodes and %d lengths", len(a.Reach), len(a.Lengths))
	}
	if !finite(a.Shortest) || !finite(a.Lengths...) {
		return errors.New("an answer has a length that is not finite")
	}
	return nil
}
