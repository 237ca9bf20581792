// Package tree parses nested documents into one shape, that of JSON, so that the same
// code can find a table or a graph in any of them: JSON, JSON Lines, GML and GraphML.
//
// A value remembers its line, the order of its keys and the spelling of its numbers. No
// document yields more values or levels than the limits below.
package tree

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

const (
	maxDepth  = 32
	maxValues = 5_000_000
)

var errLimits = fmt.Errorf("the limits are %d levels and %d values", maxDepth, maxValues)

// Kind says what a value is.
type Kind uint8

// The kinds of value. A null is an empty scalar.
const (
	Scalar Kind = iota
	Object
	List
)

// Value is a scalar with its Text, or an object or a list with its Items.
type Value struct {
	Line  int
	Kind  Kind
	Key   string // within an object
	Text  string
	Items []Value
}

// Error is a fault on a line of a document.
type Error struct {
	Line  int
	Cause error
}

func (e *Error) Error() string { return e.Cause.Error() }

// IsObject reports whether the value has keyed items.
func (v Value) IsObject() bool { return v.Kind == Object }

// IsList reports whether the value has items without keys.
func (v Value) IsList() bool { return v.Kind == List }

// IsScalar reports whether the value is a text, a number, a truth value or null.
func (v Value) IsScalar() bool { return v.Kind == Scalar }

// HoldsOnly reports whether all items pass a test.
func (v Value) HoldsOnly(is func(Value) bool) bool {
	return !slices.ContainsFunc(v.Items, func(item Value) bool { return !is(item) })
}

// Keys lists an object's keys.
func (v Value) Keys() []string {
	keys := make([]string, len(v.Items))
	for i, item := range v.Items {
		keys[i] = item.Key
	}
	return keys
}

// Field returns an object's value for the first of the keys that it has, or else a zero Value.
func (v Value) Field(keys ...string) Value {
	for _, key := range keys {
		if i := slices.IndexFunc(v.Items, func(item Value) bool { return item.Key == key }); i >= 0 {
			return v.Items[i]
		}
	}
	return Value{}
}

// Flat yields an object's cells. Nested keys are joined by dots, after the prefix.
func (v Value) Flat(prefix string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for _, item := range v.Items {
			if !item.IsObject() {
				if !yield(prefix+item.Key, item.cell()) {
					return
				}
				continue
			}
			for title, cell := range item.Flat(prefix + item.Key + ".") {
				if !yield(title, cell) {
					return
				}
			}
		}
	}
}

// cell is a scalar's text, or a list's items between commas.
func (v Value) cell() string {
	if v.IsScalar() {
		return v.Text
	}
	// The space keeps [1,5] from passing for a number.
	return strings.Join(v.Cells(), ", ")
}

// Cells returns the text of each item.
func (v Value) Cells() []string {
	cells := make([]string, len(v.Items))
	for i, item := range v.Items {
		cells[i] = item.cell()
	}
	return cells
}

// budget counts a document's values.
type budget int

// spend accounts for one more value, at a depth.
func (b *budget) spend(depth int) error {
	if *b++; depth > maxDepth || *b > maxValues {
		return errLimits
	}
	return nil
}

// nodeLink is a graph as NetworkX writes it in JSON.
func nodeLink(directed bool, nodes, edges []Value) Value {
	return Value{Line: 1, Kind: Object, Items: []Value{
		{Key: "directed", Text: fmt.Sprint(directed)},
		{Key: "nodes", Kind: List, Items: nodes},
		{Key: "edges", Kind: List, Items: edges},
	}}
}
