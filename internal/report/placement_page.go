package report

import (
	_ "embed" // for the template
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

//go:embed placement.html
var placementSource string

// PlacementMap is what a placement's page draws.
type PlacementMap struct {
	Cities, Sites, Hazards []Mark
	Backup                 layout.Place
	// Open indexes Sites. Shipped is the mean amount from each of those, and then the backup, to each city.
	Open    []int
	Shipped [][]float64
}

// Mark is a place on the map, with its population, capacity or probability.
type Mark struct {
	Name string
	layout.Place
	Amount float64
}

// symbol is a place as drawn, and route a line from a source to a city.
type (
	symbol struct {
		spot
		Class  string
		Radius int
	}
	route struct {
		From, To spot
		Width    int
	}
)

// WritePage writes one HTML page that loads nothing and runs nothing.
func (p Placement) WritePage(w io.Writer) error {
	page, err := template.New("placement").Funcs(template.FuncMap{"amount": amount, "percent": percent}).
		Parse(styleSource + placementSource)
	if err != nil {
		return err
	}
	frame, symbols, routes := p.Map.draw(p.Baseline.Sites)
	return page.Execute(w, map[string]any{"P": p, "Findings": p.findings(), "Frame": frame, "Symbols": symbols, "Routes": routes})
}

// draw returns the symbols from the lowest to the topmost.
func (m PlacementMap) draw(baseline []string) (frame picture, symbols []symbol, routes []route) {
	var places []layout.Place
	marks := slices.Concat(m.Hazards, m.Cities, m.Sites, []Mark{{Name: "backup", Place: m.Backup}})
	for _, mark := range marks {
		places = append(places, mark.Place)
	}
	chart := layout.Map(places)
	spots := make([]spot, len(marks))
	for i, point := range chart.Points {
		spots[i] = spot{X: units(point.X), Y: units(point.Y), Name: marks[i].Name}
	}
	cities, sites := spots[len(m.Hazards):], spots[len(m.Hazards)+len(m.Cities):]
	add := func(at spot, class string, radius int, note string) {
		at.Note = note
		symbols = append(symbols, symbol{at, class, radius})
	}
	for i, h := range m.Hazards {
		add(spots[i], "hazard", scaled(h, m.Hazards)/2, "hazard, probability "+percent(h.Amount))
	}
	for i, c := range m.Cities {
		add(cities[i], "city", scaled(c, m.Cities), "population "+amount(c.Amount))
	}
	for i, site := range m.Sites {
		if slices.Contains(baseline, site.Name) {
			add(sites[i], "baseline", 56, "open in the baseline")
		} else {
			add(sites[i], "candidate", 10, "candidate site")
		}
	}
	var sources []spot
	for _, i := range m.Open {
		add(sites[i], "open", 34, "open, capacity "+amount(m.Sites[i].Amount))
		sources = append(sources, sites[i])
	}
	sources = append(sources, sites[len(m.Sites)])
	add(sites[len(m.Sites)], "backup", 34, "never damaged")

	frame = frameOf(chart)
	named := slices.Concat(sources, cities[:min(len(m.Cities), mostLabelled)])
	for i := range named {
		named[i].Y -= 36 // clear of the symbol
	}
	frame.Labels = labels(named)
	return frame, symbols, m.routes(sources, cities)
}

// scaled is a radius that makes a mark's area follow its amount.
func scaled(mark Mark, all []Mark) int {
	var most float64
	for _, other := range all {
		most = max(most, other.Amount)
	}
	return 12 + int(68*math.Sqrt(mark.Amount/most))
}

// routes leaves out the shipments that are too small to see.
func (m PlacementMap) routes(sources, cities []spot) (routes []route) {
	var most float64
	for _, row := range m.Shipped {
		most = max(most, slices.Max(row))
	}
	for source, row := range m.Shipped {
		for city, shipped := range row {
			if shipped > most/100 {
				to := cities[city]
				to.Note = fmt.Sprintf("%s to %s: %s on average", sources[source].Name, to.Name, amount(shipped))
				routes = append(routes, route{sources[source], to, 3 + int(30*shipped/most)})
			}
		}
	}
	return routes
}
