package expr

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// rewriter changes a parsed expression in place, and collects its inputs.
type rewriter struct {
	*Expression
	factory ast.ExprFactory
	lastID  int64
	scope   map[string]kind // the variables of the loops around the current place
	costly  bool            // its cost can grow faster than its inputs
	err     error
}

func (r *rewriter) fail(err error) { r.err = cmp.Or(r.err, err) }

func (r *rewriter) rewrite(e ast.Expr, want kind) {
	if want == whole {
		r.rewrite(e, number)
		r.wrap(e, "int")
		return
	}
	if node, field, ok := mention(e); ok {
		if e.Kind() == ast.SelectKind && e.AsSelect().IsTestOnly() {
			want = presence
		}
		r.read(e, node, input{field, want})
		return
	}
	switch e.Kind() {
	case ast.LiteralKind:
		if kindOfLiteral(e) == number {
			e.SetKindCase(r.factory.NewLiteral(0, e.AsLiteral().ConvertToType(types.DoubleType)))
		}
	case ast.IdentKind:
		if name := e.AsIdent(); isNode(name) {
			r.fail(fmt.Errorf(`%s is a node: name one of its fields, as in %[1]s.zone or %[1]s["two words"]`, name))
		} else if _, inLoop := r.scope[name]; name == rttFunction && !inLoop {
			r.fail(errRTTOperands)
		} else if want == number && r.scope[name] == text {
			r.wrap(e, "double") // a tag
		}
	case ast.SelectKind:
		r.fail(fmt.Errorf(`.%s follows neither a nor b (write a["x.y"] for a field with a dot)`, e.AsSelect().FieldName()))
	case ast.ListKind:
		r.all(e.AsList().Elements(), r.elementOf(e))
	case ast.MapKind, ast.StructKind:
		// A loop over a map has no fixed order.
		r.fail(errors.New(`a map can only be looked up, as in {"gold": 2, "silver": 1}[a.tier]`))
	case ast.ComprehensionKind:
		r.loop(e.AsComprehension())
	case ast.CallKind:
		r.call(e, want)
	}
}

func (r *rewriter) all(list []ast.Expr, want kind) {
	for _, e := range list {
		r.rewrite(e, want)
	}
}

// read puts a variable in the place of a field.
func (r *rewriter) read(e ast.Expr, node string, in input) {
	if err := profile.CheckName(in.field); err != nil {
		r.fail(fmt.Errorf("field %w", err))
	}
	if in.kind == presence {
		r.optional = append(r.optional, in.field)
	}
	if in.field == nameField && in.kind == tags {
		in.kind = text // size(a.name) counts characters
	}
	if !slices.Contains(r.inputs, in) {
		r.inputs = append(r.inputs, in)
	}
	e.SetKindCase(r.factory.NewIdent(0, variable(node, slices.Index(r.inputs, in))))
}

// wrap turns e into function(e, more...).
func (r *rewriter) wrap(e ast.Expr, function string, more ...ast.Expr) {
	r.lastID++
	inner := r.factory.NewUnspecifiedExpr(r.lastID)
	inner.SetKindCase(e)
	e.SetKindCase(r.factory.NewCall(0, function, append([]ast.Expr{inner}, more...)...))
}

func (r *rewriter) loop(loop ast.ComprehensionExpr) {
	name := loop.IterVar()
	if isNode(name) {
		r.fail(fmt.Errorf("%s is a node: give the loop's variable another name", name))
	}
	r.costly = true
	outer, element := r.scope[name], r.elementOf(loop.IterRange())
	r.rewrite(loop.IterRange(), tags)
	r.scope[name] = element
	r.all([]ast.Expr{loop.AccuInit(), loop.LoopCondition(), loop.LoopStep(), loop.Result()}, unknown)
	r.scope[name] = outer
}

