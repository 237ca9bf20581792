package latency

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// Queues and busy machines only ever add to a round trip, so a figure is the least of
// several samples.
const (
	// firstSamples make a figure. If some are late it takes maxTries answers, and if all
	// are, lateSamples: a node that is overloaded for good must still find its cliques.
	firstSamples = 3
	lateSamples  = 60
	// maxTries is also how many probes in a row may go unanswered before the next must wait its turn.
	maxTries = 6
	// A published figure rises once the last window samples are all clearly above it, and
	// falls once fasterSamples of them are clearly below.
	window        = 6
	fasterSamples = 4
	// A clear difference is more than both of these.
	marginMS    = 2
	marginShare = 0.25
)

// history is the node's measurements of one other.
type history struct {
	addr string
	boot uint64

	figure          float64 // in ms, once the peer has answered
	answers, prompt int     // that the first figure rests on, and those of them that were not late
	recent          []float64

	unanswered        int // probes since the last answer
	probedAt, heardAt round.Count
}

func (h *history) answered() bool { return h.answers > 0 }

// firm reports whether there are enough samples to publish the figure.
func (h *history) firm() bool {
	return h.prompt >= firstSamples || h.prompt > 0 && h.answers >= maxTries || h.answers >= lateSamples
}

// role is what a peer's figure is to the node.
type role int

const (
	unneeded role = iota
	needed
	published // cliques may rest on it
)

// add takes a sample. A figure that is not needed is not refined either, or noise would go on
// changing which ones are.
func (h *history) add(ms float64, late bool, r role) {
	h.unanswered = 0
	switch {
	case !h.answered() || !h.firm() && r != unneeded || h.prompt == 0 && r == published:
		h.addFirst(ms, late)
	case late && ms >= h.figure: // it shows nothing of the network
	case r == published:
		h.addRecent(ms)
	case Differs(h.figure, ms):
		h.answers, h.prompt, h.recent = 0, 0, nil
		h.addFirst(ms, late)
	}
}

func (h *history) addFirst(ms float64, late bool) {
	if h.answers++; h.answers == 1 || ms < h.figure {
		h.figure = ms
	}
	if !late {
		h.prompt++
	}
}

func (h *history) addRecent(ms float64) {
	if len(h.recent) == window {
		h.recent = slices.Delete(h.recent, 0, 1)
	}
	h.recent = append(h.recent, ms)
	slower, faster := 0, 0
	for _, sample := range h.recent {
		switch {
		case !Differs(h.figure, sample):
		case sample > h.figure:
			slower++
		default:
			faster++
		}
	}
	if slower == window || faster >= fasterSamples {
		h.figure = slices.Min(h.recent)
	}
}

// Differs reports whether a round trip is clearly not that of a figure.
func Differs(figure, ms float64) bool { return math.Abs(ms-figure) > max(marginMS, marginShare*figure) }
