package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
)

// Placement is a choice of sites for stock. Costs are in person-km.
type Placement struct {
	Model     string  `json:"model"`
	Alpha     float64 `json:"alpha,omitempty"`
	Scenarios int     `json:"scenarios"`
	// Seed is set if scenarios were sampled.
	Seed *uint64 `json:"seed,omitempty"`
	SitePlan
	// Baseline is the plan that ignores damage to sites.
	Baseline SitePlan `json:"baseline"`
	// Gain is the share of the baseline's cost that the plan saves.
	Gain       float64      `json:"gain"`
	Validation *Validation  `json:"validation,omitempty"`
	Map        PlacementMap `json:"-"`
}

// SitePlan is some open sites, and what they cost when sites can be damaged.
type SitePlan struct {
	Sites []string `json:"sites"`
	Cost  float64  `json:"cost"`
	// AssumedCost is the baseline's cost if no site were damaged. Its LowerBound and Optimal are about that.
	AssumedCost *float64 `json:"assumed_cost,omitempty"`
	LowerBound  float64  `json:"lower_bound"`
	Optimal     bool     `json:"optimal"`
	MeanCost    float64  `json:"mean_cost"`
	BackupShare float64  `json:"backup_share"`
	Depots      []Depot  `json:"depots"`
}

// Depot is an open site, with the share of all need that it meets.
type Depot struct {
	Name      string  `json:"name"`
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
	Capacity  float64 `json:"capacity"`
	Share     float64 `json:"share"`
}

// Validation is the costs of the plan and the baseline on scenarios that neither was made for.
type Validation struct {
	Scenarios     int     `json:"scenarios"`
	Cost          float64 `json:"cost"`
	StandardError float64 `json:"standard_error,omitempty"`
	BaselineCost  float64 `json:"baseline_cost"`
	Gain          float64 `json:"gain"`
}

// WriteTable writes the placement for a person to read.
func (p Placement) WriteTable(w io.Writer) error {
	var b strings.Builder
	columns := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "SITE\tCAPACITY\tSHARE OF NEED")
	for _, d := range p.Depots {
		fmt.Fprintf(columns, "%s\t%s\t%s\n", d.Name, amount(d.Capacity), percent(d.Share))
	}
	fmt.Fprintf(columns, "(backup)\t-\t%s\n", percent(p.BackupShare))
	_ = columns.Flush() // a Builder never fails
	_, err := fmt.Fprintf(w, "%s\n%s\n", &b, strings.Join(p.findings(), "\n"))
	return err
}

// findings says in sentences what the plan costs, how sure that is, and what it gains.
func (p Placement) findings() []string {
	measure, kind := "Mean cost", "scenario"
	if p.Alpha > 0 {
		measure = fmt.Sprintf("Mean cost of the worst %.6g%%", 100*(1-p.Alpha))
	}
	if p.Model == "deterministic" {
		kind = "hazard"
	} else if p.Seed != nil {
		kind = "sampled scenario"
	}
	proof := "No plan costs less."
	if !p.Optimal {
		proof = fmt.Sprintf("This is not proven optimal; no plan costs less than %s.", amount(p.LowerBound))
	}
	lines := []string{
		fmt.Sprintf("%s over %s: %s person-km. %s", measure, phrase.Count(p.Scenarios, kind), amount(p.Cost), proof),
		fmt.Sprintf("The baseline, which ignores damage to sites, opens %s.", phrase.Names(p.Baseline.Sites)),
		fmt.Sprintf("It costs %s, so the plan %s.", amount(p.Baseline.Cost), saving(p.Gain)),
	}
	if v := p.Validation; v != nil {
		cost, kind := amount(v.Cost), "given scenario"
		if p.Seed != nil {
			kind = "fresh scenario"
		}
		if v.StandardError > 0 { // it is unknown for given scenarios, and for a tail of only one
			cost += " ± " + amount(v.StandardError)
		}
		lines = append(lines, fmt.Sprintf("Over %s the plan costs %s and the baseline %s: it %s.",
			phrase.Count(v.Scenarios, kind), cost, amount(v.BaselineCost), saving(v.Gain)))
	}
	return lines
}

func saving(gain float64) string {
	if gain < 0 {
		return "costs " + percent(-gain) + " more"
	}
	return "saves " + percent(gain)
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// amount rounds a quantity for reading, and groups its thousands.
func amount(x float64) string {
	if x < 1000 {
		return fmt.Sprintf("%.4g", x)
	}
	text := fmt.Sprintf("%.0f", x)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// WriteCSV writes a row for each open site. It can be read again as a file of sites.
func (p Placement) WriteCSV(w io.Writer) error {
	rows := [][]string{{"name", "latitude", "longitude", "capacity", "share"}}
	for _, d := range p.Depots {
		row := []string{EscapeFormula(d.Name)}
		for _, x := range []float64{d.Latitude, d.Longitude, d.Capacity, d.Share} {
			row = append(row, strconv.FormatFloat(x, 'f', -1, 64))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
