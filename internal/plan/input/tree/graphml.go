package tree

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// GraphML parses a GraphML document into a node-link one. The nodes of nested graphs
// join the outer graph. An edge that overrides the graph's direction has the key "directed".
func GraphML(text string, tidy func(string) string) (Value, error) {
	// Parsing XML takes seconds to reach the limit. Each element costs a value, and so does each field that it gives a record.
	if 2*strings.Count(text, "<node ")+4*strings.Count(text, "<edge ")+2*strings.Count(text, "<data ") > maxValues {
		return Value{}, &Error{1, errLimits}
	}
	p := graphMLParser{Decoder: xml.NewDecoder(strings.NewReader(text)), tidy: tidy, titles: map[string]string{}, defaults: map[string][]Value{}}
	// The text is UTF-8 by now, whatever its declaration says.
	p.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	_, err := p.content(new(Value), 0)
	if err == nil && p.graphs != 1 {
		err = fmt.Errorf("it has %d graphs, and must have one", p.graphs)
	}
	if err != nil {
		line, _ := p.InputPos()
		return Value{}, &Error{line, err}
	}
	return nodeLink(p.directed, p.nodes, p.edges), nil
}

type graphMLParser struct {
	*xml.Decoder
	budget
	tidy         func(string) string
	titles       map[string]string  // of the keys, by their IDs
	defaults     map[string][]Value // for "node", "edge" and "all"
	nodes, edges []Value
	graphs       int
	directed     bool
}

// content reads to the end of an element and returns its text. Its data go to the owner.
func (p *graphMLParser) content(owner *Value, depth int) (string, error) {
	var text strings.Builder
	for {
		token, err := p.Token()
		if errors.Is(err, io.EOF) {
			return "", nil
		} else if err != nil {
			return "", err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if err := p.element(t, owner, depth+1); err != nil {
				return "", err
			}
		case xml.CharData:
			text.Write(t)
		case xml.EndElement:
			return p.tidy(text.String()), nil
		}
	}
}

func (p *graphMLParser) element(start xml.StartElement, owner *Value, depth int) error {
	if err := p.spend(depth); err != nil {
		return err
	}
	v, attributes := Value{Kind: Object}, Value{}
	v.Line, _ = p.InputPos()
	for _, a := range start.Attr {
		attributes.Items = append(attributes.Items, Value{Key: a.Name.Local, Text: p.tidy(a.Value)})
	}
	text, err := p.content(&v, depth)
	if err != nil {
		return err
	}
	switch id := attributes.Field("id").Text; start.Name.Local {
	case "key":
		p.titles[id] = cmp.Or(attributes.Field("attr.name").Text, id)
		if fallback, scope := v.Field("default").Text, cmp.Or(attributes.Field("for").Text, "all"); fallback != "" {
			p.defaults[scope] = append(p.defaults[scope], Value{Key: p.titles[id], Text: fallback})
		}
	case "default":
		owner.Items = append(owner.Items, Value{Key: "default", Text: text})
	case "data":
		key := attributes.Field("key").Text
		owner.Items = append(owner.Items, Value{Key: cmp.Or(p.titles[key], key), Text: text})
	case "node":
		v, err = p.record(v, "node", attributes.Field("id"))
		p.nodes = append(p.nodes, v)
	case "edge":
		v, err = p.record(v, "edge", attributes.Field("source"), attributes.Field("target"), attributes.Field("directed"))
		p.edges = append(p.edges, v)
	case "graph":
		if depth <= 2 {
			p.graphs, p.directed = p.graphs+1, attributes.Field("edgedefault").Text == "directed"
		}
	case "hyperedge":
		err = errors.New("it has a hyperedge, and an edge must have two ends")
	}
	return err
}

// record gives a node or an edge its attributes, its data and the defaults. Of those
// that share a key, the first counts.
func (p *graphMLParser) record(v Value, scope string, attributes ...Value) (Value, error) {
	data, seen := v.Items, map[string]bool{"": true}
	v.Items = nil
	for _, items := range [][]Value{attributes, data, p.defaults[scope], p.defaults["all"]} {
		for _, item := range items {
			if err := p.spend(0); err != nil {
				return v, err
			}
			if !seen[item.Key] {
				v.Items, seen[item.Key] = append(v.Items, item), true
			}
		}
	}
	return v, nil
}
