package spell

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Titled lists the columns with a title: exactly, or else but for letter case and spacing.
func Titled(titles []string, title string) []int {
	var exact, loose []int
	folded := Fold(title)
	for i, candidate := range titles {
		if candidate == title {
			exact = append(exact, i)
		} else if folded != "" && (Fold(candidate) == folded || len(candidate) > profile.MaxName && Fold(score.FieldName(candidate)) == folded) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

// Fold makes titles comparable: it ignores letter case, spaces, hyphens, underscores and a # that comments out a header.
func Fold(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, Tidy(strings.TrimPrefix(title, "#")))
}

// Suggestion offers the nearest candidate, if one is near. One that begins with the word is, and so is one
// that ends with it, as a nested key or a full name does.
func Suggestion(word string, candidates []string) string {
	word = Fold(word)
	nearest, least, mostShared := "", max(2, len(word)/2)+1, 0
	for _, candidate := range candidates {
		folded, distance := Fold(candidate), 1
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
		shared := 0
		for _, r := range word {
			if strings.ContainsRune(folded, r) {
				shared++
			}
		}
		if shared > 0 && (distance < least || nearest != "" && shared > mostShared) {
			nearest, least, mostShared = candidate, distance, shared
		}
	}
	if nearest == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %.300q?)", nearest)
}
