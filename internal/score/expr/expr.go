// Package expr compiles and evaluates CEL expressions over a pair of nodes, a and b,
// or over the list of a clique's members.
//
// A profile's fields are text, and CEL does not mix integers with doubles. So an
// expression is rewritten before it is checked: every number becomes a double,
// and every mention of a field becomes a variable of the type that its place
// calls for. A node's fields are converted once, when it is bound.
//
// An evaluation has a bounded cost, and its result depends on what the nodes
// publish alone, bit for bit, on every architecture and in every time zone.
package expr

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common"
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
	costly   bool // its cost can grow faster than its inputs

	// The rest is for an expression over members.
	overGroup bool
	traits    []cel.Program
	byName    bool  // it picks members by their place, so they come in the order of their names
	amounts   []int // indexes into traits
	mayHold   func(*Partial) bool
}

// Condition compiles an expression that is true or false.
func Condition(source string) (*Expression, error) { return compile(&Expression{}, source, truth) }

// Formula compiles an expression that gives a number.
func Formula(source string) (*Expression, error) { return compile(&Expression{}, source, number) }

// GroupCondition is Condition for an expression over members.
func GroupCondition(source string) (*Expression, error) {
	return compile(&Expression{overGroup: true}, source, truth)
}

// GroupFormula is Formula for an expression over members.
func GroupFormula(source string) (*Expression, error) {
	return compile(&Expression{overGroup: true}, source, number)
}

func compile(e *Expression, source string, result kind) (*Expression, error) {
	if err := checkText(source); err != nil {
		return nil, err
	}
	env, err := environment()
	if err != nil {
		return nil, err
	}
	tree, issues := env.Parse(source)
	if issues.Err() != nil {
		return nil, e.firstIssue(issues)
	}
	if e.text, err = cel.AstToString(tree, cel.FormatWrapOnColumn(8*MaxLength)); err != nil {
		return nil, err
	}
	if err := checkText(e.text); err != nil {
		return nil, err
	}
	r := newRewriter(e, tree.NativeRep())
	if r.rewrite(tree.NativeRep().Expr(), result); r.err != nil {
		return nil, r.err
	}
	if env, err = env.Extend(e.variables()...); err != nil {
		return nil, err
	}
	checked, issues := env.Check(tree)
	if issues.Err() != nil {
		return nil, e.firstIssue(issues)
	}
	if err := e.checkResult(checked.OutputType(), result); err != nil {
		return nil, err
	}
	if e.overGroup {
		if checked, err = r.extractTraits(env, tree); err != nil {
			return nil, err
		}
		e.mayHold = e.mayBe(checked.NativeRep().Expr(), true)
	}
	e.costly = r.costly || hasLoop(checked.NativeRep())
	e.program, err = plan(env, checked, e.costly)
	return e, err
}

func hasLoop(tree *ast.AST) bool {
	return len(ast.MatchDescendants(ast.NavigateAST(tree), ast.KindMatcher(ast.ComprehensionKind))) > 0
}

// plan tracks cost only where it can be high, since tracking takes most of an evaluation's time.
func plan(env *cel.Env, tree *cel.Ast, costly bool) (cel.Program, error) {
	options := []cel.ProgramOption{cel.EvalOptions(cel.OptOptimize)}
	if costly {
		if estimate, err := env.EstimateCost(tree, noEstimates{}); err == nil && estimate.Min > MaxCost {
			return nil, fmt.Errorf("it costs at least %d steps; the limit is %d", estimate.Min, MaxCost)
		}
		options = append(options, cel.CostLimit(MaxCost))
	}
	return env.Program(tree, options...)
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

func (e *Expression) checkResult(got *cel.Type, want kind) error {
	switch {
	case got.Kind() == types.DynKind || got.IsExactType(want.celType()):
		return nil
	case want == truth:
		return fmt.Errorf("it gives a %s, not true or false: compare it with something", got)
	case got.Kind() == types.BoolKind:
		return errors.New("it gives true or false, not a number: write CONDITION ? 1 : 0, or use " + e.wording().option)
	}
	return fmt.Errorf("it gives a %s, not a number", got)
}

// wording is what errors say differently about pairs and about groups.
type wording struct{ option, field string }

func (e *Expression) wording() wording {
	if e.overGroup {
		return wording{"--require-group", "members.map(m, m.FIELD)"}
	}
	return wording{"--require", "a.FIELD or b.FIELD"}
}

func (e *Expression) firstIssue(issues *cel.Issues) error {
	issue := issues.Errors()[0]
	message := issue.Message
	switch {
	case strings.Contains(message, "at: '="):
		message = "a single = compares nothing: write =="
	case strings.Contains(message, "'<EOF>'"):
		message = "the expression ends early: a value or a closing bracket is missing"
	case strings.HasPrefix(message, "undeclared reference"):
		message += ": it is no known function, a field is written " + e.wording().field + ", and text needs quotes"
	}
	message = strings.Replace(message, "overload for '@", "overload for '", 1) // see zoned
	return placed(issue.Location, message)
}

// placed starts a message with its place in the source, if it has one.
func placed(at common.Location, message string) error {
	switch {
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

// ReadsWait reports whether the expression has waited().
func (e *Expression) ReadsWait() bool { return slices.Contains(e.inputs, waitInput) }

// OverGroup reports whether the expression is over members.
func (e *Expression) OverGroup() bool { return e.overGroup }

// Costly reports whether an evaluation can take many times longer than arithmetic does.
func (e *Expression) Costly() bool { return e.costly }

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
		if in.field != nameField && in != waitInput && keep(in) {
			fields = append(fields, in.field)
		}
	}
	slices.Sort(fields)
	return slices.Compact(fields)
}
