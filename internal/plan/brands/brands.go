// Package brands makes profiles for brands from how often each is mentioned together
// with each personality trait, as in Chmielowiec, Decentralized k-Clique Matching.
//
// The counts come from a table or from a folder of documents. Counts that no set of
// documents could give are refused, and every profile can be scored by pearson.
package brands

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Personality is the default traits: four for each of Aaker's dimensions of brand
// personality, which are sincerity, excitement, competence, sophistication and ruggedness.
var Personality = []string{
	"domestic", "honest", "genuine", "cheerful",
	"daring", "spirited", "imaginative", "up-to-date",
	"reliable", "responsible", "dependable", "efficient",
	"glamorous", "pretentious", "charming", "romantic",
	"tough", "strong", "outdoorsy", "rugged",
}

// Counts says how many documents mention each trait, each brand, and each two together.
type Counts struct {
	traits   []term
	brands   []brand
	kept     []string // the titles of the columns that pass through
	warnings []string
}

// term is a brand or a trait, and the number of documents that mention it.
type term struct {
	name string
	hits int64
}

type brand struct {
	term
	joint []int64  // by trait
	kept  []string // by kept column
}

// Profiles is a profile for each brand, in the order of the input.
type Profiles struct {
	Traits []string  `json:"traits"`
	Brands []Profile `json:"brands"`
	kept   []string
}

// Profile is one brand's image.
type Profile struct {
	Name string `json:"name"`
	// Associations has, for each trait, the Jaccard index of the documents that
	// mention the brand and those that mention the trait.
	Associations []float64         `json:"associations"`
	Fields       map[string]string `json:"fields,omitempty"`
}

// Profiles turns counts into associations. The warnings name what was left out or
// assumed, and come even with an error.
func (c *Counts) Profiles() (p Profiles, warnings []string, err error) {
	if len(c.traits) < 2 {
		return p, nil, fmt.Errorf("a correlation needs at least 2 traits, not %d", len(c.traits))
	}
	p.kept, warnings = c.kept, slices.Clone(c.warnings)
	for _, t := range c.traits {
		p.Traits = append(p.Traits, t.name)
	}
	for _, b := range c.brands {
		profile := c.profile(b)
		if why := whyConstant(b, profile.Associations); why != "" {
			warnings = append(warnings, fmt.Sprintf("left out %q: %s, and pearson cannot correlate a constant profile", b.name, why))
			continue
		}
		p.Brands = append(p.Brands, profile)
	}
	if len(p.Brands) == 0 {
		err = errors.New("no brand is mentioned with one trait more than with another; check the names, or add data")
	}
	return p, warnings, err
}

func (c *Counts) profile(b brand) Profile {
	p := Profile{b.name, make([]float64, len(c.traits)), map[string]string{}}
	for i, t := range c.traits {
		if both := b.joint[i]; both > 0 {
			p.Associations[i] = float64(both) / float64(b.hits+t.hits-both)
		}
	}
	for i, title := range c.kept {
		p.Fields[title] = b.kept[i]
	}
	return p
}

// whyConstant says why a brand's associations are all the same, if they are.
func whyConstant(b brand, associations []float64) string {
	switch highest := slices.Max(associations); {
	case b.hits == 0:
		return "it is never mentioned"
	case highest == 0:
		return "it is never mentioned with a trait"
	case highest == slices.Min(associations):
		return "it is equally close to every trait"
	}
	return ""
}

// Score is the metric that compares the images of two brands.
func (p Profiles) Score() string { return "pearson:" + score.JoinFields(p.Traits) }

// Rows is the profiles as a table under a header, with numbers to so many decimal
// places, or exact for -1.
func (p Profiles) Rows(places int) [][]string {
	rows := [][]string{slices.Concat([]string{nameColumn}, p.kept, p.Traits)}
	for _, b := range p.Brands {
		row := []string{b.Name}
		for _, title := range p.kept {
			row = append(row, b.Fields[title])
		}
		for _, x := range b.Associations {
			row = append(row, strconv.FormatFloat(x, 'f', places, 64))
		}
		rows = append(rows, row)
	}
	return rows
}

// WriteCSV writes the profile file.
func (p Profiles) WriteCSV(w io.Writer) error { return csv.NewWriter(w).WriteAll(p.Rows(-1)) }
