package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// oddSpaces look like a space, or like nothing, and are ordinary characters to YAML.
	oddSpaces      = `[\x{a0}\x{2000}-\x{200b}\x{202f}\x{205f}\x{3000}\x{feff}]`
	oddSpaceAdvice = "a no-break space or a similar character stands where YAML needs a plain space: type it again"
	// maxRepairs bounds how often a broken file is parsed again to find the cause.
	maxRepairs = 50
)

var (
	oddSpace = regexp.MustCompile(oddSpaces)
	// oddKey has taken in its indentation, or its colon and its value.
	oddKey = regexp.MustCompile(`(^|:)` + oddSpaces)
	// oddItem is a list's item that YAML has taken for text, with its dash.
	oddItem = regexp.MustCompile(`^` + oddSpaces + `*-` + oddSpaces)
)

// slips are the usual reasons why a typed or pasted line is not YAML, each with a repair.
var slips = []struct {
	pattern        *regexp.Regexp
	repair, advice string
}{
	{regexp.MustCompile("^\\s*(```|~~~).*"), "", "this is a Markdown fence, not YAML: remove it, and the one that closes it"},
	{regexp.MustCompile(`^( *(- *)?)\t+`), "$1  ", "the line is indented with a tab, which YAML forbids: use spaces"},
	{oddSpace, " ", oddSpaceAdvice},
	{regexp.MustCompile(`([:-]\s+|[\[,]\s*)!.*`), "${1}x", tagAdvice},
}

// parse returns nil for a file without content. The decoder takes UTF-8, UTF-16
// after a byte-order mark, and any line end.
func (f file) parse() (*yaml.Node, error) {
	data, err := os.ReadFile(string(f))
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	text, _, _ := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), data) // it replaces what it cannot decode
	source := newSource(string(text))
	documents, err := decode(data)
	switch {
	case err != nil:
		return nil, f.syntaxError(err, source.text)
	case len(documents) > 1:
		return nil, f.errorf(documents[1], "a second YAML document starts here; the file may have only one")
	case len(documents) == 0 || len(documents[0].Content) == 0:
		return nil, nil
	}
	root := documents[0].Content[0]
	if err := f.checkTags(root, source); err != nil || isNull(root) {
		return nil, err
	}
	return root, nil
}

// decode returns the first two documents at most.
func decode(data []byte) (documents []*yaml.Node, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	for range 2 {
		document := new(yaml.Node)
		if err := decoder.Decode(document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		documents = append(documents, document)
	}
	return documents, nil
}

// syntaxError names the cause, since the parser only says what it expected, and often
// on another line. A slip is blamed only if its repair changes the parser's complaint.
func (f file) syntaxError(err error, text string) error {
	_, complaint := decode([]byte(text))
	misencoded := complaint == nil || complaint.Error() != err.Error()
	lines, repairs := strings.Split(text, "\n"), 0
	for i, line := range lines {
		if misencoded && strings.ContainsRune(line, '\ufffd') {
			return fmt.Errorf("%s:%d: the line is not valid UTF-8: save the file as UTF-8", f, i+1)
		}
		for _, slip := range slips {
			if misencoded || repairs == maxRepairs || !slip.pattern.MatchString(line) {
				continue
			}
			repairs++
			repaired := slices.Clone(lines)
			repaired[i] = slip.pattern.ReplaceAllString(line, slip.repair)
			if _, after := decode([]byte(strings.Join(repaired, "\n"))); after == nil || after.Error() != err.Error() {
				return fmt.Errorf("%s:%d: %s", f, i+1, slip.advice)
			}
		}
	}
	return fmt.Errorf("%s: %s", f, strings.TrimPrefix(err.Error(), "yaml: "))
}
