package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// file reads one YAML file. It walks the nodes itself, so that values stay the
// text that the operator wrote and every error has a line.
type file string

// keys says what to do with the value of each key that a mapping may have.
type keys map[string]func(*yaml.Node) error

// applyFile applies the node's options and returns the pools.
func (c *Config) applyFile(path string) ([]poolSource, error) {
	f := file(path)
	root, err := f.parse()
	if root == nil {
		return nil, err
	}
	var list *yaml.Node
	top := keys{
		"join":   f.values("join", true, c.setSeeds),
		"fields": f.table(true, c.setField),
		"links":  f.table(false, c.setLink),
		"rank":   func(n *yaml.Node) error { return f.ranks(n, c) },
		"pools": func(n *yaml.Node) error {
			list = n // read last, since the top level has defaults for it
			return nil
		},
	}
	for _, o := range c.options() {
		top[o.name] = f.scalar(o.name, o.set)
	}
	for _, o := range lastingOptions(&c.lasting) {
		top[o.name] = f.values(o.name, o.repeatable, o.set)
	}
	for _, name := range PoolOptionNames() {
		top[name] = func(n *yaml.Node) error {
			return f.errorf(n, "%s belongs to a pool: put it in an entry of the list under pools", name)
		}
	}
	if err := f.mapping(root, top); err != nil || list == nil {
		return nil, err
	}
	return f.pools(list, c.lasting)
}

// parse returns nil for a file without content. The decoder takes UTF-8, UTF-16
// after a byte-order mark, and any line end.
func (f file) parse() (*yaml.Node, error) {
	data, err := os.ReadFile(string(f))
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	var first, second yaml.Node
	if err = decoder.Decode(&first); err == nil {
		err = decoder.Decode(&second)
	}
	switch {
	case err == nil:
		return nil, f.errorf(&second, "a second YAML document starts here; the file may have only one")
	case !errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%s: %s", f, strings.TrimPrefix(err.Error(), "yaml: "))
	case len(first.Content) == 0 || isNull(first.Content[0]):
		return nil, nil
	}
	return first.Content[0], nil
}

// table reads a mapping whose keys are the user's. If lists are allowed, one
// stands for its items with commas between them.
func (f file) table(lists bool, set func(key, value string) error) func(*yaml.Node) error {
	return func(n *yaml.Node) error {
		return f.eachPair(n, func(key, value *yaml.Node) error {
			return f.values(key.Value, lists, func(items []string) error { return set(key.Value, only(items)) })(value)
		})
	}
}

// values reads one value or, for a repeatable option, a list of them too.
func (f file) values(name string, repeatable bool, set func([]string) error) func(*yaml.Node) error {
	return func(n *yaml.Node) error {
		items := []*yaml.Node{n}
		if repeatable && n.Kind == yaml.SequenceNode {
			items = n.Content
		}
		var values []string
		for _, item := range items {
			if item = resolve(item); item.Kind != yaml.ScalarNode {
				return f.errorf(item, "%s takes a single value here, written as for its flag; quote one that has a colon and a space", name)
			}
			values = append(values, item.Value)
		}
		if err := set(values); err != nil {
			return f.errorf(n, "%s: %w", name, err)
		}
		return nil
	}
}

// ranks reads a list of names, or a line of them as --rank takes it.
func (f file) ranks(n *yaml.Node, c *Config) error {
	if n.Kind != yaml.SequenceNode {
		return f.values("rank", false, c.setRanks)(n)
	}
	return f.values("rank", true, func(names []string) error {
		c.Profile.Ranks = names
		return nil
	})(n)
}

// mapping refuses unknown keys. A known key without a value counts as unset.
func (f file) mapping(n *yaml.Node, known keys) error {
	return f.eachPair(n, func(key, value *yaml.Node) error {
		read, ok := known[key.Value]
		switch {
		case !ok:
			return f.errorf(key, "unknown key %q; the nearest is %q", key.Value, nearest(key.Value, slices.Sorted(maps.Keys(known))))
		case isNull(value):
			return nil
		}
		return read(value)
	})
}

func (f file) eachPair(n *yaml.Node, visit func(key, value *yaml.Node) error) error {
	if n.Kind != yaml.MappingNode {
		return f.errorf(n, `expected lines of the form "key: value"`)
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key := pair[0]
		if first, ok := lines[key.Value]; ok {
			return f.errorf(key, "%s is given twice, first on line %d", key.Value, first)
		}
		lines[key.Value] = key.Line
		if err := visit(key, resolve(pair[1])); err != nil {
			return err
		}
	}
	return nil
}

func (f file) scalar(name string, set func(string) error) func(*yaml.Node) error {
	return f.values(name, false, func(values []string) error { return set(only(values)) })
}

func (f file) errorf(n *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", f, n.Line, fmt.Errorf(format, args...))
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.ShortTag() == "!!null" }
