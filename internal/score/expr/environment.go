package expr

import (
	"math"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/ext"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// These functions replace / and %. For doubles, CEL's / can give an infinity and its % is undefined.
const (
	divide    = "divide"
	remainder = "remainder"
)

// IEEE 754 defines all of these exactly. A logarithm or a power would differ
// between architectures.
var (
	unary = map[string]func(x float64) float64{
		"abs": math.Abs, "sqrt": math.Sqrt, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round,
	}
	binary = map[string]func(x, y float64) float64{
		"min": math.Min, "max": math.Max, remainder: math.Mod,
		divide: func(x, y float64) float64 { return x / y },
	}
)

// environment is built on first use, so that pools without expressions do not pay for it.
var environment = sync.OnceValues(func() (*cel.Env, error) {
	options := []cel.EnvOption{
		cel.EnableMacroCallTracking(), // for the canonical text
		cel.CrossTypeNumericComparisons(true),
		ext.Strings(ext.StringsVersion(5)),
		ext.Sets(),
		cel.Function("tags", cel.Overload("tags", []*cel.Type{cel.StringType}, tags.celType(),
			cel.UnaryBinding(func(v ref.Val) ref.Val { return tagList(string(v.(types.String))) }))),
	}
	for name, f := range unary {
		options = append(options, cel.Function(name, cel.Overload(name, []*cel.Type{cel.DoubleType}, cel.DoubleType,
			cel.UnaryBinding(func(x ref.Val) ref.Val {
				if result := f(float64(x.(types.Double))); !math.IsNaN(result) {
					return types.Double(result)
				}
				return types.NewErr("%s(%v) is not a number", name, x)
			}))))
	}
	for name, f := range binary {
		divides := name == divide || name == remainder
		options = append(options, cel.Function(name, cel.Overload(name+"_numbers", []*cel.Type{cel.DoubleType, cel.DoubleType}, cel.DoubleType,
			cel.BinaryBinding(func(x, y ref.Val) ref.Val {
				if divides && y.(types.Double) == 0 {
					return types.NewErr("division by zero")
				}
				return types.Double(f(float64(x.(types.Double)), float64(y.(types.Double))))
			}))))
	}
	return cel.NewEnv(append(options, timeFunctions()...)...)
})

func tagList(text string) ref.Val {
	return types.NewStringList(types.DefaultTypeAdapter, profile.SplitTags(text))
}
