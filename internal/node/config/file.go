package config

import (
	"fmt"
	"maps"
	"slices"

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
			if item.Style == 0 && oddItem.MatchString(item.Value) {
				return f.errorf(item, "%s: %+q is not a list", name, item.Value)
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

// eachPair visits a mapping's own pairs, and then those that its merge key (<<) brings
// in. Of several pairs with one key, only the first counts.
func (f file) eachPair(n *yaml.Node, visit func(key, value *yaml.Node) error) error {
	if n.Kind != yaml.MappingNode {
		return f.errorf(n, `expected lines of the form "key: value"`)
	}
	visited := map[string]bool{}
	return f.eachMerged(n, map[*yaml.Node]bool{}, func(key, value *yaml.Node) error {
		if visited[key.Value] {
			return nil
		}
		visited[key.Value] = true
		return visit(key, value)
	})
}

// eachMerged reads each mapping once, since aliases can repeat one, or form a cycle.
func (f file) eachMerged(n *yaml.Node, read map[*yaml.Node]bool, visit func(key, value *yaml.Node) error) error {
	if read[n] {
		return nil
	}
	read[n] = true
	var merged []*yaml.Node
	lines := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := resolve(pair[0]), resolve(pair[1])
		if first, ok := lines[key.Value]; ok {
			return f.errorf(pair[0], "%s is given twice, first on line %d", key.Value, first)
		}
		lines[key.Value] = pair[0].Line
		switch {
		case key.Style == 0 && oddKey.MatchString(key.Value):
			return f.errorf(key, "the key %+q is misread", key.Value)
		case key.ShortTag() != "!!merge":
			if err := visit(key, value); err != nil {
				return err
			}
		case value.Kind == yaml.SequenceNode:
			merged = value.Content
		default:
			merged = pair[1:]
		}
	}
	for _, other := range merged {
		if resolve(other).Kind != yaml.MappingNode {
			return f.errorf(other, "<< merges a mapping or a list of them, as in <<: *defaults")
		}
		if err := f.eachMerged(resolve(other), read, visit); err != nil {
			return err
		}
	}
	return nil
}

func (f file) scalar(name string, set func(string) error) func(*yaml.Node) error {
	return f.values(name, false, func(values []string) error { return set(only(values)) })
}

// errorf also points out an odd space in the node, since the operator cannot see one.
func (f file) errorf(n *yaml.Node, format string, args ...any) error {
	if n.Style == 0 && oddSpace.MatchString(n.Value) {
		format += " (" + oddSpaceAdvice + ")"
	}
	return fmt.Errorf("%s:%d: %w", f, n.Line, fmt.Errorf(format, args...))
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.ShortTag() == "!!null" }
