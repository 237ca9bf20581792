package config

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const tagAdvice = "YAML takes a ! at the start of a value for a tag, and drops it: put the whole value in single quotes"

// harmlessTags only name a type. Values are read as text, so they change nothing.
var harmlessTags = map[yaml.Kind][]string{
	yaml.ScalarNode:   {"!!str", "!!int", "!!float", "!!bool", "!!null", "!!timestamp", "!!merge"},
	yaml.SequenceNode: {"!!seq"},
	yaml.MappingNode:  {"!!map"},
}

// bareTag matches a lone !, which may follow an anchor. The parser leaves no trace
// of that tag in a node, so it has to be found in the text.
var bareTag = regexp.MustCompile(`^(&[\w-]+(\s|#.*)+)?!(\s|<(!|%21)>|$)`)

// checkTags refuses every tag that would make a value differ from what was written.
func (f file) checkTags(n *yaml.Node, text source) error {
	if n.Style&yaml.TaggedStyle != 0 && !slices.Contains(harmlessTags[n.Kind], n.Tag) {
		return f.errorf(n, "the tag %s is not supported. %s", n.Tag, tagAdvice)
	}
	if n.Tag == "!!null" && !slices.Contains([]string{"", "~", "null", "Null", "NULL"}, n.Value) {
		return f.errorf(n, "the tag !!null would discard the value. %s", tagAdvice)
	}
	if bareTag.MatchString(text.from(n)) {
		return f.errorf(n, tagAdvice)
	}
	for _, child := range n.Content {
		if err := f.checkTags(child, text); err != nil {
			return err
		}
	}
	return nil
}

// source is a file's text, with lines and columns counted as the parser does.
type source struct {
	text    string
	offsets [][]int // of each character, by line and column
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n")

func newSource(text string) source {
	s := source{lineEnds.Replace(text), [][]int{nil}}
	for offset, r := range s.text {
		last := len(s.offsets) - 1
		if s.offsets[last] = append(s.offsets[last], offset); r == '\n' {
			s.offsets = append(s.offsets, nil)
		}
	}
	return s
}

// from returns the text from the start of a node, which includes its tag and anchor.
func (s source) from(n *yaml.Node) string {
	if n.Line < 1 || n.Line > len(s.offsets) || n.Column < 1 || n.Column > len(s.offsets[n.Line-1]) {
		return ""
	}
	return s.text[s.offsets[n.Line-1][n.Column-1]:]
}
