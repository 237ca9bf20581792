package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/report/layout"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// pictureSize and pictureMargin are in SVG units; whole units keep a large page small.
	pictureSize   = 4000
	pictureMargin = 200
	outlineWidth  = 4
	// shades is how many colours rank the cliques.
	shades = 5
	// mostLabelled and mostHoverable are how many nodes can each have a label, or a tooltip.
	mostLabelled  = 60
	mostHoverable = 3000
	// mostDrawn keeps a browser responsive.
	mostDrawn = 100_000
)

// picture is the nodes, with each clique as an outline through its members.
type picture struct {
	Caption                  string
	Left, Top, Width, Height int
	Grid                     []gridLine
	// Layers has one layer for the unmatched nodes, then one for each shade, worst first.
	Layers []layer
	Nodes  []spot
	Labels []spot
}

// layer has two paths, and their widths.
type layer struct {
	Class, Outlines, Dots string
	Line, Dot             int
}

type gridLine struct {
	X1, Y1, X2, Y2 int
	Label          string
}

type spot struct {
	X, Y       int
	Name, Note string
}

func units(x float64) int { return int(math.Round(x * pictureSize)) }

// frameOf returns a picture with only the bounds and the grid of a chart.
func frameOf(chart layout.Chart) picture {
	low, high := layout.Bounds(chart.Points)
	p := picture{
		// The width is fixed, so that text and dots keep their size on the page.
		Left: -pictureMargin, Top: units(low.Y) - pictureMargin,
		Width: pictureSize + 2*pictureMargin, Height: units(high.Y-low.Y) + 2*pictureMargin,
	}
	for _, l := range chart.Meridians {
		p.Grid = append(p.Grid, gridLine{units(l.At), p.Top + p.Height, units(l.At), p.Top, degrees(l.Degrees, "E", "W")})
	}
	for _, l := range chart.Parallels {
		p.Grid = append(p.Grid, gridLine{p.Left, units(l.At), p.Left + p.Width, units(l.At), degrees(l.Degrees, "N", "S")})
	}
	return p
}

func (m Matching) picture(pool *score.Pool, members []*score.Member) *picture {
	if len(members) == 0 || len(members) > mostDrawn {
		return nil
	}
	chart, caption := layout.Of(pool, members)
	p := frameOf(chart)
	p.Caption = caption
	dot := max(6, min(40, int(600/math.Sqrt(float64(len(members))))))
	spots, held := make(map[string]spot, len(members)), m.ByMember()
	for i, member := range members {
		s := spot{X: units(chart.Points[i].X), Y: units(chart.Points[i].Y), Name: member.Name}
		if len(members) <= mostHoverable {
			if s.Note = m.Tooltip(held[s.Name]); m.Backbone != nil {
				s.Note = m.Backbone.Note(s.Name, m.Unit)
			}
			p.Nodes = append(p.Nodes, s)
		}
		spots[s.Name] = s
	}
	if b := m.Backbone; b != nil {
		p.Labels, p.Layers = labels(b.labelled(spots, p.Nodes)), b.layers(spots, m.Unmatched, dot)
		return &p
	}
	if len(members) <= mostLabelled {
		p.Labels = labels(p.Nodes)
	}
	p.Layers = m.layers(spots, dot)
	return &p
}

// Tooltip describes a node in a picture by the best of the cliques that ByMember gives it.
func (m Matching) Tooltip(held []Clique) string {
	if len(held) == 0 {
		return "unmatched"
	}
	return phrase.Names(held[0].Members) + " (" + phrase.Weight(held[0].Weight, m.Unit) + ")"
}

// labels places the names that fit inside the picture and clear of each other.
func labels(nodes []spot) []spot {
	const halfLetter, lineHeight = 14, 56
	half := func(s spot) int { return halfLetter * utf8.RuneCountInString(s.Name) }
	var placed []spot
	for _, s := range nodes {
		s.X = max(half(s)-pictureMargin, min(s.X, pictureSize+pictureMargin-half(s)))
		if !slices.ContainsFunc(placed, func(o spot) bool {
			return max(s.X-o.X, o.X-s.X) < half(s)+half(o) && max(s.Y-o.Y, o.Y-s.Y) < lineHeight
		}) {
			placed = append(placed, s)
		}
	}
	return placed
}

// layers draws each shade as two paths, however many cliques it has.
func (m Matching) layers(spots map[string]spot, dot int) []layer {
	var outlines, dots [shades + 1]strings.Builder
	draw := func(shade int, names []string) {
		for _, name := range names {
			fmt.Fprintf(&dots[shade], "M%d %dh0", spots[name].X, spots[name].Y)
		}
	}
	draw(shades, m.Unmatched)
	for i, c := range m.Cliques {
		shade, move := i*shades/len(m.Cliques), "M"
		draw(shade, c.Members)
		for _, name := range c.Members {
			fmt.Fprintf(&outlines[shade], "%s%d %d", move, spots[name].X, spots[name].Y)
			move = " "
		}
		outlines[shade].WriteString("Z")
	}
	var layers []layer
	for shade := shades; shade >= 0; shade-- {
		layers = append(layers, layer{fmt.Sprint("s", shade), outlines[shade].String(), dots[shade].String(), outlineWidth, dot})
	}
	return layers
}

func degrees(x float64, positive, negative string) string {
	side := ""
	if x > 0 {
		side = positive
	} else if x < 0 {
		side = negative
	}
	return fmt.Sprintf("%.5g°%s", math.Abs(x), side)
}
