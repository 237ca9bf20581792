package brands

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// typography undoes what word processors do to apostrophes and long words.
var typography = strings.NewReplacer("’", "'", "\u00ad", "")

// words splits text into words without letter case. Spaces, hyphens, underscores and
// signs such as ® only separate. Other punctuation is a word in itself, so that "A&B"
// can be found and "the blue. Fox" is not "Blue Fox"; so is each character of Chinese
// and Japanese, which have no spaces.
func words(text string) []string {
	text = norm.NFC.String(cases.Fold().String(typography.Replace(text)))
	var found []string
	start := 0
	for i, r := range text {
		if inWord(r) {
			continue
		}
		if start < i {
			found = append(found, text[start:i])
		}
		_, size := utf8.DecodeRuneInString(text[i:])
		start = i + size
		if !unicode.IsSpace(r) && !unicode.In(r, unicode.Pd, unicode.Pc, unicode.So, unicode.Cf) {
			found = append(found, text[i:start])
		}
	}
	if start < len(text) {
		found = append(found, text[start:])
	}
	return found
}

func inWord(r rune) bool {
	if r < utf8.RuneSelf {
		return unicode.IsLetter(r) || unicode.IsDigit(r)
	}
	return unicode.In(r, unicode.L, unicode.M, unicode.Nd) && !unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana)
}

// finder looks for many names in one pass. It is a tree of their words.
type finder struct {
	next  map[string]*finder
	names []int // the indexes of the names that end here
}

func newFinder(names []string) *finder {
	root := new(finder)
	for i, name := range names {
		at := root
		for _, word := range words(name) {
			if at.next == nil {
				at.next = map[string]*finder{}
			}
			if at.next[word] == nil {
				at.next[word] = new(finder)
			}
			at = at.next[word]
		}
		at.names = append(at.names, i)
	}
	return root
}

// find lists the indexes of the names that are in the text, each once.
func (f *finder) find(text []string) []int {
	var found []int
	for start := range text {
		at := f
		for _, word := range text[start:] {
			if at = at.next[word]; at == nil {
				break
			}
			found = append(found, at.names...)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}
