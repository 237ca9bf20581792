// Package expr compiles and evaluates CEL expressions over a pair of nodes, a and b.
//
// A profile's fields are text, and CEL does not mix integers with doubles. So an
// expression is rewritten before it is checked: every number becomes a double,
// and every mention of a field becomes a variable of the type that its place
// calls for. A node's fields are converted once, when it is bound.
//
// An evaluation has a bounded cost, and its result depends on the two profiles and
// their round trip alone, bit for bit, on every architecture and in every time zone.
package expr

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/cost"
	"cel.dev/cel-go/common/types"
)

const (
	// MaxLength is the longest expression, in bytes of its canonical text.
	MaxLength = 2048
	// MaxCost limits one evaluation, in CEL's units: about one for an operation.
	MaxCost = 10_000
)

// Expression is a checked expression. It is safe for concurrent use.
type Expression struct {
	text     string
	program  cel.Program
	inputs   []input
	optional []string // the fields that it tests with has()
	readsRTT bool
}

// Condition compiles an expression that is true or false.
func Condition(source string) (*Expression, error) { return compile(source, truth) }

// Formula compiles an expression that gives a number.
func Formula(source string) (*Expression, error) { return compile(source, number) }

func compile(source string, result kind) (*Expression, error) {
	if err := checkText(source); err != nil {
		return nil, err
	}
	env, err := environment()
	if err != nil {
		return nil, err
	}
	tree, issues := env.Parse(source)
	if issues.Err() != nil {
		return nil, firstIssue(issues)
	}
	e := &Expression{}
	if e.text, err = cel.AstToString(tree, cel.FormatWrapOnColumn(8*MaxLength)); err != nil {
		return nil, err
	}
	if err := checkText(e.text); err != nil {
		return nil, err
	}
	r := &rewriter{Expression: e, factory: ast.NewExprFactory(), lastID: ast.MaxID(tree.NativeRep()), scope: map[string]kind{}}
	if r.rewrite(tree.NativeRep().Expr(), result); r.err != nil {
		return nil, r.err
	}
	if env, err = env.Extend(e.variables()...); err != nil {
		return nil, err
	}
	if tree, issues = env.Check(tree); issues.Err() != nil {
		return nil, firstIssue(issues)
	}
	if err := checkResult(tree.OutputType(), result); err != nil {
		return nil, err
	}
	return e, e.plan(env, tree, r.costly)
}

// plan tracks cost only where it can be high, since tracking takes most of an evaluation's time.
func (e *Expression) plan(env *cel.Env, tree *cel.Ast, costly bool) (err error) {
	options := []cel.ProgramOption{cel.EvalOptions(cel.OptOptimize)}
	if costly {
		if estimate, err := env.EstimateCost(tree, noEstimates{}); err == nil && estimate.Min > MaxCost {
			return fmt.Errorf("it costs at least %d steps; the limit is %d", estimate.Min, MaxCost)
		}
		options = append(options, cel.CostLimit(MaxCost))
	}
	e.program, err = env.Program(tree, options...)
	return err
}

type noEstimates struct{}

func (noEstimates) EstimateSize(cost.AstNode) *cost.SizeEstimate { return nil }

func (noEstimates) EstimateCallCost(_, _ string, _ *cost.AstNode, _ []cost.AstNode) *cost.CallEstimate {
	return nil
}

func checkText(source string) error {
	switch {
	case strings.TrimSpace(source) == "":
		return errors.New("the expression is empty")
	case len(source) > MaxLength:
		return fmt.Errorf("the expression has %d bytes; the limit is %d", len(source), MaxLength)
	case strings.ContainsFunc(source, func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune("\t\n\r", r) }):
		return errors.New("the expression has a control character")
	}
	return nil
}

func checkResult(got *cel.Type, want kind) error {
	switch {
	case got.Kind() == types.DynKind || got.IsExactType(want.celType()):
		return nil
	case want == truth:
		return fmt.Errorf("it gives a %s, not true or false: compare it with something", got)
	case got.Kind() == types.BoolKind:
		return errors.New("it gives true or false, not a number: write CONDITION ? 1 : 0, or use --require")
	}
	return fmt.Errorf("it gives a %s, not a number", got)
}

func firstIssue(issues *cel.Issues) error {
	issue := issues.Errors()[0]
	message := issue.Message
	switch {
	case strings.Contains(message, "at: '="):
		message = "a single = compares nothing: write =="
	case strings.Contains(message, "'<EOF>'"):
		message = "the expression ends early: a value or a closing bracket is missing"
	case strings.HasPrefix(message, "undeclared reference"):
		message += ": it is no known function, a field is written a.FIELD or b.FIELD, and text needs quotes"
	}
	message = strings.Replace(message, "overload for '@", "overload for '", 1) // see zoned
	switch at := issue.Location; {
	case at.Line() > 1:
		return fmt.Errorf("line %d, column %d: %s", at.Line(), at.Column()+1, message)
	case at.Line() == 1:
		return fmt.Errorf("column %d: %s", at.Column()+1, message)
	}
	return errors.New(message)
}

// String is the canonical text: the same whatever the spacing and the quotes.
func (e *Expression) String() string { return e.text }

// ReadsRTT reports whether the expression has rtt(a, b).
func (e *Expression) ReadsRTT() bool { return e.readsRTT }

// Fields lists the profile fields that the expression reads, sorted.
func (e *Expression) Fields() []string { return e.fields(func(input) bool { return true }) }

// NumericFields lists those of them that must be numbers.
func (e *Expression) NumericFields() []string {
	return e.fields(func(in input) bool { return in.kind == number })
}

// RequiredFields lists those of them that a profile must have.
func (e *Expression) RequiredFields() []string {
	return e.fields(func(in input) bool { return !slices.Contains(e.optional, in.field) })
}

func (e *Expression) fields(keep func(input) bool) []string {
	var fields []string
	for _, in := range e.inputs {
		if in.field != nameField && keep(in) {
			fields = append(fields, in.field)
		}
	}
	slices.Sort(fields)
	return slices.Compact(fields)
}
