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

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// file reads one YAML file. It walks the nodes itself, so that values stay the
// text that the operator wrote and every error has a line.
type file string

// keys says what to do with the value of each key that a mapping may have.
type keys map[string]func(*yaml.Node) error

// applyFile applies the node's options and returns the pools.
func (c *Config) applyFile(path string) (pools []poolSource, err error) {
	f := file(path)
	root, err := f.parse()
	if root == nil {
		return nil, err
	}
	top := keys{
		"join":   func(n *yaml.Node) error { return f.seeds(n, c) },
		"fields": func(n *yaml.Node) error { return f.fields(n, c) },
		"pools": func(n *yaml.Node) (err error) {
			pools, err = f.pools(n)
			return err
		},
	}
	for _, o := range c.options() {
		top[o.name] = f.scalar(o.name, o.set)
	}
	for _, o := range poolOptions(new(score.Options)) {
		top[o.name] = func(n *yaml.Node) error {
			return f.errorf(n, "%s belongs to a pool: put it in an entry of the list under pools", o.name)
		}
	}
	err = f.mapping(root, top)
	return pools, err
}

// parse returns nil for a file without content.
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

func (f file) seeds(n *yaml.Node, c *Config) error {
	add := f.scalar("join", func(seed string) error {
		c.Join = append(c.Join, seed)
		return checkSeed(seed)
	})
	if n.Kind != yaml.SequenceNode {
		return add(n)
	}
	for _, item := range n.Content {
		if err := add(resolve(item)); err != nil {
			return err
		}
	}
	return nil
}

func (f file) fields(n *yaml.Node, c *Config) error {
	return f.eachPair(n, func(key, value *yaml.Node) error {
		set := f.scalar(key.Value, func(text string) error {
			c.Profile.Fields[key.Value] = text
			return profile.CheckName(key.Value)
		})
		return set(value)
	})
}

func (f file) pools(n *yaml.Node) ([]poolSource, error) {
	if n.Kind != yaml.SequenceNode {
		return nil, f.errorf(n, `pools must be a list: start each pool with "- "`)
	}
	pools := make([]poolSource, len(n.Content))
	for i, item := range n.Content {
		pools[i].place = fmt.Sprintf("%s:%d: ", f, item.Line)
		known := keys{}
		for _, o := range poolOptions(&pools[i].Options) {
			known[o.name] = f.scalar(o.name, func(text string) error {
				if *o.value != "" {
					return errors.New("pool and name mean the same; give only one")
				}
				*o.value = text
				return nil
			})
		}
		known["name"] = known["pool"]
		if err := f.mapping(resolve(item), known); err != nil {
			return nil, err
		}
	}
	return pools, nil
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
	return func(n *yaml.Node) error {
		if n.Kind != yaml.ScalarNode {
			return f.errorf(n, "%s takes a single value, written as for its flag", name)
		}
		if err := set(n.Value); err != nil {
			return f.errorf(n, "%s: %w", name, err)
		}
		return nil
	}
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
