package solve

import (
	"cmp"
	"context"
	"encoding/binary"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/plan/radix"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// nodeTable is the nodes, numbered in the order of their names so that lists of numbers
// compare as the keys of cliques do, and the room that they have left.
type nodeTable struct {
	pool  *score.Pool
	names []string
	// A table that was made from a graph has no members: its links hold all that a search needs.
	enrolled     []*score.Member // in the caller's order
	members      []*score.Member
	sizes        []profile.Sizes
	graphAccepts profile.Sizes // the own option of all the nodes of a graph
	labels       [][]int32     // by distinct field, then by node
	links        *links        // nil unless the pool scores links or ranks
	wholeRules

	room  []int
	taken map[string]bool // the cliques whose members all still had room afterwards
}

func newNodeTable(ctx context.Context, pool *score.Pool, nodes []Node) (*nodeTable, error) {
	enrolled, err := Enrol(pool, nodes)
	if err != nil {
		return nil, err
	}
	t := &nodeTable{pool: pool, enrolled: enrolled, names: make([]string, len(nodes)), taken: map[string]bool{}}
	t.members, t.sizes, t.room = make([]*score.Member, len(nodes)), make([]profile.Sizes, len(nodes)), make([]int, len(nodes))
	for node, i := range orderByName(len(nodes), func(i int) string { return enrolled[i].Name }) {
		m := enrolled[i]
		t.names[node], t.members[node], t.sizes[node], t.room[node] = m.Name, m, m.Sizes, max(1, nodes[i].Quota)
	}
	t.wholeRules = newWholeRules(pool, t.members)
	for field := range pool.Options().Distinct {
		t.labels = append(t.labels, numbered(len(nodes), func(node int) string { return t.members[node].Labels()[field] }))
	}
	if pool.Sparse() {
		t.links, err = newLinks(ctx, t, t.statedPairs(ctx))
	}
	return t, err
}

// orderByName returns the numbers below count, sorted by their names.
func orderByName(count int, name func(int) string) []int32 {
	type named struct {
		key   uint64
		index int
	}
	entries := make([]named, count)
	for i := range entries {
		entries[i] = named{radix.Text(name(i)), i}
	}
	radix.Sort(entries, func(e named) uint64 { return e.key }, func(a, b named) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return strings.Compare(name(a.index), name(b.index))
	})
	order := make([]int32, count)
	for i, e := range entries {
		order[i] = int32(e.index)
	}
	return order
}

// numbered gives nodes the same number if they have the same key.
func numbered[K comparable](nodes int, key func(node int) K) []int32 {
	known, numbers := map[K]int32{}, make([]int32, nodes)
	for node := range numbers {
		k := key(node)
		if _, seen := known[k]; !seen {
			known[k] = int32(len(known))
		}
		numbers[node] = known[k]
	}
	return numbers
}

// value is Pool.Value by number.
func (t *nodeTable) value(a, b int32) float64 {
	if t.links != nil {
		return t.links.value(a, b)
	}
	if t.clash(a, b) {
		return score.Forbidden
	}
	return t.pool.Value(t.members[a], t.members[b])
}

// clash reports whether two nodes share a label that must be distinct.
func (t *nodeTable) clash(a, b int32) bool {
	for _, labels := range t.labels {
		if labels[a] == labels[b] {
			return true
		}
	}
	return false
}

// enoughLabels reports whether the options have enough labels to fill so many places.
func (t *nodeTable) enoughLabels(options []option, places int) bool {
	var buffer [profile.MaxSize]int32
	for _, labels := range t.labels {
		seen := buffer[:0]
		for i := 0; len(seen) < places; i++ {
			if i == len(options) {
				return false
			}
			if label := labels[options[i].Node]; !slices.Contains(seen, label) {
				seen = append(seen, label)
			}
		}
	}
	return true
}

