package score

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// maxColumnRange is the most fields that one range may stand for.
const maxColumnRange = 16_384

var (
	quotedField = regexp.MustCompile(`^\s*"((?:[^"]|"")*)"\s*(,|$)`)
	columnRange = regexp.MustCompile(`^#(\d{1,9})\s*-\s*#(\d{1,9})$`)
)

// SplitFields reads a list of fields between commas. Double quotes hold one that has a comma,
// as in CSV. The range #2-#4 is the fields #2, #3 and #4, which a table takes for its columns.
func SplitFields(list string) (fields []string, _ error) {
	for more := true; more; {
		if m := quotedField.FindStringSubmatch(list); m != nil {
			fields = append(fields, FieldName(strings.ReplaceAll(m[1], `""`, `"`)))
			list, more = list[len(m[0]):], m[2] != ""
			continue
		}
		var field string
		field, list, more = strings.Cut(list, ",")
		m := columnRange.FindStringSubmatch(strings.TrimSpace(field))
		if m == nil {
			fields = append(fields, FieldName(field))
			continue
		}
		first, _ := strconv.Atoi(m[1]) // nine digits always fit
		last, _ := strconv.Atoi(m[2])
		if first < 1 || last < first || len(fields)+last-first >= maxColumnRange {
			return nil, fmt.Errorf("the range %s must run upwards from #1 or later, over at most %d columns", m[0], maxColumnRange)
		}
		for column := first; column <= last; column++ {
			fields = append(fields, "#"+strconv.Itoa(column))
		}
	}
	return fields, nil
}

// JoinFields writes the list that SplitFields reads. It adds quotes only where they are needed,
// since the list is part of a pool's ID.
func JoinFields(fields []string) string {
	items := slices.Clone(fields)
	for i, field := range slices.Backward(fields) {
		// A quote that opens this field could be closed by one in a later field.
		looksQuoted := strings.HasPrefix(field, `"`) && quotedField.MatchString(strings.Join(items[i:], ","))
		if looksQuoted || strings.Contains(field, ",") || columnRange.MatchString(field) {
			items[i] = `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
		}
	}
	return strings.Join(items, ",")
}

// FieldName is the field that stands for a column's title. A title that is too long for a name
// loses its middle, since the questions of a survey often differ only at one end.
func FieldName(title string) string {
	const gap = "…"
	if title = strings.TrimSpace(title); len(title) <= profile.MaxName || !utf8.ValidString(title) {
		return title
	}
	kept := (profile.MaxName - len(gap)) / 2
	return strings.ToValidUTF8(title[:kept], "") + gap + strings.ToValidUTF8(title[len(title)-kept:], "")
}
