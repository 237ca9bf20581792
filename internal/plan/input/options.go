package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The words that options take.
const (
	formTable     = "table"
	formMatrix    = "matrix"
	formEdges     = "edges"
	formAdjacency = "adjacency"
	formRanks     = "ranks"
	formMETIS     = "metis"
	formMTX       = "mtx"
	formDIMACS    = "dimacs"

	missingSkip = "skip"
	zeroNone    = "none"
	headerYes   = "yes"
	headerNo    = "no"
)

// Options says how to read a file. Most are the flag of the same name, and what
// is left empty is worked out from the file.
type Options struct {
	Form                                      string // --input
	Encoding, Delimiter, Decimal, Sheet, Zero string
	Header, Missing                           string

	// Name lists the columns that name a node, separated by commas; "#" is the
	// row's number. Empty means the column titled name, or else the first.
	Name string
	// Choices lists the columns of preference lists, best first.
	Choices string
	// Ends lists an edge list's two columns of names, and Weight is its column of weights.
	Ends, Weight string
	// Mutual keeps only the pairs that a graph states in both directions.
	Mutual bool
	// ExactNames keeps a name from meaning a node that has it in another spelling.
	ExactNames bool
	// Rows is the path of keys that leads to the rows in JSON.
	Rows string
	// SkipRows leaves out so many of the first rows, the header aside.
	SkipRows int
	// KeepTotals keeps the rows that Table.Totals finds.
	KeepTotals bool
	// Limit keeps only the first rows, or a graph's first nodes; 0 keeps all.
	Limit       int
	Standardize bool
	// Nodes is the path of a table that gives a graph's nodes their fields.
	Nodes string

	// Own holds for every node, except where one of these columns is filled.
	Own                                    core.Own
	QuotaColumn, AcceptColumn, AvoidColumn string
	WaitedColumn, AcceptWeightColumn       string
	// History has the paths of earlier results. Two who shared a clique there avoid each other.
	History []string

	// Notify is told what was assumed or left out. It may be nil.
	Notify func(note string)
	// Unweighted means that the caller asks only which pairs there are, and has named no score.
	Unweighted bool
}

// TextFlags registers the flags that any table or graph may need.
func (o *Options) TextFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.Encoding, "encoding", "", "the file's `ENCODING`, such as windows-1251 or shift_jis (default: detected)")
	flags.StringVar(&o.Delimiter, "delimiter", "", "the `CHARACTER` between cells, or tab or space (default: detected)")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal mark, `point|comma` (default: detected)")
	flags.StringVar(&o.Sheet, "sheet", "", "the `NAME` of the sheet to read from a workbook")
	flags.StringVar(&o.Rows, "rows", "", "the `PATH` of keys to the rows in JSON, such as data.sites (default: the list with the needed columns)")
	flags.IntVar(&o.SkipRows, "skip-rows", 0, "leave out the first `N` rows other than the header, such as a title or a survey's further headers")
}

// Flags registers all the flags that Load heeds, TextFlags among them.
func (o *Options) Flags(flags *pflag.FlagSet) {
	o.TextFlags(flags)
	flags.StringVar(&o.Form, "input", "", "the file's `FORM`: table, matrix, edges, adjacency, ranks, metis, mtx or dimacs (default: detected)")
	flags.StringVar(&o.Header, "header", "", "whether the file has a header, `yes|no` (default: detected)")
	flags.StringVar(&o.Weight, "weight", "", "the `COLUMN` with an edge list's weights, by title or number, or none (default: detected)")
	flags.StringVar(&o.Ends, "ends", "", "the two `COLUMNS` with an edge list's names, by title or number (default: detected)")
	flags.BoolVar(&o.Mutual, "mutual", false, "keep only the pairs that a graph states in both directions")
	flags.StringVar(&o.Choices, "choices", "", "the `COLUMNS` with the choices of preference lists, best first (default: detected)")
	flags.BoolVar(&o.ExactNames, "exact-names", false, "never take a listed name for a node's that is spelled otherwise")
	flags.StringVar(&o.Zero, "zero", "", "what a weight of 0 is, `weight|none`: a pair that weighs 0, or no pair")
	flags.StringVar(&o.Missing, "missing", "error", "what to do with a row that lacks a value, `error|skip`")
	flags.IntVar(&o.Limit, "limit", 0, "use only the first `N` rows, or a graph's first N nodes")
	flags.StringVar(&o.Name, "name", "",
		"the `COLUMNS` that name a node, or '#' to number the rows (default: the column titled name, else the first)")
	flags.BoolVar(&o.Standardize, "standardize", false, "put the score's numeric columns on one scale: mean 0, deviation 1")
	flags.StringVar(&o.Nodes, "nodes-file", "", "a table in `FILE` with the fields and own options of a graph's nodes")
	flags.StringVar(&o.QuotaColumn, "quota-column", "", "the `COLUMN` with each node's --quota")
	flags.StringVar(&o.AcceptColumn, "accept-size-column", "", "the `COLUMN` with each node's --accept-size")
	flags.StringVar(&o.AvoidColumn, "avoid-column", "", "the `COLUMN` with the names that each node avoids")
	flags.StringVar(&o.WaitedColumn, "waited-column", "", "the `COLUMN` with each node's --waited, in seconds unless it has a unit")
	flags.StringVar(&o.AcceptWeightColumn, "accept-weight-column", "", "the `COLUMN` with each node's --accept-weight")
	flags.StringArrayVar(&o.History, "history", nil, "an earlier -o csv or -o json result in `FILE`: two who shared a clique there share none now; repeatable")
}

func (o *Options) check() error {
	for _, c := range []struct{ flag, value, allowed string }{
		{"input", o.Form, "table matrix edges adjacency ranks metis mtx dimacs"},
		{"decimal", o.Decimal, "point comma"},
		{"header", o.Header, "yes no"},
		{"zero", o.Zero, "weight none"},
		{"missing", o.Missing, "error skip"},
	} {
		if allowed := strings.Fields(c.allowed); c.value != "" && !slices.Contains(allowed, c.value) {
			return fmt.Errorf("--%s takes %s, not %q", c.flag, strings.Join(allowed, " or "), c.value)
		}
	}
	for flag, list := range map[string]string{"name": o.Name, "choices": o.Choices} {
		if _, err := score.SplitFields(list); err != nil {
			return fmt.Errorf("--%s: %w", flag, err)
		}
	}
	if o.SkipRows < 0 || o.SkipRows > maxNodes {
		return fmt.Errorf("--skip-rows must be from 0 to %d, not %d", maxNodes, o.SkipRows)
	}
	if o.Limit < 0 {
		return fmt.Errorf("--limit must be 1 or more, not %d", o.Limit)
	}
	return nil
}

// nameColumns lists the titles in Name.
func (o *Options) nameColumns() []string {
	return slices.DeleteFunc(splitTitles(o.Name), func(title string) bool { return title == rowNumberTitle })
}

// ownColumns lists the titles of the columns with own options.
func (o *Options) ownColumns() []string {
	return slices.DeleteFunc([]string{o.QuotaColumn, o.AcceptColumn, o.AvoidColumn, o.WaitedColumn, o.AcceptWeightColumn}, blank)
}
