package config

import (
	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

const defaultPool = "default"

// poolOption is one option of a pool. Its name is both a flag and a YAML key.
type poolOption struct {
	name, fallback, usage string
	value                 *string
}

func poolOptions(o *score.Options) []poolOption {
	return []poolOption{
		{"pool", defaultPool, "the pool's `NAME`", &o.Name},
		{"size", "3", "allowed clique `SIZES`, from 2 to 16: 3, 2-4 or 2,4", &o.Size},
		{"score", "", "the `METRIC` that scores a pair: " + score.Usage(), &o.Score},
		{"prefer", "", "which scores are better, `high|low` (default low for euclidean and geo, else high)", &o.Prefer},
	}
}

// PoolFlags registers the pool options on flags. The result holds their values
// once flags is parsed; score.NewPool checks them.
func PoolFlags(flags *pflag.FlagSet) *score.Options {
	o := new(score.Options)
	for _, option := range poolOptions(o) {
		flags.StringVar(option.value, option.name, option.fallback, option.usage)
	}
	return o
}

// PoolArgs returns the arguments that give peerd the same pool.
func PoolArgs(o score.Options) []string {
	var args []string
	for _, option := range poolOptions(&o) {
		if *option.value != "" {
			args = append(args, "--"+option.name+"="+*option.value)
		}
	}
	return args
}
