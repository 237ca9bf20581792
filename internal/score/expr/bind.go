package expr

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const (
	// nameField stands for the node's name.
	nameField = "name"
	// rttFunction gives the pair's round trip. A call of it becomes rttVariable.
	rttFunction = "rtt"
	rttVariable = "@rtt"
	// waitFunction gives the seconds that a node has waited. A call of it reads waitInput.
	waitFunction = "waited"
)

// waitInput is no field: it has no name.
var waitInput = input{kind: number}

// ErrUnmeasured ends an evaluation whose result depends on a round trip that is not known.
var ErrUnmeasured = errors.New("the round trip is not measured")

// input is a field, read as one kind.
type input struct {
	field string
	kind  kind
}

// variable names an input of node a or b. Users cannot write such a name.
func variable(node string, index int) string { return "@" + node + strconv.Itoa(index) }

func (e *Expression) variables() []cel.EnvOption {
	variables := []cel.EnvOption{cel.Variable(rttVariable, cel.DoubleType)}
	if e.overGroup {
		variables = append(variables, groupDeclarations()...)
	}
	for i, in := range e.inputs {
		variables = append(variables, cel.Variable(variable("a", i), in.kind.celType()), cel.Variable(variable("b", i), in.kind.celType()))
	}
	return variables
}

// Binding is one node's inputs to one expression. It never changes.
type Binding []value

// value is an input, or the error in reading it, which counts only if an evaluation uses it.
type value struct {
	val ref.Val
	err error
}

// Bind reads the fields that the expression uses. One that is missing, or is read
// only as a number and is none, is a *profile.FieldError. Any other of the wrong
// kind fails the evaluations that read it. waited is in seconds.
func (e *Expression) Bind(p *profile.Profile, waited float64) (Binding, error) {
	binding := make(Binding, len(e.inputs))
	for i, in := range e.inputs {
		if in == waitInput {
			binding[i].val = types.Double(waited)
			continue
		}
		source := p
		if in.field == nameField {
			source = &profile.Profile{Fields: map[string]string{nameField: p.Name}}
		}
		val, err := in.read(source)
		if err != nil {
			switch _, missing := source.Text(in.field); {
			case missing != nil && !slices.Contains(e.optional, in.field):
				return nil, missing
			case missing == nil && e.Use(in.field).Has(AsNumber):
				return nil, err
			}
			err = fmt.Errorf("%s: %w", p.Name, err)
		}
		binding[i] = value{val, err}
	}
	return binding, nil
}

func (in input) read(p *profile.Profile) (ref.Val, error) {
	written, err := p.Text(in.field)
	_, stated := p.Fields[in.field]
	switch {
	case in.kind == presence:
		return types.Bool(err == nil), nil
	case in.kind == tags && stated:
		return tagList(written), nil
	case err != nil:
		return nil, err
	case in.kind == text:
		return types.String(written), nil
	case in.kind == truth:
		return readTruth(in.field, written)
	}
	x, err := p.Number(in.field)
	if err != nil && in.kind == unknown {
		return types.String(written), nil
	}
	return types.Double(x), err
}

func readTruth(field, written string) (ref.Val, error) {
	switch strings.ToLower(written) {
	case "true", "yes", "1":
		return types.True, nil
	case "false", "no", "0":
		return types.False, nil
	}
	return nil, &profile.FieldError{Field: field, Value: written, Problem: "is neither true nor false"}
}

// pair resolves the variables of one evaluation.
type pair struct {
	a, b Binding
	rtt  float64
}

var sparePairs = sync.Pool{New: func() any { return new(pair) }}

func (p *pair) Parent() cel.Activation { return nil }

func (p *pair) ResolveName(name string) (any, bool) {
	switch {
	case name == rttVariable && math.IsNaN(p.rtt):
		return types.WrapErr(ErrUnmeasured), true
	case name == rttVariable:
		return types.Double(p.rtt), true
	case len(name) < 3 || name[0] != '@':
		return nil, false
	}
	index, err := strconv.Atoi(name[2:])
	if err != nil {
		return nil, false
	}
	v := p.a[index]
	if name[1] == 'b' {
		v = p.b[index]
	}
	if v.err != nil {
		return types.WrapErr(v.err), true // a new one each time: CEL writes to it
	}
	return v.val, true
}

// Holds evaluates a condition, one way round. rtt is the pair's round trip, or NaN.
func (e *Expression) Holds(a, b Binding, rtt float64) (bool, error) {
	return asTruth(e.evaluate(e.program, a, b, rtt))
}

// Number evaluates a formula, one way round.
func (e *Expression) Number(a, b Binding, rtt float64) (float64, error) {
	return asNumber(e.evaluate(e.program, a, b, rtt))
}

func (e *Expression) evaluate(program cel.Program, a, b Binding, rtt float64) (ref.Val, error) {
	p := sparePairs.Get().(*pair)
	defer sparePairs.Put(p)
	*p = pair{a, b, rtt}
	val, _, err := program.Eval(p)
	if isMismatch(err) {
		err = mismatch{e.inputs, a, b}
	}
	return val, err
}

func isMismatch(err error) bool {
	return err != nil && strings.HasPrefix(err.Error(), "no such overload")
}

func asTruth(val ref.Val, err error) (bool, error) {
	result, ok := val.(types.Bool)
	if err == nil && !ok {
		err = fmt.Errorf("it gives a %s, not true or false", val.Type().TypeName())
	}
	return bool(result), err
}

func asNumber(val ref.Val, err error) (float64, error) {
	result, ok := val.(types.Double)
	switch {
	case err != nil:
	case !ok:
		err = fmt.Errorf("it gives a %s, not a number", val.Type().TypeName())
	case !profile.InRange(float64(result)):
		err = fmt.Errorf("it gives %v, which is not a number within ±%g", result, profile.MaxMagnitude)
	}
	return float64(result), err
}

// mismatch is an operation on values of the wrong kinds. Its text is made on
// demand, since an expression can fail on every pair and is reported once.
type mismatch struct {
	inputs []input
	a, b   Binding
}

func (m mismatch) Error() string {
	message := "it mixes kinds of value, such as a number and text"
	for i, in := range m.inputs {
		if in.kind == unknown && m.a[i].err == nil && m.b[i].err == nil {
			message += fmt.Sprintf("; %s is %s and %s", in.field, m.a[i], m.b[i])
		}
	}
	return message
}

func (v value) String() string {
	if written, ok := v.val.(types.String); ok {
		return fmt.Sprintf("%.64q", string(written))
	}
	return fmt.Sprint(v.val.Value())
}
