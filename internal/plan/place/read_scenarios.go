package place

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Scenarios reads a row for each scenario: the name of its hazard in a column of any title, and
// a factor under the name of each city and site. A hazard's rows share its probability
// equally, unless the file has a column of probabilities.
func (r Reader) Scenarios(path string, p *Problem) ([]Scenario, error) {
	t, err := r.table(path, p.Sites[0].Name, p.Cities[0].Name)
	if err != nil {
		return nil, err
	}
	if err := p.CheckScenarios(len(t.Rows)); err != nil {
		return nil, t.errorAt(len(t.Rows)-1, "%w", err)
	}
	columns, err := t.scenarioColumns(p, r.meaning(t, slices.Concat(p.Sites, p.Cities)))
	if err != nil {
		return nil, err
	}
	scenarios := make([]Scenario, len(t.Rows))
	stated, hazardOf := make([]*float64, len(t.Rows)), r.meaning(t, p.Hazards)
	for i, row := range t.Rows {
		s, name := &scenarios[i], row.Cells[columns.hazard]
		if s.Hazard = hazardOf(name); s.Hazard < 0 {
			return nil, t.errorAt(i, "%q is not among the hazards", name)
		}
		numbers := make([]float64, len(row.Cells))
		for _, column := range columns.numbers {
			if numbers[column], err = parseAmount(columns.describe(t, column), row.Cells[column]); err != nil {
				return nil, t.errorAt(i, "%w", err)
			}
		}
		s.Factor = func(name string) float64 { return numbers[columns.places[name]] }
		if columns.probability >= 0 {
			s.Probability, stated[i] = numbers[columns.probability], &s.Probability
		}
	}
	if columns.probability >= 0 {
		return scenarios, t.normalize(stated)
	}
	return scenarios, t.shareProbabilities(p.Hazards, scenarios)
}

// scenarioColumns says where a row keeps the parts of a scenario.
type scenarioColumns struct {
	hazard, probability int // the second is -1 if there is none
	places              map[string]int
	numbers             []int
}

func (t table) scenarioColumns(p *Problem, placeOf func(string) int) (c scenarioColumns, err error) {
	const unseen = -1
	c = scenarioColumns{hazard: -1, probability: -1, places: map[string]int{}}
	places := slices.Concat(p.Sites, p.Cities)
	for _, place := range places {
		c.places[place.Name] = unseen
	}
	for column, title := range t.Header {
		if i := placeOf(title); i >= 0 {
			title = places[i].Name
		}
		switch first, known := c.places[title]; {
		case title == "" && t.Rows[0].Cells[column] == "": // a sheet's margin
			continue
		case known && first != unseen:
			return c, t.headerError("columns %d and %d are both titled %q", first+1, column+1, title)
		case known:
			c.places[title] = column
		case strings.EqualFold(title, "probability") && c.probability < 0:
			c.probability = column
		case c.hazard < 0:
			c.hazard = column
			continue
		default:
			if t.likenessToHazards(p, column) > t.likenessToHazards(p, c.hazard) {
				column = c.hazard
			}
			return c, t.headerError("column %d is titled %q, which is not among the cities or the sites", column+1, t.Header[column])
		}
		c.numbers = append(c.numbers, column)
	}
	if c.hazard < 0 {
		return c, t.headerError("there is no column that names each row's hazard")
	}
	for _, place := range places {
		if c.places[place.Name] == unseen {
			return c, t.headerError("there is no column for %q; every city and site needs its factors", place.Name)
		}
	}
	return c, nil
}

// likenessToHazards tells which of two columns that name no place is meant to name the hazards.
func (t table) likenessToHazards(p *Problem, column int) int {
	switch {
	case strings.EqualFold(t.Header[column], "hazard"):
		return 2
	case slices.ContainsFunc(p.Hazards, func(h Place) bool { return h.Name == t.Rows[0].Cells[column] }):
		return 1
	}
	return 0
}

func (c scenarioColumns) describe(t table, column int) string {
	if column == c.probability {
		return "probability"
	}
	return "the factor of " + t.Header[column]
}

func (t table) headerError(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.source, t.HeaderLine(), fmt.Errorf(format, args...))
}

// parseAmount reads a factor or a probability. Neither runs to thousands, so a comma is a decimal mark.
func parseAmount(what, cell string) (float64, error) {
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	switch {
	case cell == "":
		return 0, fmt.Errorf("%s is missing", what)
	case err != nil || math.IsNaN(x):
		return 0, fmt.Errorf("%s is %.40q, which is not a number", what, cell)
	}
	return x, checkAmount(what, x)
}

// shareProbabilities divides each hazard's probability among its scenarios.
func (t table) shareProbabilities(hazards []Place, scenarios []Scenario) error {
	rows := make([]int, len(hazards))
	for _, s := range scenarios {
		rows[s.Hazard]++
	}
	for h, hazard := range hazards {
		if rows[h] == 0 && hazard.Amount > 0 {
			return fmt.Errorf("%s: no row has the hazard %q, so the probabilities do not add up to 1: add one, or take the hazard out",
				t.source, hazard.Name)
		}
	}
	for i, s := range scenarios {
		scenarios[i].Probability = hazards[s.Hazard].Amount / float64(rows[s.Hazard])
	}
	return nil
}
