package web

import (
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

// describeInBackbone is describe where the goal is a backbone. A node's neighbours count as its partners.
func (d *dot) describeInBackbone(m report.Matching, own string) {
	n, _ := m.Backbone.Plan.Find(d.Name)
	ours, _ := m.Backbone.Plan.Find(own)
	d.Role, d.Note, d.Hub = matched, m.Backbone.Note(d.Name, m.Unit), n.Hub
	switch {
	case d.Name == own:
		d.Role = self
	case slices.Contains(m.Silent, d.Name):
		d.Role, d.Note = silent, "does not answer"
	case n.Uplink == own || ours.Uplink == d.Name:
		d.Role = partner
	case !n.Hub && n.Uplink == "":
		d.Role = unmatched
	}
}

// links returns a line for each link of a backbone.
func links(b *report.Backbone, places map[string]layout.Point, own string) (lines []shape) {
	for _, n := range b.Plan.Nodes {
		from, known := places[n.Name]
		to, linked := places[n.Uplink]
		if !known || !linked {
			continue
		}
		s := shape{Points: fmt.Sprintf("%g,%g %g,%g", from.X, from.Y, to.X, to.Y), Class: "spoke"}
		if n.Hub {
			s.Class = "trunk"
		}
		if n.Name == own || n.Uplink == own {
			s.Class += " own"
		}
		lines = append(lines, s)
	}
	return lines
}
