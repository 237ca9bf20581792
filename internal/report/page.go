package report

import (
	_ "embed" // for the template
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// rowsAtOnce is how many cliques one part of the list holds. Only the first part starts open.
	rowsAtOnce = 500
	mostBins   = 30
)

// styleSource defines the template "style", which makes all pages look alike.
//
//go:embed style.html
var styleSource string

//go:embed page.html
var pageSource string

//go:embed backbone.html
var backboneSource string

// bin is one bar of the histogram of weights.
type bin struct {
	From, To       float64
	Count, Percent int
}

// part is a stretch of the list of cliques.
type part struct {
	First, Last int
	Cliques     []Clique
}

// Matched returns m, and so finds the matching in a result that embeds one.
func (m Matching) Matched() Matching { return m }

// WritePage writes one HTML page that loads nothing and runs nothing.
func (m Matching) WritePage(w io.Writer, pool *score.Pool, members []*score.Member) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"weight": func(x float64) string { return phrase.Weight(x, m.Unit) },
		"names":  phrase.Names,
		"add":    func(a, b int) int { return a + b },
	}).Parse(styleSource + pageSource + strings.TrimSpace(backboneSource))
	if err != nil {
		return err
	}
	var parts []part
	for cliques := range slices.Chunk(m.Cliques, rowsAtOnce) {
		before := len(parts) * rowsAtOnce
		parts = append(parts, part{before + 1, before + len(cliques), cliques})
	}
	data := map[string]any{"M": m, "Settings": pool.Settings, "Picture": m.picture(pool, members), "Parts": parts}
	if n := len(m.Cliques); n > 0 {
		bins := histogram(m.Cliques)
		data["Bins"], data["From"], data["To"] = bins, bins[0].From, bins[len(bins)-1].To
		data["Best"], data["Median"] = m.Cliques[0].Weight, (m.Cliques[(n-1)/2].Weight+m.Cliques[n/2].Weight)/2
	}
	return page.Execute(w, data)
}

// histogram counts cliques, which come best first, in bins of equal width from low to high.
func histogram(cliques []Clique) []bin {
	best, worst := cliques[0].Weight, cliques[len(cliques)-1].Weight
	low, high := min(best, worst), max(best, worst)
	if low == high {
		return []bin{{low, high, len(cliques), 100}}
	}
	bins, most := make([]bin, min(mostBins, 2*len(cliques))), 0
	n := float64(len(bins))
	for _, c := range cliques {
		b := &bins[max(0, min(len(bins)-1, int((c.Weight-low)/(high-low)*n)))]
		b.Count++
		most = max(most, b.Count)
	}
	for i := range bins {
		b := &bins[i]
		b.From, b.To = low+(high-low)*float64(i)/n, low+(high-low)*float64(i+1)/n
		b.Percent = (100*b.Count + most - 1) / most
	}
	return bins
}
