package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
)

// WriteTable writes the matching for a person to read.
func (m Matching) WriteTable(w io.Writer) error {
	if m.Backbone != nil {
		_, err := io.WriteString(w, m.backboneTable())
		return err
	}
	b := bufio.NewWriterSize(w, writeBuffer) // it keeps its first error until the end
	if len(m.Cliques) > 0 {
		writeCliques(b, m.Cliques, m.Unit)
		fmt.Fprintln(b)
	}
	fmt.Fprintf(b, "Pool %s: %s, %s", m.Pool, phrase.Count(m.Nodes, "node"), phrase.Count(len(m.Cliques), "clique"))
	if len(m.Cliques) > 0 {
		fmt.Fprintf(b, ", mean %s, worst %s", phrase.Weight(m.Mean, m.Unit), phrase.Weight(m.Worst, m.Unit))
	}
	fmt.Fprintln(b)
	fmt.Fprint(b, m.leftOver())
	if m.Satisfaction != nil {
		fmt.Fprint(b, m.Satisfaction.table())
	}
	if m.Goal != "" {
		fmt.Fprintf(b, "This is the best matching found for the goal %s.\n", m.Goal)
	} else if !m.Exact {
		fmt.Fprintln(b, "This is not proven to be the stable matching.")
	}
	return b.Flush()
}

// leftOver names the nodes without a clique, each once. A sparse graph has thousands.
func (m Matching) leftOver() string {
	const shown = 30
	impossible := make(map[string]bool, len(m.Impossible))
	for _, name := range m.Impossible {
		impossible[name] = true
	}
	others := slices.DeleteFunc(slices.Clone(m.Unmatched), func(name string) bool { return impossible[name] })
	var b strings.Builder
	line := func(label string, names []string) {
		if len(names) > shown {
			fmt.Fprintf(&b, "%s (%d): %s and %d more\n", label, len(names), phrase.Names(names[:shown]), len(names)-shown)
		} else if len(names) > 0 {
			fmt.Fprintf(&b, "%s: %s\n", label, phrase.Names(names))
		}
	}
	line("Unmatched", others)
	line("Could never be in a clique", m.Impossible)
	if max(len(others), len(m.Impossible)) > shown {
		b.WriteString("-o json or -o csv lists them all.\n")
	}
	return b.String()
}

// Table lays out cliques under a header, one a line, with their weights aligned.
func Table(cliques []Clique, unit string) string {
	var b strings.Builder
	writeCliques(&b, cliques, unit)
	return b.String()
}

func writeCliques(w io.Writer, cliques []Clique, unit string) {
	rankWidth, weightWidth := len(strconv.Itoa(len(cliques))), len("WEIGHT")
	for _, c := range cliques {
		weightWidth = max(weightWidth, len(phrase.Weight(c.Weight, unit)))
	}
	line := func(rank, weight, members string) {
		fmt.Fprintf(w, "%*s  %*s  %s\n", rankWidth, rank, weightWidth, weight, members)
	}
	line("#", "WEIGHT", "MEMBERS")
	for i, c := range cliques {
		line(strconv.Itoa(i+1), phrase.Weight(c.Weight, unit), phrase.Names(c.Members))
	}
}
