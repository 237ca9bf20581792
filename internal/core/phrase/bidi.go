package phrase

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

func isBidi(r rune) bool { return r >= utf8.RuneSelf && unicode.Is(unicode.Bidi_Control, r) }

// HasBidi reports whether text has a bidi control: an invisible character that makes
// a terminal or a browser reorder the text around it.
func HasBidi(text string) bool { return strings.ContainsFunc(text, isBidi) }

// EscapeBidi spells out each bidi control, as in \u202e. In JSON that changes no value.
func EscapeBidi(text string) string {
	if !HasBidi(text) {
		return text
	}
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if isBidi(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteString(text[:size])
		}
		text = text[size:]
	}
	return b.String()
}

// BidiEscaper returns a writer that applies EscapeBidi. It holds back the start of a
// character until the rest is written, so it is not safe for concurrent use.
func BidiEscaper(w io.Writer) io.Writer { return &bidiEscaper{w: w} }

type bidiEscaper struct {
	w       io.Writer
	partial string
}

func (e *bidiEscaper) Write(p []byte) (int, error) {
	text := e.partial + string(p)
	end := len(text)
	for i := max(0, end-utf8.UTFMax+1); i < end; i++ {
		if !utf8.FullRuneInString(text[i:]) {
			end = i
		}
	}
	e.partial = text[end:]
	if _, err := io.WriteString(e.w, EscapeBidi(text[:end])); err != nil {
		return 0, err
	}
	return len(p), nil
}