func (r *rewriter) call(e ast.Expr, want kind) {
	args := e.AsCall().Args()
	switch e.AsCall().FunctionName() {
	case operators.Equals, operators.NotEquals:
		// Two fields are compared as --distinct compares them, and a field that is no
		// number just differs from one.
		k := r.common(args, unknown)
		if k == unknown && isField(args[0]) && isField(args[1]) {
			k = text
		}
		r.all(args, lenient(k))
	case operators.Less, operators.LessEquals, operators.Greater, operators.GreaterEquals:
		k := r.common(args, unknown)
		if slices.ContainsFunc(args, func(arg ast.Expr) bool { return r.kindOf(arg) == number }) {
			k = number
		}
		r.all(args, k)
	case operators.Add:
		k := r.common(args, cmp.Or(want, number))
		r.costly = r.costly || k != number
		r.all(args, k)
	case operators.Conditional:
		r.rewrite(args[0], truth)
		r.all(args[1:], r.common(args[1:], want))
	case operators.In:
		r.membership(e, args[0], args[1])
	case operators.Index:
		r.lookUp(args[0], args[1])
	case rttFunction:
		r.roundTrip(e, args)
	default:
		r.function(e)
	}
}

var errRTTOperands = errors.New("rtt takes the two nodes: write rtt(a, b)")

func (r *rewriter) roundTrip(e ast.Expr, args []ast.Expr) {
	if len(args) != 2 || e.AsCall().IsMemberFunction() || !isNode(args[0].AsIdent()) || !isNode(args[1].AsIdent()) || args[0].AsIdent() == args[1].AsIdent() {
		r.fail(errRTTOperands)
	}
	r.readsRTT = true
	e.SetKindCase(r.factory.NewIdent(0, rttVariable))
}

func lenient(k kind) kind {
	if k == number {
		return unknown
	}
	return k
}

func (r *rewriter) membership(e, item, list ast.Expr) {
	if node, field, ok := member(list, item.AsLiteral()); ok {
		r.read(e, node, input{field, presence})
		return
	}
	if list.Kind() == ast.MapKind {
		r.lookUp(list, item)
		return
	}
	have, element := r.kindOf(item), r.elementOf(list)
	if list.Kind() == ast.ListKind && element == unknown {
		element = lenient(have)
		r.all(list.AsList().Elements(), element)
	} else {
		r.rewrite(list, tags)
	}
	r.rewrite(item, lenient(element))
	if have == number && element == text {
		r.wrap(item, "string")
	}
}

func (r *rewriter) lookUp(in, key ast.Expr) {
	if in.Kind() != ast.MapKind {
		r.rewrite(in, tags)
		r.rewrite(key, whole)
		return
	}
	keys, values := entries(in)
	k := r.common(keys, text)
	if k == number {
		k = whole
	}
	r.all(append(keys, key), k)
	r.all(values, r.common(values, unknown))
}

func (r *rewriter) function(e ast.Expr) {
	call := e.AsCall()
	name, operands := call.FunctionName(), call.Args()
	s := signatureOf(name)
	if call.IsMemberFunction() {
		if call.Target().AsIdent() == "sets" {
			s = gives(truth, tags)
		} else {
			operands = append([]ast.Expr{call.Target()}, operands...)
		}
	}
	for i, operand := range operands {
		want := s.operands[min(i, len(s.operands)-1)]
		r.costly = r.costly || want != number && want != truth
		// Seconds since 1970 must be an integer, and a large double would be spelled with an exponent.
		if name == "timestamp" && r.kindOf(operand) == number || name == "string" && isAccessor(operand) {
			want = whole
		}
		r.rewrite(operand, want)
	}
	switch {
	case name == "timestamp":
		r.wrap(e, fixOffset)
	case isAccessor(e) && call.IsMemberFunction() && len(operands) == 2:
		e.SetKindCase(r.factory.NewCall(0, zoned(name), operands...))
		r.wrap(e, "double")
	case name == operators.Divide:
		e.SetKindCase(r.factory.NewCall(0, divide, operands...))
	case name == operators.Modulo:
		e.SetKindCase(r.factory.NewCall(0, remainder, operands...))
	case (name == "min" || name == "max") && len(operands) > 2:
		e.SetKindCase(operands[0])
		for _, operand := range operands[1:] {
			r.wrap(e, name, operand)
		}
	case s.result == whole:
		r.wrap(e, "double")
	}
}
