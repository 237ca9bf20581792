package config

import (
	"errors"
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func (f file) pools(n *yaml.Node, defaults core.Lasting) ([]poolSource, error) {
	if n.Kind != yaml.SequenceNode {
		return nil, f.errorf(n, `pools must be a list: start each pool with "- "`)
	}
	pools := make([]poolSource, len(n.Content))
	for i, item := range n.Content {
		pools[i].place, pools[i].own.Lasting = fmt.Sprintf("%s:%d: ", f, item.Line), defaults
		if err := f.mapping(resolve(item), f.poolKeys(&pools[i])); err != nil {
			return nil, err
		}
	}
	return pools, nil
}

func (f file) poolKeys(p *poolSource) keys {
	known := keys{}
	for _, o := range p.Table() {
		known[o.Name] = f.values(o.Name, o.List != nil, func(values []string) error {
			if o.Name == score.NameOption && p.Name != "" {
				return errors.New("pool and name mean the same; give only one")
			}
			o.Add(values...)
			return nil
		})
	}
	for _, o := range ownOptions(&p.own) {
		known[o.name] = f.values(o.name, o.repeatable, o.set)
	}
	known["directory"] = func(n *yaml.Node) error {
		return f.errorf(n, "directory holds for all the node's pools: put it at the top level")
	}
	known["name"] = known[score.NameOption]
	metric := known["score"]
	known["score"] = func(n *yaml.Node) error {
		if n.Kind != yaml.SequenceNode {
			return metric(n)
		}
		for _, item := range n.Content {
			term, err := f.term(resolve(item))
			if err != nil {
				return err
			}
			p.Terms = append(p.Terms, term)
		}
		return nil
	}
	return known
}

// term returns one term of a sum, as --term takes it.
func (f file) term(n *yaml.Node) (string, error) {
	if n.Kind == yaml.ScalarNode {
		return "score=" + n.Value, nil
	}
	parts, known := map[string]string{}, keys{}
	for _, key := range []string{"weight", "target", "score"} {
		known[key] = f.scalar(key, func(text string) error {
			parts[key] = key + "=" + text
			if key != "score" {
				parts[key] += ","
			}
			return nil
		})
	}
	if err := f.mapping(n, known); err != nil {
		return "", err
	}
	if parts["score"] == "" {
		return "", f.errorf(n, "a term needs a score, such as score: cosine:x,y")
	}
	return parts["weight"] + parts["target"] + parts["score"], nil
}
