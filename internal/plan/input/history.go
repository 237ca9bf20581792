package input

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

// maxEarlierSize bounds a clique in a history, since each member avoids all the others.
const maxEarlierSize = 256

const historyForms = "--history takes what -o csv or -o json has written"

// avoidHistory has each node avoid those that it shared a clique with in the files of History.
func (o Options) avoidHistory(nodes []solve.Node) error {
	if len(o.History) == 0 {
		return nil
	}
	byName := map[string]*solve.Node{}
	for i, n := range nodes {
		byName[report.EscapeFormula(n.Name)] = &nodes[i]
	}
	for i, n := range nodes {
		byName[n.Name] = &nodes[i]
	}
	reading := Options{Notify: o.Notify, ExactNames: o.ExactNames, KeepTotals: true}
	for _, path := range o.History {
		if _, err := load(path, nil, reading, func(f *file) (any, error) { return nil, f.avoidEarlier(byName) }); err != nil {
			return fmt.Errorf("--history: %w", err)
		}
	}
	return nil
}

func (f *file) avoidEarlier(byName map[string]*solve.Node) error {
	cliques, err := f.earlierCliques()
	if err != nil {
		return err
	}
	index := f.newNameIndex(slices.Collect(maps.Keys(byName)))
	for _, clique := range cliques {
		if len(clique) > maxEarlierSize {
			return fmt.Errorf("a clique has %d members; the limit is %d", len(clique), maxEarlierSize)
		}
		if len(clique) == 1 {
			f.note("%q is alone in a clique, so that result may have been changed", clique[0])
		}
		clique = index.ResolveAll(clique)
		for _, name := range clique {
			n := byName[name]
			for _, other := range clique {
				if partner := byName[other]; n != nil && partner != nil && partner != n && !slices.Contains(n.Avoid, partner.Name) {
					n.Avoid = append(slices.Clip(n.Avoid), partner.Name)
				}
			}
		}
	}
	if len(cliques) == 0 {
		f.note("this result has no clique, so it keeps nobody apart")
	}
	f.noteNames("in an earlier clique", index)
	return nil
}

func (f *file) earlierCliques() (cliques [][]string, _ error) {
	if strings.HasPrefix(strings.TrimSpace(f.text), "{") {
		return f.cliquesInJSON()
	}
	t, err := f.table([]string{"name", "clique"})
	if err != nil {
		return nil, fmt.Errorf("%w (%s)", err, historyForms)
	}
	name, errName := t.Column("name")
	clique, errClique := t.Column("clique")
	if err := errors.Join(errName, errClique); err != nil {
		return nil, fmt.Errorf("the columns name and clique are not both there: %s", historyForms)
	}
	places, lines, previous := map[string]int{}, strings.Split(f.text, "\n"), t.line
	for _, row := range t.Rows {
		// Where results were joined into one file, the header comes again, and so do the numbers.
		if !t.keyed && row.Line <= len(lines) && previous < row.Line && slices.Contains(lines[previous:row.Line-1], lines[t.line-1]) {
			clear(places)
		}
		previous = row.Line
		number := row.cell(clique)
		if number == "" {
			continue
		}
		if _, seen := places[number]; !seen {
			places[number], cliques = len(cliques), append(cliques, nil)
		}
		cliques[places[number]] = append(cliques[places[number]], row.cell(name))
	}
	return cliques, nil
}

// cliquesInJSON reads one result, or several in a row.
func (f *file) cliquesInJSON() (cliques [][]string, _ error) {
	decoder := json.NewDecoder(strings.NewReader(f.text))
	for {
		var result struct{ Cliques []struct{ Members []string } }
		switch err := decoder.Decode(&result); {
		case errors.Is(err, io.EOF):
			return cliques, nil
		case err != nil:
			return nil, fmt.Errorf("this JSON is damaged, or is no result (%w): %s", err, historyForms)
		case result.Cliques == nil:
			return nil, errors.New("this JSON has no list of cliques: " + historyForms)
		}
		for _, c := range result.Cliques {
			if len(c.Members) == 0 {
				return nil, errors.New("a clique has no list of members: " + historyForms)
			}
			cliques = append(cliques, c.Members)
		}
	}
}
