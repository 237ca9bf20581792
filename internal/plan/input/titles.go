package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Column returns the index of the one column with a title, or with a number such as #2.
func (t *Table) Column(title string) (int, error) {
	line := max(1, t.line)
	if isColumnNumber(title) && !slices.Contains(t.Header, title) {
		if n, err := strconv.Atoi(title[1:]); err == nil && n >= 1 && n <= len(t.Header) {
			return n - 1, nil
		}
		return 0, errorAt(line, 0, "there is no column %s; they are numbered from 1 to %d", title, len(t.Header))
	}
	switch found := titled(t.Header, title); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, errorAt(line, 0, "columns %d and %d are both titled %q; rename one, or give its number, as in #%[1]d", found[0]+1, found[1]+1, title)
	case !slices.ContainsFunc(t.Header, filled):
		return 0, errorAt(line, 0, "there is no column %q: with --header no, columns go by number, as in #2", title)
	}
	hint, more := suggestion(title, t.Header), ""
	isCutFrom := func(whole string) bool { return titled(splitList(whole, ","), title) != nil }
	if i := slices.IndexFunc(t.Header, isCutFrom); i >= 0 {
		hint = fmt.Sprintf(" (put a title that has a comma in double quotes, or write #%d)", i+1)
	}
	if len(t.Header) > itemsShown {
		more = fmt.Sprintf(" and %d more", len(t.Header)-itemsShown)
	}
	return 0, errorAt(line, 0, "there is no column %q%s; the header has %s%s", title, hint, quoted(t.Header[:min(len(t.Header), itemsShown)]), more)
}

// columnOrNumber is Column where a bare number is never a title, since without a header the first row holds numbers too.
func (t *Table) columnOrNumber(title string) (int, error) {
	if isWhole(title) {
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
	titles, _ := score.SplitFields(normal(list))
	return slices.DeleteFunc(titles, blank)
}

func isColumnNumber(title string) bool {
	return len(title) > 1 && title[0] == '#' && strings.Trim(title[1:], "0123456789") == ""
}

// titlesAmong leaves out the columns that go by number.
func titlesAmong(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), isColumnNumber)
}

// titled lists the columns with a title: exactly, or else but for letter case and spacing.
func titled(titles []string, title string) []int {
	var exact, loose []int
	folded := fold(title)
	for i, candidate := range titles {
		if candidate == title {
			exact = append(exact, i)
		} else if folded != "" && (fold(candidate) == folded || len(candidate) > profile.MaxName && fold(score.FieldName(candidate)) == folded) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

// fold makes titles comparable: it ignores letter case, spaces, hyphens, underscores and a # that comments out a header.
func fold(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, tidy(strings.TrimPrefix(title, "#")))
}

// suggestion offers the nearest candidate, if one is near. One that begins with the word is, and so is one
// that ends with it, as a nested key or a full name does.
func suggestion(word string, candidates []string) string {
	word = fold(word)
	nearest, least, mostShared := "", max(2, len(word)/2)+1, 0
	for _, candidate := range candidates {
		folded, distance := fold(candidate), 1
		switch shorter, longer := min(len(word), len(folded)), max(len(word), len(folded)); {
		case folded == word, strings.HasSuffix(folded, "."+word):
			distance = 0
		case shorter > 2 && (strings.HasPrefix(folded, word) || strings.HasPrefix(word, folded)):
		case shorter > 1 && strings.HasPrefix(folded, word), shorter > 3 && strings.HasSuffix(folded, word):
			distance = 2
		case longer > profile.MaxName, longer-shorter > least:
			continue
		default:
			distance = levenshtein.ComputeDistance(word, folded)
		}
		if distance > least {
			continue
		}
		shared := count([]rune(word), func(r rune) bool { return strings.ContainsRune(folded, r) })
		if shared > 0 && (distance < least || nearest != "" && shared > mostShared) {
			nearest, least, mostShared = candidate, distance, shared
		}
	}
	if nearest == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %.300q?)", nearest)
}
