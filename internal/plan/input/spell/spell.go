// Package spell compares the titles and names that people type. It finds the one that a
// spelling can mean, or else the nearest, and never picks among several that fit equally.
package spell

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Trim drops the spaces around a cell, invisible ones too.
func Trim(cell string) string {
	visible := func(b byte) bool { return ' ' < b && b < utf8.RuneSelf }
	if cell == "" || visible(cell[0]) && visible(cell[len(cell)-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}

// Tidy is Trim for a cell that is not yet in the form that Normal gives.
func Tidy(cell string) string { return Normal(Trim(cell)) }

// Normal gives one spelling to names that look the same.
func Normal(text string) string { return norm.NFC.String(strings.ReplaceAll(text, "\u00a0", " ")) }

// Split returns the trimmed items between any of the separators.
func Split(list, separators string) []string {
	var items []string
	for item := range strings.FieldsFuncSeq(list, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		if item = Tidy(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
