package expr

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// This file evaluates expressions over the members of a clique.

const membersVariable = "members"

var memberType = cel.OpaqueType("member")

// Member is one node as one expression over members sees it. It never changes.
type Member struct {
	// Class is the same for members that the expression cannot tell apart.
	Class  string
	traits []value
}

// Member is Bind for an expression over members.
func (e *Expression) Member(p *profile.Profile, waited float64) (Member, error) {
	binding, err := e.Bind(p, waited)
	if err != nil {
		return Member{}, err
	}
	var class strings.Builder
	if e.byName {
		class.WriteString(p.Name + "\x00")
	}
	m := Member{traits: make([]value, len(e.traits))}
	for i, trait := range e.traits {
		val, err := e.evaluate(trait, binding, binding, 0)
		if m.traits[i] = (value{val, err}); err == nil {
			class.WriteString(types.Format(val))
		}
		class.WriteByte(0)
	}
	m.Class = class.String()
	return m, nil
}

// GroupHolds evaluates a condition over members.
func (e *Expression) GroupHolds(members []Member) (bool, error) {
	return asTruth(e.evaluateGroup(members))
}

// GroupNumber evaluates a formula over members.
func (e *Expression) GroupNumber(members []Member) (float64, error) {
	return asNumber(e.evaluateGroup(members))
}

// evaluateGroup puts the members in the order of their classes. So the result depends on
// the classes alone, down to the rounding of a sum.
func (e *Expression) evaluateGroup(members []Member) (ref.Val, error) {
	g := spareGroups.Get().(*group)
	defer spareGroups.Put(g)
	g.members, g.list = append(g.members[:0], members...), g.list[:0]
	slices.SortFunc(g.members, func(a, b Member) int { return strings.Compare(a.Class, b.Class) })
	for i := range g.members {
		g.list = append(g.list, memberValue{&g.members[i]})
	}
	val, _, err := e.program.Eval(g)
	if isMismatch(err) {
		err = mismatch{}
	}
	return val, err
}

// group resolves the variable of one evaluation.
type group struct {
	members []Member
	list    []ref.Val
}

var spareGroups = sync.Pool{New: func() any { return new(group) }}

func (g *group) Parent() cel.Activation { return nil }

func (g *group) ResolveName(name string) (any, bool) {
	if name != membersVariable {
		return nil, false
	}
	return types.NewRefValList(types.DefaultTypeAdapter, g.list), true
}

// memberValue is a member as a value of CEL. It equals only itself.
type memberValue struct{ *Member }

var errNoField = errors.New("a member is no value: name one of its fields")

func (memberValue) ConvertToNative(reflect.Type) (any, error) { return nil, errNoField }
func (memberValue) ConvertToType(ref.Type) ref.Val            { return types.WrapErr(errNoField) }
func (m memberValue) Equal(other ref.Val) ref.Val             { return types.Bool(other == m) }
func (memberValue) Type() ref.Type                            { return memberType }
func (memberValue) Value() any                                { return "member" }

// aggregates reduce a list of numbers, which is not empty.
var aggregates = map[string]func([]float64) float64{
	"sum":  sum,
	"mean": func(list []float64) float64 { return sum(list) / float64(len(list)) },
	"min":  slices.Min[[]float64],
	"max":  slices.Max[[]float64],
}

func sum(list []float64) (total float64) {
	for _, x := range list {
		total += x
	}
	return total
}

func groupDeclarations() []cel.EnvOption {
	members, anything := cel.ListType(memberType), cel.TypeParamType("T")
	options := []cel.EnvOption{
		cel.Variable(membersVariable, members),
		cel.Function(inputFunction, cel.Overload(inputFunction, []*cel.Type{memberType, anything}, anything)),
		cel.Function(traitFunction, cel.Overload(traitFunction, []*cel.Type{memberType, cel.IntType}, cel.DynType, cel.BinaryBinding(traitOf))),
		cel.Function(columnFunction, cel.Overload(columnFunction, []*cel.Type{cel.DynType, cel.IntType}, cel.ListType(cel.DynType), cel.BinaryBinding(column))),
	}
	for name := range aggregates {
		options = append(options, cel.Function(name, cel.Overload(name+"_list", []*cel.Type{cel.ListType(cel.DoubleType)}, cel.DoubleType,
			cel.UnaryBinding(func(list ref.Val) ref.Val { return aggregate(name, list) }))))
	}
	return options
}

func traitOf(member, index ref.Val) ref.Val {
	v := member.(memberValue).traits[index.(types.Int)]
	if v.err != nil {
		return types.WrapErr(v.err)
	}
	return v.val
}

func column(members, index ref.Val) ref.Val {
	list := slices.Clone(elements(members))
	for i, member := range list {
		if list[i] = traitOf(member, index); types.IsError(list[i]) {
			return list[i]
		}
	}
	return types.NewRefValList(types.DefaultTypeAdapter, list)
}

func aggregate(name string, list ref.Val) ref.Val {
	numbers := make([]float64, 0, profile.MaxSize)
	for _, element := range elements(list) {
		x, ok := element.(types.Double)
		if !ok {
			return types.NewErr("%s takes numbers, and is given %s", name, types.Format(element))
		}
		numbers = append(numbers, float64(x))
	}
	if len(numbers) == 0 && name != "sum" {
		return types.NewErr("%s of an empty list", name)
	}
	result := aggregates[name](numbers)
	if math.IsNaN(result) {
		return types.NewErr("%s is not a number", name)
	}
	return types.Double(result)
}

// elements returns those of a list. The caller must not change them.
func elements(list ref.Val) (all []ref.Val) {
	if all, ok := list.Value().([]ref.Val); ok {
		return all
	}
	for it := list.(traits.Lister).Iterator(); it.HasNext() == types.True; {
		all = append(all, it.Next())
	}
	return all
}
