package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Backbone is the result of a pool with that goal. Users' scripts rely on its JSON.
type Backbone struct {
	Hubs []string `json:"hubs"`
	// Range is the longest link in use. No backbone has one below LowerBound.
	Range      float64 `json:"range"`
	LowerBound float64 `json:"lower_bound"`
	// Optimal means that every node has a place, and that the two are equal.
	Optimal bool `json:"optimal"`
	// Links joins the hubs in a tree, and Attached has each leaf's hub.
	Links    [][2]string       `json:"links"`
	Attached map[string]string `json:"attached"`
	// Parts is set if no chain of links joins all nodes. The backbone is that of the first, the largest.
	Parts [][]string `json:"parts,omitempty"`

	Plan *backbone.Plan `json:"-"`
}

// OfBackbone reports a pool's plan, which may be nil. Those of the names that have no place
// in it are unmatched.
func OfBackbone(pool *score.Pool, names []string, plan *backbone.Plan) Matching {
	unplaced := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		n, _ := plan.Find(name)
		return n.Role() != backbone.None
	})
	m := Summarize(pool, len(names), []Clique{}, unplaced, false)
	m.Goal, m.Backbone = score.Backbone, newBackbone(plan)
	return m
}

func newBackbone(plan *backbone.Plan) *Backbone {
	if plan == nil {
		plan = new(backbone.Plan)
	}
	b := &Backbone{
		Hubs: List(plan.Hubs()), Range: plan.Longest().Length, LowerBound: plan.LowerBound,
		Links: [][2]string{}, Attached: map[string]string{}, Plan: plan,
	}
	b.Optimal = len(b.Hubs) > 0 && len(plan.Unattached()) == 0 && b.Range <= b.LowerBound
	for _, n := range plan.Nodes {
		if n.Role() == backbone.Leaf {
			b.Attached[n.Name] = n.Uplink
		} else if n.Uplink != "" {
			b.Links = append(b.Links, [2]string{min(n.Name, n.Uplink), max(n.Name, n.Uplink)})
		}
	}
	slices.SortFunc(b.Links, func(x, y [2]string) int { return slices.Compare(x[:], y[:]) })
	if parts := plan.Parts(); len(parts) > 1 {
		b.Parts = parts
	}
	return b
}

// PlanOf converts a plan in a daemon's message, which may be nil.
func PlanOf(in *pb.BackbonePlan) *backbone.Plan {
	if in == nil {
		return nil
	}
	plan := &backbone.Plan{LowerBound: in.GetLowerBound()}
	for _, n := range in.GetNodes() {
		plan.Nodes = append(plan.Nodes, backbone.Node{Name: n.GetName(), Hub: n.GetHub(), Uplink: n.GetUplink(), Length: n.GetLength(), Part: int(n.GetPart())})
	}
	return plan
}

// Star is a hub and its links.
type Star struct {
	Hub          string
	Hubs, Leaves []string
	// Longest is the longest of those links.
	Longest float64
}

// Stars returns one for each hub, by name.
func (b *Backbone) Stars() []Star {
	stars := make([]Star, len(b.Hubs))
	link := func(hub string, to backbone.Node, length float64) {
		i, _ := slices.BinarySearch(b.Hubs, hub)
		s := &stars[i]
		if len(s.Hubs)+len(s.Leaves) == 0 || length > s.Longest {
			s.Longest = length
		}
		if to.Hub {
			s.Hubs = append(s.Hubs, to.Name)
		} else {
			s.Leaves = append(s.Leaves, to.Name)
		}
	}
	for _, n := range b.Plan.Nodes {
		if uplink, linked := b.Plan.Find(n.Uplink); linked {
			if link(n.Uplink, n, n.Length); n.Hub {
				link(n.Name, uplink, n.Length)
			}
		}
	}
	for i := range stars {
		stars[i].Hub = b.Hubs[i]
		slices.Sort(stars[i].Hubs)
	}
	return stars
}

// Verdict says how good the backbone is, or why some nodes have none.
func (b *Backbone) Verdict(unit string) string {
	switch gap := phrase.Gap(b.Plan); {
	case len(b.Hubs) == 0:
		return "There are no hubs."
	case gap != "":
		return "This backbone leaves nodes out: " + gap + "."
	case b.Optimal:
		return "This is optimal: no backbone has a shorter range."
	}
	return "This is not proven to be optimal. No backbone has a range below " + phrase.Weight(b.LowerBound, unit) + "."
}

// Note describes a node in a picture.
func (b *Backbone) Note(name, unit string) string {
	n, _ := b.Plan.Find(name)
	switch n.Role() {
	case backbone.Hub:
		return "hub"
	case backbone.Leaf:
		return "leaf of " + n.Uplink + " (" + phrase.Weight(n.Length, unit) + ")"
	}
	return "unattached"
}

func (m Matching) backboneTable() string {
	const leavesShown = 6
	var text strings.Builder
	b := m.Backbone
	if len(b.Hubs) > 0 {
		columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		fmt.Fprintln(columns, "HUB\tLONGEST LINK\tLINKED HUBS\tLEAVES")
		for _, s := range b.Stars() {
			fmt.Fprintf(columns, "%s\t%s\t%s\t%s\n", phrase.Names([]string{s.Hub}), phrase.Weight(s.Longest, m.Unit),
				cmp.Or(phrase.Names(s.Hubs), "-"), cmp.Or(phrase.Some(s.Leaves, leavesShown), "-"))
		}
		_ = columns.Flush() // a Builder never fails
		text.WriteString("\n")
	}
	fmt.Fprintf(&text, "Pool %s: %s, %s", m.Pool, phrase.Count(m.Nodes, "node"), phrase.Count(len(b.Hubs), "hub"))
	if n := b.Plan.Longest(); n.Uplink != "" {
		fmt.Fprintf(&text, ", range %s, from %s to %s", phrase.Weight(b.Range, m.Unit), n.Name, n.Uplink)
	}
	return text.String() + "\n" + m.leftOver() + b.Verdict(m.Unit) + "\n"
}

// writeBackboneCSV writes a row for each node. A node's link is that to its uplink, so the
// rows are also the list of all links.
func (m Matching) writeBackboneCSV(w io.Writer) error {
	rows := [][]string{{"name", "role", "uplink", "length"}}
	for _, n := range m.Backbone.Plan.Nodes {
		if n.Uplink != "" {
			rows = append(rows, []string{EscapeFormula(n.Name), string(n.Role()), EscapeFormula(n.Uplink), strconv.FormatFloat(n.Length, 'f', -1, 64)})
		} else if n.Hub {
			rows = append(rows, []string{EscapeFormula(n.Name), string(n.Role()), "", ""})
		}
	}
	for _, name := range m.Unmatched {
		rows = append(rows, []string{EscapeFormula(name), string(backbone.None), "", ""})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
