package pooltest

import (
	"fmt"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
)

// newcomers is how many nodes that are yet to come are on the others' lists.
const newcomers = 4

// NewNode returns a node that fits the pool and is not in the case yet.
func (c *Case) NewNode() reference.Node {
	c.named++
	n := reference.Node{
		Name: c.name(c.named),
		Zone: strconv.Itoa(c.rng.IntN(6)),
		// The last field keeps a profile from being constant or zero.
		Vector: []float64{c.draw(), c.draw(), c.draw(), 1.25},
	}
	if c.Rules.Metric == "geo" {
		n.Vector = []float64{n.Vector[0]*150 - 70, n.Vector[1]*350 - 170}
	}
	if c.running {
		n.Waited = waitMax.Seconds()
	}
	if c.upcoming != nil {
		c.addTexts(&n)
		c.addLists(&n)
	}
	return n
}

func (c *Case) name(number int) string {
	if number <= len(c.upcoming) {
		return c.upcoming[number-1]
	}
	return fmt.Sprintf("%c%d", 'a'+c.rng.IntN(26), number)
}

func (c *Case) draw() float64 { return float64(c.rng.IntN(c.grid)) / float64(c.grid) }

func (c *Case) addTexts(n *reference.Node) {
	for range 3 {
		n.Labels = append(n.Labels, fmt.Sprint("site ", int(3*c.draw())))
	}
	for _, tag := range []string{"red", "green", "blue", "dark grey"} {
		if c.draw() > 0.5 {
			n.Tags = append(n.Tags, tag)
		}
	}
}

// addLists names most of the upcoming nodes, present or not.
func (c *Case) addLists(n *reference.Node) {
	lowest := -1.0
	if c.Rules.Aggregate == "geomean" {
		lowest = 0
	}
	n.Links = map[string]float64{}
	strength := pick(c.rng, 1.0, 4.0)
	for _, i := range c.rng.Perm(len(c.upcoming)) {
		if name := c.upcoming[i]; name != n.Name && c.rng.IntN(8) > 0 {
			n.Ranks, n.Links[name] = append(n.Ranks, name), lowest+strength*c.draw()
		}
	}
}

func (c *Case) addOwnOptions() {
	quotas, avoids := c.rng.IntN(2) == 0, c.rng.IntN(3) == 0
	for i := range c.Nodes {
		n := &c.Nodes[i]
		if quotas {
			n.Quota = 1 + c.rng.IntN(3)
		}
		if other := pick(c.rng, c.Nodes...).Name; avoids && c.rng.IntN(3) == 0 && other != n.Name {
			n.Avoid = []string{other}
		}
		if c.rng.IntN(4) == 0 {
			n.Accept = []int{pick(c.rng, c.Rules.Sizes...)}
		}
	}
}
