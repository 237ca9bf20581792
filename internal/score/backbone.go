package score

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file has what is special about a pool whose goal is Backbone.

// MaxHubs is the most that a pool may ask for.
const MaxHubs = 1000

// backboneOptions are the pool options that mean something to a backbone. All the
// others are about cliques.
var backboneOptions = []string{"score", "term", "prefer", "distinct", "require", "goal", "hubs", "stickiness"}

func (p *Pool) parseHubs(text string) (_ string, err error) {
	if text == "" {
		return "", nil
	}
	if p.Hubs, err = strconv.Atoi(strings.TrimSpace(text)); err != nil || p.Hubs < 1 || p.Hubs > MaxHubs {
		return "", fmt.Errorf("hubs %.40q is not a whole number from 1 to %d", text, MaxHubs)
	}
	return strconv.Itoa(p.Hubs), nil
}

// refuseCliqueOptions takes options as the user wrote them, before any has its default.
func (o *Options) refuseCliqueOptions() error {
	for _, option := range o.cliqueOptions() {
		if values := option.Values(); len(values) > 0 && (option.always || values[0] != option.fallback) {
			return CliqueOptionError(option.Name)
		}
	}
	return nil
}

// dropCliqueOptions keeps their defaults out of a backbone's definition.
func (o *Options) dropCliqueOptions() {
	for _, option := range o.cliqueOptions() {
		if option.Value != nil {
			*option.Value = ""
		}
	}
}

// cliqueOptions returns none unless the goal is Backbone.
func (o *Options) cliqueOptions() []Option {
	return slices.DeleteFunc(o.settings(), func(option Option) bool {
		return Goal(o.Goal) != Backbone || slices.Contains(backboneOptions, option.Name)
	})
}

// CliqueOptionError refuses an option, by the name of its flag, in a backbone.
func CliqueOptionError(name string) error {
	causes := map[string]string{
		"size":          "--hubs says how many hubs there may be, and a hub takes any number of leaves",
		"aggregate":     "a backbone is judged by its longest link",
		"quota":         "each leaf has one hub, and a hub takes any number of leaves",
		"seal-after":    "a backbone is never final; --stickiness keeps its hubs in place",
		"require-group": "--require rules out links",
		"avoid":         "every node sees the whole backbone, so no list would stay private; --require rules out links",
	}
	return fmt.Errorf("--%s is for cliques, and goal backbone forms none: %s", name, cmp.Or(causes[name], "leave it out"))
}

func (p *Pool) checkBackbone() error {
	switch {
	case p.Goal != Backbone && p.Hubs > 0:
		return fmt.Errorf("--hubs goes with --goal backbone, and the goal is %s", p.Goal)
	case p.Goal != Backbone:
		return nil
	case p.Hubs == 0:
		return errors.New("goal backbone needs --hubs K, the most hubs that it may choose")
	case p.GroupScored():
		return errors.New("a group: score is for cliques, and goal backbone forms none: it needs the score of each pair, such as geo, links or rtt")
	case p.ReadsWait():
		return errors.New("waited() is for cliques, and goal backbone forms none: no node waits for a place in it")
	case p.UsesRanks():
		return errors.New("goal backbone needs a score that is a length, and ranks is none: use one such as geo, links or rtt")
	case p.sign > 0:
		return errors.New("goal backbone makes the longest link short, and this pool prefers high scores: if the score is a length or a cost, add --prefer low")
	}
	return nil
}

// Length is a pair's score as a link of a backbone, or infinity if the two have no link.
func (p *Pool) Length(a, b *Member) float64 {
	if p.Allows(a, b) {
		if score := p.Score(a, b); !math.IsNaN(score) {
			return score
		}
	}
	return math.Inf(1)
}
