package spell

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
)

// The ways in which two spellings can be one name, the likeliest first.
const (
	strict = iota
	loose
	anyOrder
)

var nameKeys = [...]func(string) string{strict: Key, loose: LooseKey, anyOrder: wordsKey}

// unaccented spells the letters whose strokes and joins Unicode does not take apart.
var unaccented = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ı", "i", "ß", "ss", "æ", "ae", "œ", "oe")

func isSeparator(r rune) bool {
	return r == '-' || r == '_' || r == '.' || r == ',' || r == '\'' || r == '’' || unicode.IsSpace(r)
}

// Key is the same for names that differ only in letter case and separators. Separators
// count before a digit, so that 1-12 is not 11-2, nor -1 the same as 1.
func Key(name string) string {
	plain := true
	for i := 0; i < len(name) && plain; i++ {
		plain = 'a' <= name[i] && name[i] <= 'z' || '0' <= name[i] && name[i] <= '9'
	}
	if plain {
		return name
	}
	key, last, apart := make([]byte, 0, 64), '0', false
	for _, r := range name {
		if isSeparator(r) {
			apart = true
			continue
		}
		if apart && unicode.IsDigit(last) && unicode.IsDigit(r) {
			key = append(key, '-')
		}
		key, last, apart = utf8.AppendRune(key, unicode.ToLower(r)), r, false
	}
	return cmp.Or(string(key), name)
}

// LooseKey is Key that also ignores accents, the width of characters and how a whole
// number is written, and that reads "Moss, Ana" as "Ana Moss".
func LooseKey(name string) string {
	name = bare(name)
	if digits, ok := WholeNumber(name); ok {
		return digits
	}
	if last, first, ok := strings.Cut(name, ","); ok && !strings.ContainsAny(first, ",") && !strings.ContainsFunc(name, unicode.IsDigit) {
		name = first + last
	}
	return Key(name)
}

// wordsKey is the same for the same words in any order. Numbers keep their places, since rack-1-host-2 is not rack-2-host-1.
func wordsKey(name string) string {
	if name = bare(name); strings.ContainsFunc(name, unicode.IsDigit) {
		return name
	}
	words := strings.FieldsFunc(strings.ToLower(name), isSeparator)
	slices.Sort(words)
	return cmp.Or(strings.Join(words, " "), name)
}

// bare takes the accents off a name, and gives wide characters their usual form. The marks
// of scripts such as Devanagari and kana stay, since they are part of the letters.
func bare(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return name
	}
	return unaccented.Replace(strings.Map(func(r rune) rune {
		if '\u0300' <= r && r <= '\u036f' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(name)))
}

// WholeNumber returns the plain digits of a name such as 1, 01, 1.0 or 1E+00.
func WholeNumber(name string) (digits string, ok bool) {
	const exactFloats = 1 << 53
	name = bare(name)
	switch {
	case name == "" || name[0] > '9':
		return "", false
	case !strings.ContainsFunc(name, func(r rune) bool { return r < '0' || r > '9' }):
		return cmp.Or(strings.TrimLeft(name, "0"), "0"), true
	}
	for _, s := range numeral.Spellings {
		if x, _, ok := s.Rounded(name); ok {
			return strconv.FormatInt(int64(x), 10), x == math.Trunc(x) && math.Abs(x) < exactFloats
		}
	}
	return "", false
}

// IsWholeNumber reports whether WholeNumber takes a name.
func IsWholeNumber(name string) bool {
	_, ok := WholeNumber(name)
	return ok
}

// Deliberate reports whether two spellings with one key differ as a writer seldom does by accident: each
// has accents of its own, as Lê and Lệ do, or one has a mark at an end, as _main and x' do.
func Deliberate(a, b string) bool {
	isAccented := func(name string) bool { return Key(bare(name)) != Key(name) }
	isMarked := func(name string) bool { return strings.TrimLeft(strings.Trim(name, "_-'’"), ".") != name }
	return isMarked(a) != isMarked(b) || isAccented(a) && isAccented(b) && !strings.Contains(a+b, ",") && Key(a) != Key(b)
}
