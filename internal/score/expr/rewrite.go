package expr

import (
	"cmp"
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
	source  *ast.SourceInfo
	factory ast.ExprFactory
	lastID  int64
	scope   map[string]local // the variables of the loops around the current place
	costly  bool             // its cost can grow faster than its inputs, even without a loop
	err     error
}

func newRewriter(e *Expression, tree *ast.AST) *rewriter {
	r := &rewriter{Expression: e, source: tree.SourceInfo(), factory: ast.NewExprFactory(), lastID: ast.MaxID(tree), scope: map[string]local{}}
	if e.overGroup {
		r.scope[membersVariable] = local{kind: nodes}
	}
	return r
}

func (r *rewriter) fail(at ast.Expr, message string) {
	r.err = cmp.Or(r.err, placed(r.source.GetStartLocation(at.ID()), message))
}

func (r *rewriter) nextID() int64 {
	r.lastID++
	return r.lastID
}

func (r *rewriter) rewrite(e ast.Expr, want kind) {
	if want == whole {
		r.rewrite(e, number)
		r.wrap(e, "int")
		return
	}
	if of, field, ok := r.mention(e); ok {
		if e.Kind() == ast.SelectKind && e.AsSelect().IsTestOnly() {
			want = presence
		}
		r.readField(e, of, input{field, want})
		return
	}
	switch e.Kind() {
	case ast.LiteralKind:
		if kindOfLiteral(e) == number {
			e.SetKindCase(r.factory.NewLiteral(0, e.AsLiteral().ConvertToType(types.DoubleType)))
		}
	case ast.IdentKind:
		r.identifier(e, want)
	case ast.SelectKind:
		r.strayField(e)
	case ast.ListKind:
		r.all(e.AsList().Elements(), cmp.Or(r.elementOf(e), want.element()))
	case ast.MapKind, ast.StructKind:
		// A loop over a map has no fixed order.
		r.fail(e, `a map can only be looked up, as in {"gold": 2, "silver": 1}[a.tier]`)
	case ast.ComprehensionKind:
		r.loop(e, want)
	case ast.CallKind:
		r.call(e, want)
	}
}

func (r *rewriter) all(list []ast.Expr, want kind) {
	for _, e := range list {
		r.rewrite(e, want)
	}
}

func (r *rewriter) identifier(e ast.Expr, want kind) {
	name := e.AsIdent()
	l, inScope := r.scope[name]
	switch {
	case !r.overGroup && inPair(name):
		r.fail(e, fmt.Sprintf(`%s is a node: name one of its fields, as in %[1]s.zone or %[1]s["two words"]`, name))
	case !inScope && name == rttFunction:
		r.fail(e, rttOperands)
	case !inScope && name == membersVariable:
		r.fail(e, "members is for --require-group and group: scores; this expression has the two nodes a and b")
	case l.kind == nodes && want == numbers:
		r.fail(e, "members are not numbers: name one of their fields, as in members.map(m, m.skill)")
	case want == number && l.kind == text:
		r.wrap(e, "double") // a tag
	}
}

func (r *rewriter) strayField(e ast.Expr) {
	field := e.AsSelect().FieldName()
	if r.overGroup {
		r.fail(e, fmt.Sprintf(`.%s follows no single member: write members.map(m, m.%[1]s), or m["x.y"] for a field with a dot`, field))
	} else if r.rewrite(e.AsSelect().Operand(), unknown); r.err == nil {
		r.fail(e, fmt.Sprintf(`.%s follows neither a nor b (write a["x.y"] for a field with a dot)`, field))
	}
}

// readField puts a variable in the place of a field.
func (r *rewriter) readField(e, of ast.Expr, in input) {
	if err := profile.CheckName(in.field); err != nil {
		r.fail(e, "field "+err.Error())
	}
	if in.kind == numbers {
		r.fail(e, fmt.Sprintf("the field %s is one value, and a list of numbers is needed", in.field))
	}
	if in.kind == node || in.kind == nodes {
		r.fail(e, fmt.Sprintf("the field %s is compared with a member: write m.name for a member's name", in.field))
	}
	if in.kind == presence {
		r.optional = append(r.optional, in.field)
	}
	if in.field == nameField && in.kind == tags {
		in.kind = text // size(a.name) counts characters
	}
	r.read(e, of, in)
}

