package main

import (
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
)

// result is what a verb prints. Its JSON form is its encoding by encoding/json.
type result interface {
	WriteTable(io.Writer) error
}

// tabular is a result that has a CSV form too.
type tabular interface {
	result
	WriteCSV(io.Writer) error
}

// printer registers -o, with the formats that an R has, and returns a function
// that prints one as the user asked.
func printer[R result](cmd *cobra.Command) func(R) error {
	formats := []string{"table", "json"}
	if reflect.TypeFor[R]().Implements(reflect.TypeFor[tabular]()) {
		formats = append(formats, "csv")
	}
	format := choiceFlag(cmd, "output", "o", "the format of the result", formats...)
	return func(r R) error {
		if err := writeAs(cmd.OutOrStdout(), format.value, r); err != nil {
			return err
		}
		return writePage(cmd, r)
	}
}

// writeAs leaves bidi controls in CSV alone, which has no escape that a reader would undo.
func writeAs(out io.Writer, format string, r result) error {
	if format == "csv" {
		return r.(tabular).WriteCSV(out)
	}
	out = phrase.BidiEscaper(out)
	if format == "json" {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(r)
	}
	return r.WriteTable(out)
}

func writeColumns(w io.Writer, rows [][]string) error {
	_, err := io.WriteString(w, columns(rows))
	return err
}

// columns aligns rows of cells.
func columns(rows [][]string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = printable(cell)
		}
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush() // a Builder never fails
	return b.String()
}

// printable keeps control characters and bidi controls in a peer's text from reaching the terminal.
func printable(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) || phrase.HasBidi(text) {
		return strconv.Quote(text)
	}
	return text
}

// each converts a list. The result is never nil, so that JSON shows [].
func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}
