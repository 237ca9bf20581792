package score

import (
	"cmp"
	"slices"
)

// NameOption is the option that names a pool, and DefaultName the name without it.
const (
	NameOption  = "pool"
	DefaultName = "default"
)

// Options is a pool's definition as users write it. Empty options take their
// defaults; only Score or Terms is required. Each field has an entry in Table.
type Options struct {
	Name, Size, Score, Prefer, Aggregate, Pad string
	Goal, Hubs, Stickiness, SealAfter         string
	WaitStep, WaitMax                         string
	// Terms is a weighted sum in place of Score, each as [weight=W,][target=T,]score=METRIC.
	Terms                           []string
	Distinct, Require, RequireGroup []string
}

// Option declares one pool option. Its flag, environment variable, YAML key and
// place in the canonical definition all follow from this.
type Option struct {
	Name, Usage string
	// Value is the option's field in Options. A repeatable option has List instead.
	Value *string
	List  *[]string
	// HasCommas means that the environment separates a List's items by lines.
	HasCommas bool

	// fallback stands in for an empty Value. The definition leaves out an option at
	// its fallback, unless always is set, so that adding an option changes no pool's ID.
	fallback string
	always   bool
	// parse, or parseList for a List, checks the text, stores what it means in the
	// pool, and returns its canonical form. Lower stages are parsed first.
	parse     func(*Pool, string) (string, error)
	parseList func(*Pool, []string) ([]string, error)
	stage     int
}

// Table declares every pool option, bound to the fields of o. The order is that of
// the help and of the canonical definition, so pools' IDs depend on it.
func (o *Options) Table() []Option {
	return []Option{
		{Name: NameOption, Value: &o.Name, Usage: "the pool's `NAME` (default \"default\")"},
		{
			Name: "size", Value: &o.Size, parse: (*Pool).parseSize, fallback: "3", always: true, stage: -2,
			Usage: "allowed clique `SIZES`, from 2 to 16: 3, 2-4 or 2,4 (default \"3\")",
		},
		{
			Name: "score", Value: &o.Score, parse: func(p *Pool, text string) (string, error) { return p.parseTerms(text, o.Terms) },
			Usage: "the `METRIC` that scores a pair, or a whole clique: " + Usage(),
		},
		{
			Name: "term", List: &o.Terms, HasCommas: true, parseList: (*Pool).termTexts,
			Usage: "in place of --score, one `TERM` of a weighted sum, as [weight=W,][target=T,]score=METRIC; repeatable",
		},
		{
			Name: "prefer", Value: &o.Prefer, parse: (*Pool).parsePrefer, stage: 1,
			Usage: "which scores are better, `high|low` (default low for euclidean, geo and rtt, else high)",
		},
		{
			Name: "aggregate", Value: &o.Aggregate, parse: (*Pool).parseAggregate, fallback: "mean", always: true, stage: -2,
			Usage: "how pair scores make a clique's weight, `mean|sum|geomean|worst|best` (default mean)",
		},
		{Name: "pad", Value: &o.Pad, parse: (*Pool).parsePad, stage: -1, Usage: "count a smaller clique's missing pairs as the score `X`"},
		{Name: "distinct", List: &o.Distinct, parseList: (*Pool).parseDistinct, stage: -2, Usage: "members must differ in this `FIELD`; repeatable"},
		{
			Name: "require", List: &o.Require, HasCommas: true, parseList: (*Pool).parseRequirements,
			Usage: "a `CEL` condition on nodes a and b that each pair must meet, both ways round; repeatable",
		},
		{
			Name: "require-group", List: &o.RequireGroup, HasCommas: true, parseList: (*Pool).parseGroupRules,
			Usage: "a `CEL` condition on the list members that each clique must meet; repeatable",
		},
		{
			Name: "wait-step", Value: &o.WaitStep, parse: (*Pool).parseWaitStep, fallback: defaultWaitStep.String(), stage: 1,
			Usage: "waited() rises in steps of this `DURATION` (default 5s)",
		},
		{
			Name: "wait-max", Value: &o.WaitMax, parse: (*Pool).parseWaitMax, fallback: defaultWaitMax.String(), stage: 1,
			Usage: "waited() stops rising at this `DURATION` (default 2m)",
		},
		{
			Name: "goal", Value: &o.Goal, parse: (*Pool).parseGoal, fallback: "stable",
			Usage: "what the pool aims for, `stable|total|balanced|pareto|backbone` (default stable)",
		},
		{Name: "hubs", Value: &o.Hubs, parse: (*Pool).parseHubs, Usage: "with --goal backbone, choose at most `K` hubs"},
		{
			Name: "stickiness", Value: &o.Stickiness, parse: (*Pool).parseStickiness, fallback: "0",
			Usage: "a matched node moves only for a gain above `X`, in the score's unit (default 0)",
		},
		{
			Name: "seal-after", Value: &o.SealAfter, parse: (*Pool).parseSealAfter, fallback: "never",
			Usage: "make a clique final once it has held for this `DURATION` (default never)",
		},
	}
}

// Values returns what the option is set to, which is nothing for an empty Value.
func (o Option) Values() []string {
	switch {
	case o.List != nil:
		return *o.List
	case *o.Value == "":
		return nil
	}
	return []string{*o.Value}
}

// Add appends values to a List, or makes the last of them the Value.
func (o Option) Add(values ...string) {
	if o.List != nil {
		*o.List = append(*o.List, values...)
	} else {
		*o.Value = values[len(values)-1]
	}
}

// settings is Table without the name, which a definition holds apart.
func (o *Options) settings() []Option { return o.Table()[1:] }

// parseInto fills in the pool, and rewrites the options in their canonical form.
func (o *Options) parseInto(p *Pool) (err error) {
	if err := o.refuseCliqueOptions(); err != nil {
		return err
	}
	options := o.settings()
	slices.SortStableFunc(options, func(a, b Option) int { return a.stage - b.stage })
	for _, option := range options {
		if option.List != nil {
			*option.List, err = option.parseList(p, *option.List)
		} else {
			*option.Value, err = option.parse(p, cmp.Or(*option.Value, option.fallback))
			if *option.Value == option.fallback && !option.always {
				*option.Value = ""
			}
		}
		if err != nil {
			return err
		}
	}
	o.dropCliqueOptions()
	return p.checkBackbone()
}
