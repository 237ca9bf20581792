package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/score"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// Column returns the index of the one column with a title, or with a number such as #2.
func (t *Table) Column(title string) (int, error) {
	line := t.HeaderLine()
	if isColumnNumber(title) && !slices.Contains(t.Header, title) {
		if n, err := strconv.Atoi(title[1:]); err == nil && n >= 1 && n <= len(t.Header) {
			return n - 1, nil
		}
		return 0, where.Errorf(line, 0, "there is no column %s; they are numbered from 1 to %d", title, len(t.Header))
	}
	switch found := spell.Titled(t.Header, title); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, where.Errorf(line, 0, "columns %d and %d are both titled %q; rename one, or give its number, as in #%[1]d", found[0]+1, found[1]+1, title)
	case !slices.ContainsFunc(t.Header, filled):
		return 0, where.Errorf(line, 0, "there is no column %q: with --header no, columns go by number, as in #2", title)
	}
	hint, more := spell.Suggestion(title, t.Header), ""
	isCutFrom := func(whole string) bool { return spell.Titled(spell.Split(whole, ","), title) != nil }
	if i := slices.IndexFunc(t.Header, isCutFrom); i >= 0 {
		hint = fmt.Sprintf(" (put a title that has a comma in double quotes, or write #%d)", i+1)
	}
	if len(t.Header) > itemsShown {
		more = fmt.Sprintf(" and %d more", len(t.Header)-itemsShown)
	}
	return 0, where.Errorf(line, 0, "there is no column %q%s; the header has %s%s", title, hint, quoted(t.Header[:min(len(t.Header), itemsShown)]), more)
}

// columnOrNumber is Column where a bare number is never a title, since without a header the first row holds numbers too.
func (t *Table) columnOrNumber(title string) (int, error) {
	if numeral.IsWhole(title) {
		title = "#" + title
	}
	return t.Column(title)
}

// columnList finds the columns that a flag lists.
func (t *Table) columnList(flag, list string) (columns []int, _ error) {
	for _, title := range splitTitles(list) {
		i, err := t.Column(title)
		if err == nil && slices.Contains(columns, i) {
			err = fmt.Errorf("column %d is named twice", i+1)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
		columns = append(columns, i)
	}
	return columns, nil
}

// describe lists columns for a message, as a flag would name them.
func (t *Table) describe(columns ...int) string {
	items := make([]string, len(columns))
	for n, i := range columns {
		if items[n] = "'#" + strconv.Itoa(i+1) + "'"; i < len(t.Header) && t.Header[i] != "" {
			items[n] = quoted(t.Header[i : i+1])[0]
		}
	}
	return abbreviate(items)
}

// splitTitles reads a flag's list of columns, which Options.check has found valid.
func splitTitles(list string) []string {
	titles, _ := score.SplitFields(spell.Normal(list))
	return slices.DeleteFunc(titles, blank)
}

func isColumnNumber(title string) bool {
	return len(title) > 1 && title[0] == '#' && strings.Trim(title[1:], "0123456789") == ""
}

// titlesAmong leaves out the columns that go by number.
func titlesAmong(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), isColumnNumber)
}
