package score

import (
	"math"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

// tieSpread is the most that a value falls below its score, as a share of the
// score or of 1. Were ties broken by name alone, all nodes would make offers to the same
// few, and cliques would settle one after another.
const tieSpread = 0x1p-32

// Forbidden is the value of a pair that cannot be in a clique.
var Forbidden = math.Inf(-1)

// Member is a node as one pool sees it. It never changes.
type Member struct {
	Name       string
	Descriptor *profile.Descriptor
	// Sizes is the clique sizes that both the pool and the node accept.
	Sizes profile.Sizes

	restricted bool // it has labels, bindings or an avoid list
	point      point
	labels     []string // the pool's distinct fields
	avoid      map[string]bool
	bindings   []expr.Binding // for its conditions
	whole      *wholePart     // nil if pairs say all about its cliques
}

// Avoiding returns a copy of the member that forms no pair with the named nodes.
// The list is private: it is not in the descriptor.
func (m *Member) Avoiding(names []string) *Member {
	if len(names) == 0 {
		return m
	}
	copied := *m
	copied.restricted, copied.avoid = true, map[string]bool{}
	for _, name := range names {
		copied.avoid[name] = true
	}
	return &copied
}

// Avoids reports whether the named node is on the member's avoid list.
func (m *Member) Avoids(name string) bool { return m.avoid != nil && m.avoid[name] }

// Member parses the fields that the pool needs. A problem with one of them is a
// *profile.FieldError.
func (p *Pool) Member(d *profile.Descriptor) (*Member, error) {
	if m, ok := p.members[d]; ok {
		return m, nil
	}
	m := &Member{Name: d.Name, Descriptor: d, Sizes: p.Sizes, restricted: p.restrictsPairs()}
	enrolment := p.enrolment(d)
	if enrolment.Accept != 0 {
		m.Sizes &= enrolment.Accept
	}
	var err error
	node := nodeInPool{&d.Profile, enrolment, p.waited(d)}
	if m.point, err = p.locate(node); err != nil {
		return nil, err
	}
	if m.whole, err = p.wholePartOf(d, node.waited); err != nil {
		return nil, err
	}
	if m.labels, err = readTexts(&d.Profile, p.distinct); err != nil {
		return nil, err
	}
	for _, r := range p.required {
		binding, err := r.Bind(&d.Profile, node.waited)
		if err != nil {
			return nil, err
		}
		m.bindings = append(m.bindings, binding)
	}
	if p.members != nil {
		p.members[d] = m
	}
	return m, nil
}

// Remembering returns a copy of the pool that parses each descriptor once, for
// a simulator whose nodes share their descriptors. The copy forgets nothing and
// is not safe for concurrent use.
func (p *Pool) Remembering() *Pool {
	shared := *p
	shared.members = map[*profile.Descriptor]*Member{}
	return &shared
}

// Score returns a pair's score in the metric's own unit, or NaN if the metric
// rules the pair out.
func (p *Pool) Score(a, b *Member) float64 {
	if p.readsRTT {
		return p.scoreAt(a, b, p.roundTrip(a, b))
	}
	return p.score(&a.point, &b.point)
}

// Value returns what a pair adds to a clique, or Forbidden.
func (p *Pool) Value(a, b *Member) float64 {
	if p.readsRTT {
		return p.ValueAt(a, b, p.roundTrip(a, b))
	}
	if (a.restricted || b.restricted) && !p.allows(a, b, 0) {
		return Forbidden
	}
	return p.valueOf(p.score(&a.point, &b.point), a, b)
}

func (p *Pool) valueOf(score float64, a, b *Member) float64 {
	if math.IsNaN(score) {
		return Forbidden
	}
	return spread(p.orient(score), a, b)
}

// spread takes the hash of a pair's names off its value.
func spread(v float64, a, b *Member) float64 { return spreadBy(v, a.point.hash^b.point.hash) }

// spreadBy is spread, given the exclusive or of the two names' hashes.
func spreadBy(v float64, hashes uint64) float64 {
	scale := math.Abs(v)
	if scale < 1 {
		scale = 1
	}
	return v - float64(scale*tieSpread*unit(profile.Mix(hashes)))
}

func (p *Pool) allows(a, b *Member, rtt float64) bool {
	for i, label := range a.labels {
		if label == b.labels[i] {
			return false
		}
	}
	return !a.Avoids(b.Name) && !b.Avoids(a.Name) && (a.bindings == nil || p.meets(a, b, rtt))
}

// orient maps a score to the scale on which higher is better and on which the
// aggregate adds.
func (p *Pool) orient(score float64) float64 {
	if p.aggregate == geomean {
		score = logarithm(score)
	}
	return float64(p.sign * score)
}

// Show maps the value of a weight back to the metric's own unit.
func (p *Pool) Show(value float64) float64 {
	value *= p.sign
	if p.aggregate == geomean {
		return math.Exp(value)
	}
	if value == 0 {
		return 0 // never a negative zero
	}
	return value
}

// unit maps random bits to the open interval (0, 1).
func unit(bits uint64) float64 { return float64((float64(int64(bits>>12)) + 0.5) * 0x1p-52) }
