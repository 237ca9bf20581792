package sim

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Generator makes up profiles: nodes n1, n2, … whose fields x1, x2, … are drawn
// evenly from (0, 1).
type Generator struct {
	Fields []string
	rng    *rand.Rand
	prefix string
	count  int
}

// NewGenerator returns a generator of profiles with the given number of fields.
func NewGenerator(dims int, seed uint64) *Generator {
	g := &Generator{rng: rand.New(rand.NewPCG(seed, 3)), prefix: "n"}
	if seed > 1 { // uniform scores depend on names alone, and should vary with the seed too
		g.prefix = fmt.Sprintf("s%dn", seed)
	}
	for i := range dims {
		g.Fields = append(g.Fields, "x"+strconv.Itoa(i+1))
	}
	return g
}

// Next returns a profile with a name that has not been used.
func (g *Generator) Next() profile.Profile {
	const steps = 1_000_000 // six decimals, as a real profile might have
	g.count++
	p := profile.Profile{Name: g.prefix + strconv.Itoa(g.count), Fields: map[string]string{}}
	for _, field := range g.Fields {
		p.Fields[field] = strconv.FormatFloat(float64(1+g.rng.IntN(steps-1))/steps, 'f', -1, 64)
	}
	return p
}

// Successor returns a node with the same options and the next profile.
func (g *Generator) Successor(c core.Config) core.Config {
	c.Profile = g.Next()
	return c
}
