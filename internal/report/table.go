package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// WriteTable writes the matching for a person to read.
func (m Matching) WriteTable(w io.Writer) error {
	var b strings.Builder
	if len(m.Cliques) > 0 {
		b.WriteString(Table(m.Cliques, m.Unit) + "\n")
	}
	fmt.Fprintf(&b, "Pool %s: %s, %s", m.Pool, Count(m.Nodes, "node"), Count(len(m.Cliques), "clique"))
	if len(m.Cliques) > 0 {
		fmt.Fprintf(&b, ", mean %s, worst %s", Weight(m.Mean, m.Unit), Weight(m.Worst, m.Unit))
	}
	b.WriteString("\n")
	b.WriteString(m.leftOver())
	if m.Satisfaction != nil {
		b.WriteString(m.Satisfaction.table())
	}
	if m.Goal != "" {
		fmt.Fprintf(&b, "This is the best matching found for the goal %s.\n", m.Goal)
	} else if !m.Exact {
		b.WriteString("This is not proven to be the stable matching.\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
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
			fmt.Fprintf(&b, "%s (%d): %s and %d more\n", label, len(names), Names(names[:shown]), len(names)-shown)
		} else if len(names) > 0 {
			fmt.Fprintf(&b, "%s: %s\n", label, Names(names))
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
	rankWidth, weightWidth := len(strconv.Itoa(len(cliques))), len("WEIGHT")
	for _, c := range cliques {
		weightWidth = max(weightWidth, len(Weight(c.Weight, unit)))
	}
	var b strings.Builder
	line := func(rank, weight, members string) {
		fmt.Fprintf(&b, "%*s  %*s  %s\n", rankWidth, rank, weightWidth, weight, members)
	}
	line("#", "WEIGHT", "MEMBERS")
	for i, c := range cliques {
		line(strconv.Itoa(i+1), Weight(c.Weight, unit), Names(c.Members))
	}
	return b.String()
}

// Weight rounds a weight or a score for reading. JSON and CSV keep every digit.
func Weight(x float64, unit string) string {
	decimals := 4
	if unit != "" {
		decimals = 1
	}
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if size := math.Abs(x); size >= 1e12 || size > 0 && size < math.Pow10(1-decimals) {
		text = strconv.FormatFloat(x, 'g', 3, 64)
	}
	return strings.TrimSpace(text + " " + unit)
}

// Names joins names with commas, and quotes those that hold one.
func Names(names []string) string {
	shown := List(names)
	for i, name := range shown {
		if strings.Contains(name, ",") {
			shown[i] = strconv.Quote(name)
		}
	}
	return strings.Join(shown, ", ")
}

// Count writes a number with its noun, such as "1 node" or "2 nodes".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
