package score

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// All members must weigh a clique alike, so waited() is the figure that a node has
// published. Each new figure is news to the whole pool, so it rises in steps and then stops.
const (
	defaultWaitStep = 5 * time.Second
	defaultWaitMax  = 2 * time.Minute
	minWaitStep     = 200 * time.Millisecond // one round
)

// ReadsWait reports whether an expression of the pool has waited().
func (p *Pool) ReadsWait() bool { return p.WaitMax > 0 }

func (p *Pool) parseWaitStep(text string) (string, error) {
	return p.parseWait("wait-step", text, defaultWaitStep, &p.WaitStep)
}

func (p *Pool) parseWaitMax(text string) (string, error) {
	return p.parseWait("wait-max", text, defaultWaitMax, &p.WaitMax)
}

func (p *Pool) parseWait(option, text string, fallback time.Duration, into *time.Duration) (string, error) {
	period, err := time.ParseDuration(text)
	switch {
	case err != nil || period < minWaitStep:
		return "", fmt.Errorf("%s %q is not a duration of %v or more, such as %v", option, text, minWaitStep, fallback)
	case slices.ContainsFunc(p.expressions(), (*rule).ReadsWait):
		*into = period
	case period != fallback:
		return "", fmt.Errorf("%s shapes waited(), which no expression of the pool has: use it, as in --require 'waited(a) >= 30 || …'", option)
	}
	return period.String(), nil
}

// Stepped returns the seconds that a node publishes once it has waited for so long.
func (p *Pool) Stepped(waited time.Duration) float64 {
	if waited >= p.WaitMax {
		return p.WaitMax.Seconds()
	}
	return waited.Truncate(p.WaitStep).Seconds()
}

func (p *Pool) waited(d *profile.Descriptor) float64 {
	if !p.ReadsWait() {
		return 0
	}
	return min(max(0, d.Waited(p.Name)), p.WaitMax.Seconds())
}

// AtLongestWait returns a descriptor as it will be when the node has waited for WaitMax.
func (p *Pool) AtLongestWait(d *profile.Descriptor) *profile.Descriptor {
	if p.waited(d) == p.WaitMax.Seconds() {
		return d
	}
	later := *d
	later.Fields = map[string]string{}
	maps.Copy(later.Fields, d.Fields)
	later.SetWaited(map[string]float64{p.Name: p.WaitMax.Seconds()})
	return &later
}