func (r *rewriter) read(e, of ast.Expr, in input) {
	if !slices.Contains(r.inputs, in) {
		r.inputs = append(r.inputs, in)
	}
	index := slices.Index(r.inputs, in)
	if !r.overGroup {
		e.SetKindCase(r.factory.NewIdent(0, variable(of.AsIdent(), index)))
		return
	}
	if of.Kind() == ast.IdentKind {
		of = r.factory.NewIdent(r.nextID(), of.AsIdent()) // it may be e itself
	} else {
		r.rewrite(of, node)
	}
	e.SetKindCase(r.factory.NewCall(0, inputFunction, of, r.factory.NewIdent(r.nextID(), variable("a", index))))
}

// wrap turns e into function(e, more...).
func (r *rewriter) wrap(e ast.Expr, function string, more ...ast.Expr) {
	inner := r.factory.NewUnspecifiedExpr(r.nextID())
	inner.SetKindCase(e)
	e.SetKindCase(r.factory.NewCall(0, function, append([]ast.Expr{inner}, more...)...))
}

func (r *rewriter) call(e ast.Expr, want kind) {
	args := e.AsCall().Args()
	switch e.AsCall().FunctionName() {
	case operators.Equals, operators.NotEquals:
		// Two fields are compared as --distinct compares them, and a field that is no
		// number just differs from one.
		k := r.common(args, unknown)
		if k == unknown && r.isField(args[0]) && r.isField(args[1]) {
			k = text
		}
		if k == tags {
			r.lists(args)
		} else {
			r.all(args, lenient(k))
		}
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
		r.lookUp(args[0], args[1], want)
	case rttFunction:
		r.roundTrip(e, args)
	case waitFunction:
		r.wait(e, args)
	default:
		if r.isAggregate(e) {
			r.rewrite(args[0], numbers)
		} else {
			r.function(e)
		}
	}
}

// isAggregate reports whether a call is of sum, mean, min or max, on a list.
func (r *rewriter) isAggregate(e ast.Expr) bool {
	call := e.AsCall()
	return r.overGroup && aggregates[call.FunctionName()] != nil && !call.IsMemberFunction() && len(call.Args()) == 1
}

func (r *rewriter) wait(e ast.Expr, args []ast.Expr) {
	switch {
	case len(args) == 1 && !e.AsCall().IsMemberFunction() && r.isNode(args[0]):
		r.read(e, args[0], waitInput)
	case r.overGroup:
		r.fail(e, "waited takes one member: write members.map(m, waited(m))")
	default:
		r.fail(e, "waited takes one node: write waited(a) or waited(b)")
	}
}

const rttOperands = "rtt takes the two nodes: write rtt(a, b)"

func (r *rewriter) roundTrip(e ast.Expr, args []ast.Expr) {
	if r.overGroup {
		r.fail(e, "rtt belongs to a pair: use it in --require or in a cel: score")
	}
	if len(args) != 2 || e.AsCall().IsMemberFunction() || !r.isNode(args[0]) || !r.isNode(args[1]) || args[0].AsIdent() == args[1].AsIdent() {
		r.fail(e, rttOperands)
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
	if field, ok := r.fieldOf(list, item); ok {
		r.readField(e, list, input{field, presence})
		return
	}
	if list.Kind() == ast.MapKind {
		r.lookUp(list, item, unknown)
		return
	}
	have, element := r.kindOf(item), r.elementOf(list)
	if list.Kind() == ast.ListKind && element == unknown {
		element = lenient(have)
		r.all(list.AsList().Elements(), element)
	} else {
		r.list(list, have)
	}
	r.rewrite(item, lenient(element))
	if have == number && element == text {
		r.wrap(item, "string")
	}
}

func (r *rewriter) lookUp(in, key ast.Expr, want kind) {
	if in.Kind() != ast.MapKind {
		r.byName = r.byName || r.overGroup && !r.isField(in)
		r.list(in, want)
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
			r.costly = true
			r.lists(operands)
			return
		}
		operands = append([]ast.Expr{call.Target()}, operands...)
	}
	for i, operand := range operands {
		want := s.operands[min(i, len(s.operands)-1)]
		r.costly = r.costly || want != number && want != truth
		// Seconds since 1970 must be an integer, and a large double would be spelled with an exponent.
		if name == "timestamp" && r.kindOf(operand) == number || name == "string" && isAccessor(operand) {
			want = whole
		}
		if name == "join" && want == tags {
			r.list(operand, text)
		} else {
			r.rewrite(operand, want)
		}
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
