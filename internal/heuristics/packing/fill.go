package packing

import (
	"context"
	"slices"
)

const (
	// Fill ends after patience steps without an improvement. In all it takes at most
	// fillSteps, plus stepsPerNode for each node.
	patience     = 4_000_000
	fillSteps    = 100_000_000
	stepsPerNode = 2000
)

// Fill improves a placement for as long as it finds a way, and reports whether it found any.
func (p Problem) Fill(ctx context.Context, cliques [][]int32) (filled [][]int32, improved bool) {
	packer := New(p, cliques)
	for ctx.Err() == nil && packer.steps < fillSteps+stepsPerNode*len(p.Nodes) && packer.Improve(patience) {
		improved = true
	}
	return slices.DeleteFunc(packer.cliques, func(c []int32) bool { return len(c) == 0 }), improved
}
