package content

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

const byteOrderMark = "\ufeff"

// Decode returns text as UTF-8 in NFC, with plain spaces and "\n" for line ends. Without the name of an
// encoding it takes UTF-8, UTF-16 and UTF-32, and Windows-1252 where the bytes look like it, which it
// reports as assumed. Text that needs no change is not copied.
func Decode(data, name string) (text string, assumed bool, err error) {
	from := marked(data)
	switch {
	case from != nil:
	case name != "":
		if from, err = Encoding(name); err != nil {
			return "", false, err
		}
	case strings.IndexByte(data, 0) >= 0:
		from = unmarkedUTF16(data)
	case !utf8.ValidString(data) && looksWestern(data):
		from, assumed = charmap.Windows1252, true
	}
	if from != nil && from != utf16.UTF8 {
		if data, err = from.NewDecoder().String(data); err != nil {
			return "", false, err
		}
	}
	// A DOS program may end the file with Ctrl-Z.
	text = strings.TrimRight(strings.TrimLeft(data, byteOrderMark), "\x1a")
	text = unixLineEnds(text)
	if strings.Contains(text, "\x00") {
		return "", false, errors.New("this is not text, gzip or an xlsx workbook; save it as CSV")
	}
	if !utf8.ValidString(text) || from != nil && from != utf16.UTF8 && strings.ContainsRune(text, utf8.RuneError) {
		return "", false, where.Errorf(LineAt(text, strings.IndexRune(text, utf8.RuneError)), 0,
			"cannot tell what the bytes here spell: save the file as UTF-8, or name its code page, as in --encoding windows-1251")
	}
	return spell.Normal(text), assumed, nil
}

// unixLineEnds replaces each "\r\r\n", "\r\n" and lone "\r" with "\n".
func unixLineEnds(text string) string {
	line, rest, found := strings.Cut(text, "\r")
	if !found {
		return text
	}
	var b strings.Builder
	b.Grow(len(text))
	for ; found; line, rest, found = strings.Cut(rest, "\r") {
		b.WriteString(line)
		if !strings.HasPrefix(rest, "\n") && !strings.HasPrefix(rest, "\r\n") {
			b.WriteByte('\n')
		}
	}
	b.WriteString(line)
	return b.String()
}

// marked returns the encoding that a byte-order mark declares, or nil.
func marked(data string) encoding.Encoding {
	switch start := data[:min(4, len(data))]; {
	case start == "\xff\xfe\x00\x00", start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"):
		return utf16.UTF16(utf16.LittleEndian, utf16.ExpectBOM)
	case strings.HasPrefix(start, byteOrderMark):
		return utf16.UTF8
	}
	return nil
}

// Encoding finds an encoding by any of its usual names.
func Encoding(name string) (encoding.Encoding, error) {
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("--encoding %q is unknown; use a name such as utf-8, windows-1250, cp850, macintosh or shift_jis", name)
}

// unmarkedUTF16 knows UTF-16 by the NULs that pad its digits and delimiters.
func unmarkedUTF16(data string) encoding.Encoding {
	var zeros [2]int
	sample := data[:min(len(data), 4096)]
	for i := range len(sample) {
		if sample[i] == 0 {
			zeros[i%2]++
		}
	}
	for side, order := range []utf16.Endianness{utf16.BigEndian, utf16.LittleEndian} {
		if zeros[side] > len(sample)/8 && zeros[side] > 8*zeros[1-side] {
			return utf16.UTF16(order, utf16.IgnoreBOM)
		}
	}
	return nil
}

// looksWestern reports whether bytes outside ASCII come a few at a time, as
// accents do. Whole words of them are another script, and stretches of good
// UTF-8 mean a damaged file.
func looksWestern(data string) bool {
	const longestRun = 3
	run := 0
	for i := range len(data) {
		if data[i] < utf8.RuneSelf {
			run = 0
			continue
		}
		run++
		if _, size := utf8.DecodeRuneInString(data[i:]); size > 1 || run > longestRun {
			return false
		}
	}
	return true
}

// LineAt returns the number of the line that holds an offset.
func LineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }
