package input

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

var (
	ordinals = strings.Fields("first second third fourth fifth sixth seventh eighth ninth tenth")
	// choiceTitle is a folded title that says nothing but that its column holds choices, and perhaps which.
	choiceTitle = regexp.MustCompile(`^(your)?(top|\d+(st|nd|rd|th)?|` + strings.Join(ordinals, "|") + `)?` +
		`((c|choice|pick|preference|pref|wish|wishe|rank|ranking|list)s?)?[#.]?\d*$`)
	// refusalTitle is a title that asks whom a node does not want.
	refusalTitle = regexp.MustCompile(`(?i)(\b|_)(not|donot\w*|(black|block)list\w*|don['’]?t|can['’]?t|cannot|won['’]?t|never|avoid\w*|exclude\w*|veto\w*|dislike\w*|enem(y|ies)|conflicts?|least|worst|apart)(\b|_|\d)`)
	// instruction is a phrase that has such a word, and only says how to choose.
	instruction = regexp.MustCompile(`(?i)\bat least|\bif not\b|\bif [^,.?)]* not (available|possible)|(\bnot|n['’]t) (\w+ )?(yourself|your own name|required|mandatory|compulsory)`)
)

func isRefusal(title string) bool {
	return refusalTitle.MatchString(instruction.ReplaceAllString(title, ""))
}

// choiceColumns lists the columns of choices, best first: those of --choices, or else those after the
// name that hold nothing else, or else those before it. Titles such as choice10 and "second choice"
// give the order themselves, wherever they stand.
func (r *nodeTable) choiceColumns(t *Table) ([]int, error) {
	if r.Choices != "" {
		return t.columnList("--choices", r.Choices)
	}
	header := t.header()
	var before, after, ranked, others []int
	rank := map[int]int{}
	for i := range widest(t.Rows) {
		title, afterName := header.cell(i), i > slices.Max(r.name)
		n, hasRank := rankIn(title, afterName || slices.Contains(ordinals, spell.Fold(title)) && r.listsOthers(i))
		switch {
		case r.holds(i), !anyCell(t.Rows, i, filled), !afterName && !hasRank && !r.listsOthers(i):
			continue
		case isRefusal(title), !choiceTitle.MatchString(spell.Fold(title)) && !anyCell(t.Rows, i, r.index.ListsOne):
			others = append(others, i)
			continue
		case hasRank:
			rank[i], ranked = n, append(ranked, i)
		case !afterName:
			before = append(before, i)
		}
		if afterName {
			after = append(after, i)
		}
	}
	slices.SortStableFunc(ranked, func(i, j int) int { return cmp.Compare(rank[i], rank[j]) })
	order := ranked
	if unranked := slices.IndexFunc(after, func(i int) bool { return !slices.Contains(ranked, i) }); unranked >= 0 {
		if order = after; !slices.IsSorted(ranked) || len(ranked) > 0 && ranked[0] < after[0] {
			r.note("took the choices from left to right after the name, and not as their titles say, since the title of column %d gives no rank; "+
				"--choices names them in order", after[unranked]+1)
		}
	}
	if order == nil {
		order, before = before, nil
	}
	if refusals := slices.DeleteFunc(slices.Clone(others), func(i int) bool { return !isRefusal(header.cell(i)) }); order == nil && len(refusals) > 0 {
		return nil, fmt.Errorf("no column holds choices, since %s seems to ask whom a node does not want (--choices COLUMNS names them anyway)", t.describe(refusals...))
	}
	r.noteChoices(t, order, slices.Concat(before, others))
	return order, nil
}

// listsOthers reports whether a column names a node other than its own row's.
func (r *nodeTable) listsOthers(column int) bool {
	return slices.ContainsFunc(r.entries, func(e entry) bool {
		return spell.Key(e.cell(column)) != spell.Key(e.Name) && r.index.ListsOne(e.cell(column))
	})
}

func (r *nodeTable) noteChoices(t *Table, taken, others []int) {
	header := t.header()
	if taken == nil || len(others) == 0 && !slices.ContainsFunc(taken, func(i int) bool { return !choiceTitle.MatchString(spell.Fold(header.cell(i))) }) {
		return
	}
	left, hint := "", ""
	if len(others) > 0 {
		left = ", and not from " + t.describe(others...)
	}
	if i := slices.IndexFunc(others, func(i int) bool { return isRefusal(header.cell(i)) }); i >= 0 {
		hint = fmt.Sprintf("; --avoid-column %s keeps those nodes apart", t.describe(others[i]))
	}
	r.note("took the choices from %s%s (--choices COLUMNS names them, best first%s)", t.describe(taken...), left, hint)
}

// rankIn returns the number in a column's title. An ordinal counts only in a title such
// as "first choice", or alone above other nodes' names, since "first name" is not a rank.
func rankIn(title string, aboveNodes bool) (rank int, ok bool) {
	if n, err := strconv.Atoi(strings.TrimFunc(title, func(c rune) bool { return !unicode.IsDigit(c) })); err == nil {
		return n, true
	}
	for i, ordinal := range ordinals {
		rest, ok := strings.CutPrefix(spell.Fold(title), ordinal)
		if ok && (rest == "" && aboveNodes || slices.Contains([]string{"choice", "pick", "preference", "wish"}, rest)) {
			return i + 1, true
		}
	}
	return 0, false
}
