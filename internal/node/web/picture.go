package web

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/report/layout"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Places are percentages of the picture's sides, so that dots and text keep
// their size on any screen.
const (
	aspect = 1.6 // as in page.css
	margin = 9.0
	// letterWidth and lineHeight are those of a label on a wide screen.
	letterWidth, lineHeight = 1.1, 4.0
	longestLabel            = 20
	mostLabels              = 60
	// With more than manyNodes the dots shrink, and with more than mostDrawn there is no picture.
	manyNodes, mostDrawn = 150, 5000
)

// picture is the nodes of a pool, with each clique as a shape through its members.
type picture struct {
	Caption              string
	Crowded              bool
	Meridians, Parallels []gridLine
	Shapes               []shape
	Dots                 []dot
	Labels               []dot
}

type gridLine struct {
	At    float64
	Label string
}

type shape struct{ Points, Class string }

type dot struct {
	layout.Point
	Name, Note string
	Role       role
	Hub        bool
}

// role is what a node is to this one. A later role is drawn on top, and labelled first.
type role int

const (
	matched role = iota
	unmatched
	silent
	partner
	self
)

func (r role) String() string {
	return [...]string{"matched", "unmatched", "silent", "partner", "self"}[r]
}

// rank puts a backbone's hubs just below the node itself.
func (d *dot) rank() role {
	if d.Hub && d.Role != self {
		return 2*self - 1
	}
	return 2 * d.Role
}

// draw returns nil for a pool that is empty or too large.
func draw(pool *score.Pool, members []*score.Member, m report.Matching, own string) *picture {
	if len(members) == 0 || len(members) > mostDrawn {
		return nil
	}
	chart, caption := layout.Of(pool, members)
	place := zoom(chart.Points)
	p := &picture{Caption: caption, Crowded: len(members) > manyNodes}
	for _, l := range chart.Meridians {
		p.Meridians = append(p.Meridians, gridLine{place(layout.Point{X: l.At}).X, fmt.Sprintf("%.5g°", l.Degrees)})
	}
	for _, l := range chart.Parallels {
		p.Parallels = append(p.Parallels, gridLine{place(layout.Point{Y: l.At}).Y, fmt.Sprintf("%.5g°", l.Degrees)})
	}
	places, held := map[string]layout.Point{}, m.ByMember()
	for i, member := range members {
		d := dot{Point: place(chart.Points[i]), Name: member.Name}
		if m.Backbone != nil {
			d.describeInBackbone(m, own)
		} else {
			d.describe(m, held[d.Name], own)
		}
		p.Dots, places[d.Name] = append(p.Dots, d), d.Point
	}
	slices.SortStableFunc(p.Dots, func(a, b dot) int { return cmp.Compare(a.rank(), b.rank()) })
	for _, c := range m.Cliques {
		p.Shapes = append(p.Shapes, outline(c, places, own))
	}
	if m.Backbone != nil {
		p.Shapes = links(m.Backbone, places, own)
	}
	p.label()
	return p
}

// zoom fills the picture with points that are centred in the unit square.
func zoom(points []layout.Point) func(layout.Point) layout.Point {
	low, high := layout.Bounds(points)
	scale := (100 - 2*margin) / max(high.X-low.X, (high.Y-low.Y)*aspect, 1e-3)
	percent := func(x, scale float64) float64 { return math.Round((50+(x-0.5)*scale)*100) / 100 }
	return func(p layout.Point) layout.Point {
		return layout.Point{X: percent(p.X, scale), Y: percent(p.Y, scale*aspect)}
	}
}

func (d *dot) describe(m report.Matching, cliques []report.Clique, own string) {
	d.Role, d.Note = matched, m.Tooltip(cliques)
	switch _, quiet := slices.BinarySearch(m.Silent, d.Name); {
	case d.Name == own:
		d.Role = self
	case quiet:
		d.Role, d.Note = silent, "does not answer"
	case slices.ContainsFunc(cliques, func(c report.Clique) bool { return slices.Contains(c.Members, own) }):
		d.Role = partner
	case len(cliques) == 0:
		d.Role = unmatched
	}
}

// outline goes round the clique's centre, so that it does not cross itself.
func outline(c report.Clique, places map[string]layout.Point, own string) shape {
	var corners []layout.Point
	var sum layout.Point
	for _, name := range c.Members {
		if p, known := places[name]; known {
			corners, sum = append(corners, p), layout.Point{X: sum.X + p.X, Y: sum.Y + p.Y}
		}
	}
	n := float64(len(corners))
	bearing := func(p layout.Point) float64 { return math.Atan2(p.Y-sum.Y/n, p.X-sum.X/n) }
	slices.SortFunc(corners, func(a, b layout.Point) int { return cmp.Compare(bearing(a), bearing(b)) })
	s := shape{Class: "clique"}
	for _, p := range corners {
		s.Points += fmt.Sprintf("%g,%g ", p.X, p.Y)
	}
	if slices.Contains(c.Members, own) {
		s.Class += " own"
	}
	if c.Sealed {
		s.Class += " sealed"
	}
	return s
}

// label names the nodes that matter most, as far as the names stay clear of each other.
func (p *picture) label() {
	half := func(d dot) float64 { return letterWidth * float64(utf8.RuneCountInString(d.Name)) / 2 }
	for _, d := range slices.Backward(p.Dots) {
		if len(p.Labels) == mostLabels || p.Crowded && d.Role < partner && !d.Hub {
			return
		}
		if letters := []rune(d.Name); len(letters) > longestLabel {
			d.Name = string(letters[:longestLabel-1]) + "…"
		}
		d.X = max(2*half(d), min(d.X, 100-2*half(d))) // on a narrow screen it is twice as wide
		overlaps := func(o dot) bool { return math.Abs(d.X-o.X) < half(d)+half(o) && math.Abs(d.Y-o.Y) < lineHeight }
		if !slices.ContainsFunc(p.Labels, overlaps) {
			p.Labels = append(p.Labels, d)
		}
	}
}
