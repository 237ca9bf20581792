package input

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/tree"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// serialID is an ID that a program made up, such as 7 or n7.
var serialID = regexp.MustCompile(`^n?\d+$`)

// nodeLink is a graph that lists its nodes and its edges: GML, GraphML, or JSON as NetworkX and D3 write it.
type nodeLink struct {
	nodes, edges []value
	directed     string // "true", "false" or not stated
}

// findNodeLink looks at the root, and under the keys that wrap a graph in JSON Graph Format and Cytoscape.
func findNodeLink(root value) (nodeLink, bool) {
	for _, v := range []value{root, root.Field("graph"), root.Field("elements")} {
		if nodes, edges := v.Field("nodes"), v.Field("edges", "links"); nodes.IsList() && edges.IsList() && (nodes.HoldsOnly(value.IsObject) || isPlainList(nodes) && isRecords(edges)) {
			return nodeLink{unwrapped(identified(nodes.Items)), unwrapped(edges.Items), cmp.Or(v.Field("directed").Text, root.Field("directed").Text)}, true
		}
	}
	return nodeLink{}, false
}

// identified makes each bare name a node with that ID.
func identified(nodes []value) []value {
	for i, node := range nodes {
		if node.IsScalar() {
			nodes[i] = value{Line: node.Line, Kind: tree.Object, Items: []value{{Line: node.Line, Key: "id", Text: node.Text}}}
		}
	}
	return nodes
}

// unwrapped lifts out the "data" in which Cytoscape keeps the fields of a node or an edge.
func unwrapped(records []value) []value {
	for i, record := range records {
		if data := record.Field("data"); data.IsObject() && record.Field("id", "source").Key == "" {
			records[i].Items = data.Items
		}
	}
	return records
}

// column returns the text that each node has at a key, if all have one and no two the same.
func (n nodeLink) column(key string) []string {
	texts, seen := make([]string, len(n.nodes)), map[string]bool{"": true}
	for i, node := range n.nodes {
		if texts[i] = node.Field(key).Text; seen[texts[i]] {
			return nil
		}
		seen[texts[i]] = true
	}
	return texts
}

// nameKey is where the nodes have their names: in their IDs, unless those only number them.
func (n nodeLink) nameKey() string {
	if !slices.ContainsFunc(n.nodes, func(node value) bool { return !serialID.MatchString(cmp.Or(node.Field("id").Text, "0")) }) {
		for _, key := range []string{"name", "label"} {
			if n.column(key) != nil {
				return key
			}
		}
	}
	return "id"
}

// nameFirst moves each node's name to the front, where a table has it.
func (n nodeLink) nameFirst() {
	key := n.nameKey()
	for _, node := range n.nodes {
		if i := slices.Index(node.Keys(), key); i > 0 {
			node.Items[0], node.Items[i] = node.Items[i], node.Items[0]
		}
	}
}

// readNodeLink reads the edges as an edge list whose nodes are known beforehand.
func (f *file) readNodeLink(n nodeLink) (*builder, error) {
	b, key := &builder{undirected: n.directed == "false", directed: n.directed == "true"}, n.nameKey()
	ids := make(map[string]int32, len(n.nodes))
	for i, node := range n.nodes {
		id := cmp.Or(node.Field("id").Text, strconv.Itoa(i)) // D3's edges count the nodes from 0
		if _, repeated := ids[id]; repeated {
			return nil, where.Errorf(node.Line, 0, "the node's ID %.40q is repeated", id)
		}
		var err error
		if ids[id], err = b.node(node.Line, 0, cmp.Or(node.Field(key).Text, id)); err != nil {
			return nil, err
		}
	}
	if key == "id" && len(n.nodes) > 0 && serialID.MatchString(b.names[0]) && n.nodes[0].Field("name", "label").Text != "" {
		f.note("named the nodes by their IDs, since some labels are missing or repeated")
	}
	if len(n.edges) == 0 {
		return b, nil
	}
	for id, i := range ids {
		b.index[id] = i
	}
	if len(n.nodes) > 0 {
		b.listed = f.newNameIndex(slices.Collect(maps.Keys(ids)))
	}
	g, err := recordGrid(n.edges)
	if err != nil {
		return nil, err
	}
	g.attributes = g.keyed
	sample, err := g.first(sampleRows)
	if sample == nil {
		return nil, fmt.Errorf("the edges have no ends: %w", err)
	}
	if _, err = f.readEdges(b, g, sample); err == nil && b.listed != nil {
		f.noteNames("linked", b.listed)
	}
	return b, err
}