// couldFill reports whether there are enough nodes, with enough labels, for any clique.
func (t *nodeTable) couldFill(nodes []int32) bool {
	options := make([]option, len(nodes))
	for i, node := range nodes {
		options[i].Node = node
	}
	return len(nodes) >= t.pool.Sizes.Min() && t.enoughLabels(options, t.pool.Sizes.Min())
}

// weigh is Pool.Weigh, bit for bit, for sorted nodes. It is score.Forbidden if a pair
// is, unless the aggregate keeps the best.
func (t *nodeTable) weigh(tally score.Tally, nodes []int32) float64 {
	total := tally.Empty()
	for i, a := range nodes {
		for _, b := range nodes[:i] {
			total = tally.Fold(total, t.value(b, a))
		}
	}
	if !t.whole {
		return tally.Weight(total)
	}
	return t.pool.WeighWhole(t.membersOf(nodes, make([]*score.Member, 0, profile.MaxSize)), tally.Weight(total))
}

// free lists the nodes that have room.
func (t *nodeTable) free() []int32 {
	var nodes []int32
	for node, room := range t.room {
		if room > 0 && t.sizes[node] != 0 {
			nodes = append(nodes, int32(node))
		}
	}
	return nodes
}

// open reports whether the clique of some sorted nodes can still be taken.
func (t *nodeTable) open(nodes []int32) bool {
	for _, node := range nodes {
		if t.room[node] == 0 {
			return false
		}
	}
	var buffer [4 * profile.MaxSize]byte
	return len(t.taken) == 0 || !t.taken[string(appendKey(buffer[:0], nodes))]
}

func appendKey(key []byte, nodes []int32) []byte {
	for _, node := range nodes {
		key = binary.LittleEndian.AppendUint32(key, uint32(node))
	}
	return key
}

// group is a clique by number.
type group struct {
	value float64
	nodes []int32 // sorted
}

func (g group) compare(other group) int {
	if g.value != other.value {
		return cmp.Compare(other.value, g.value)
	}
	return slices.Compare(g.nodes, other.nodes)
}

// sortGroups puts the highest values first, or else the lowest, and equal ones in the order of their nodes.
func sortGroups(groups []group, highestFirst bool) {
	sign := 1.0
	if highestFirst {
		sign = -1
	}
	radix.Sort(groups, func(g group) uint64 { return radix.Float(sign * g.value) }, func(a, b group) int {
		if a.value != b.value {
			return cmp.Compare(sign*a.value, sign*b.value)
		}
		return slices.Compare(a.nodes, b.nodes)
	})
}

// cliques turns groups into cliques, heaviest first.
func (t *nodeTable) cliques(ctx context.Context, groups []group) (cliques []*score.Clique) {
	sortGroups(groups, true)
	cliques = slices.Grow(cliques, len(groups))[:len(groups)]
	inParallel(ctx, len(groups), func(_, i int) {
		members := make([]*score.Member, len(groups[i].nodes))
		for place, node := range groups[i].nodes {
			members[place] = t.members[node]
		}
		key := string(score.AppendKey(make([]byte, 0, 64), members))
		cliques[i] = &score.Clique{Weight: score.Weight{Value: groups[i].value, Key: key}, Members: members}
	})
	return cliques
}

// cores is how many workers inParallel has at most.
var cores = runtime.GOMAXPROCS(0)

// inParallel does jobs 0 to count-1 on all cores, or fewer jobs if the context ends.
func inParallel(ctx context.Context, count int, do func(worker, job int)) {
	var next atomic.Int64
	stride := min(1+count/(64*cores), 64)
	work := func(worker int) {
		for ctx.Err() == nil {
			end := int(next.Add(int64(stride)))
			for job := end - stride; job < min(end, count); job++ {
				do(worker, job)
			}
			if end >= count {
				return
			}
		}
	}
	var helpers sync.WaitGroup
	for worker := 1; worker < min(cores, count); worker++ {
		helpers.Go(func() { work(worker) })
	}
	work(0)
	helpers.Wait()
}
