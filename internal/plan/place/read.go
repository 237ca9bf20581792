package place

import (
	"fmt"
	"io"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Reader reads a problem's files. Its errors name the file, the line and the cause.
type Reader struct {
	input.Options
	// Stdin is read for the path "-".
	Stdin io.Reader
}

// unstated is the Amount of a place whose row gives none.
const unstated = -1

// Cities reads places with a population.
func (r Reader) Cities(path string) ([]Place, error) {
	cities, _, err := r.places(path, "population", true)
	if err == nil && total(cities) == 0 {
		err = fmt.Errorf("%s: every population is 0, so there is no need to plan for", sourceName(path))
	}
	return cities, err
}

// Sites reads places with a capacity. Where a row has none, fallback holds, unless it is 0.
func (r Reader) Sites(path string, fallback float64) ([]Place, error) {
	sites, t, err := r.places(path, "capacity", false)
	for i, site := range sites {
		if site.Amount == unstated && fallback == 0 {
			return nil, t.errorAt(i, "%q has no capacity: give it one in a column of that title, or give --capacity", site.Name)
		} else if site.Amount == unstated {
			sites[i].Amount = fallback
		}
	}
	return sites, err
}

// Hazards reads places with a probability. If none is stated, all are equally likely.
func (r Reader) Hazards(path string) ([]Place, error) {
	hazards, t, err := r.places(path, "probability", false)
	if err != nil {
		return nil, err
	}
	stated := slices.ContainsFunc(hazards, func(h Place) bool { return h.Amount != unstated })
	shares := make([]*float64, len(hazards))
	for i := range hazards {
		if shares[i] = &hazards[i].Amount; !stated {
			*shares[i] = 1 / float64(len(hazards))
		} else if *shares[i] == unstated {
			return nil, t.errorAt(i, "probability is missing: give one for every hazard, or for none")
		}
	}
	return hazards, t.normalize(shares)
}

// places reads named positions, each with the amount in a column.
func (r Reader) places(path, column string, required bool) ([]Place, table, error) {
	t, err := r.table(path, "latitude", "longitude", column)
	if err != nil {
		return nil, t, err
	}
	if len(t.Rows) > MaxPlaces {
		return nil, t, t.errorAt(MaxPlaces, "the file has %d places, and the limit is %d", len(t.Rows), MaxPlaces)
	}
	if !t.has("name") && r.Notify != nil {
		r.Notify(t.source + `: there is no column "name", so the first column names the places`)
	}
	// The common reader checks names, positions and numbers for a pool that reads them.
	definition := score.Options{Score: "geo:latitude,longitude"}
	if required {
		definition.Require = []string{fmt.Sprintf("a.%s >= 0", column)}
	} else if t.has(column) {
		definition.Require = []string{fmt.Sprintf("!has(a.%[1]s) || a.%[1]s >= 0", column)}
	} else if near := t.titleLike(column); near != "" && r.Notify != nil {
		r.Notify(fmt.Sprintf("%s: the column %.60q is ignored; if it holds the %s, give it that title", t.source, near, column))
	}
	pool, err := score.NewPool(definition)
	if err != nil {
		return nil, t, err
	}
	nodes, err := t.Nodes(pool)
	if err != nil {
		return nil, t, withoutHint(err)
	}
	places := make([]Place, len(nodes))
	for i, n := range nodes {
		if places[i], err = placeOf(n, column); err != nil {
			return nil, t, t.errorAt(i, "%w", err)
		}
	}
	return places, t, nil
}

func placeOf(n solve.Node, column string) (p Place, err error) {
	row := &n.Descriptor.Profile
	p.Name, p.Amount = row.Name, unstated
	p.Latitude, _ = row.Number("latitude") // the pool has checked both
	p.Longitude, _ = row.Number("longitude")
	if row.Fields[column] == "" {
		return p, nil
	}
	if p.Amount, err = row.Number(column); err != nil {
		return p, err
	}
	return p, checkAmount(column, p.Amount)
}

func checkAmount(what string, x float64) error {
	switch {
	case x < 0:
		return fmt.Errorf("%s is %g, and cannot be negative", what, x)
	case x > MaxAmount:
		return fmt.Errorf("%s is %g, and the limit is %g", what, x, MaxAmount)
	}
	return nil
}

func total(places []Place) (sum float64) {
	for _, p := range places {
		sum += p.Amount
	}
	return sum
}
