package tree

import (
	"errors"
	"fmt"
	"html"
	"slices"
	"strings"
)

// GML parses Himsolt's Graph Modelling Language into a node-link document.
func GML(text string, tidy func(string) string) (Value, error) {
	p := gmlParser{rest: text, line: 1, tidy: tidy}
	if p.pastLimit() {
		return Value{}, &Error{1, errLimits}
	}
	top, err := p.pairs(0)
	if err != nil {
		return Value{}, &Error{p.line, err}
	}
	graphs := objectsAt(top, "graph")
	if len(graphs) != 1 {
		return Value{}, &Error{1, fmt.Errorf("it has %d graphs, and must have one", len(graphs))}
	}
	g := graphs[0]
	return nodeLink(g.Field("directed").Text == "1", objectsAt(g.Items, "node"), objectsAt(g.Items, "edge")), nil
}

func objectsAt(items []Value, key string) (objects []Value) {
	for _, item := range items {
		if item.Key == key && item.IsObject() {
			objects = append(objects, item)
		}
	}
	return objects
}

type gmlParser struct {
	budget
	rest string
	line int
	tidy func(string) string
}

// token returns the next bracket, word or quoted string, and "" at the end.
func (p *gmlParser) token() string {
	for p.rest != "" {
		size := 1
		switch p.rest[0] {
		case ' ', '\t':
			p.rest = p.rest[1:]
			continue
		case '\n', '[', ']':
		case '#':
			size = strings.IndexByte(p.rest, '\n')
		case '"':
			if size = strings.IndexByte(p.rest[1:], '"'); size >= 0 {
				size += 2
			}
		default:
			size = strings.IndexAny(p.rest, " \t\n[]\"")
		}
		if size < 0 {
			size = len(p.rest)
		}
		token := p.rest[:size]
		p.rest, p.line = p.rest[size:], p.line+strings.Count(token, "\n")
		if token[0] != '\n' && token[0] != '#' {
			return token
		}
	}
	return ""
}

// pastLimit counts the values of a long text without building them. Each has two tokens, besides a closing bracket.
func (p *gmlParser) pastLimit() bool {
	ahead, tokens := *p, 0
	for tokens <= 2*maxValues && tokens+len(ahead.rest) > 2*maxValues {
		if token := ahead.token(); token != "]" && token != "" {
			tokens++
		}
	}
	return tokens > 2*maxValues
}

// pairs reads keys and their values, up to the bracket that closes them.
func (p *gmlParser) pairs(depth int) (items []Value, _ error) {
	for {
		key := p.token()
		switch {
		case key == "" && depth == 0, key == "]" && depth > 0:
			return items, nil
		case key == "":
			return nil, errors.New("it is cut short")
		case strings.ContainsAny(key[:1], `[]"+-.0123456789`):
			return nil, fmt.Errorf("expected a key, not %.40q", key)
		}
		v, err := p.value(depth)
		if err != nil {
			return nil, err
		}
		v.Key = key
		items = append(items, v)
	}
}

func (p *gmlParser) value(depth int) (v Value, err error) {
	if err := p.spend(depth); err != nil {
		return v, err
	}
	token := p.token()
	switch v.Line = p.line; {
	case token == "[":
		v.Kind = Object
		if v.Items, err = p.pairs(depth + 1); depth > 0 {
			v.Items = joinRepeats(v.Items)
		}
	case token == "", token == "]":
		err = errors.New("a key has no value")
	case token[0] != '"':
		v.Text = token
	case strings.Count(token, `"`) < 2:
		err = errors.New("a quote is not closed")
	default:
		v.Text = p.tidy(html.UnescapeString(token[1 : len(token)-1]))
	}
	return v, err
}

// joinRepeats makes a list of the values that repeat a key, which is how GML writes one.
func joinRepeats(items []Value) []Value {
	joined := items[:0]
	for _, item := range items {
		switch last := len(joined) - 1; {
		case last < 0 || joined[last].Key != item.Key:
			joined = append(joined, item)
		case joined[last].IsList():
			joined[last].Items = append(joined[last].Items, item)
		default:
			joined[last] = Value{Line: item.Line, Kind: List, Key: item.Key, Items: []Value{joined[last], item}}
		}
	}
	return slices.Clip(joined)
}
