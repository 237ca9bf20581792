package expr

import (
	"cmp"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
)

// A trait is a largest part of an expression that depends on one member alone, such as
// m.skill > 80. It is evaluated once for each node, not once for each clique. Nodes with
// the same traits are of one class, so a search can reason about a few classes in place of
// many nodes.

// Users cannot write these names.
const (
	// inputFunction marks a field of a member until it becomes part of a trait. Its operands
	// are the member and the variable that the field would be in an expression over a pair.
	inputFunction = "@input"
	// traitFunction gives one trait of a member, and columnFunction that of each in a list.
	traitFunction  = "@trait"
	columnFunction = "@column"
)

// extractTraits compiles the traits of a rewritten expression, and returns what is left, checked.
func (r *rewriter) extractTraits(env *cel.Env, tree *cel.Ast) (*cel.Ast, error) {
	r.extract(env, ast.NavigateAST(tree.NativeRep()))
	ast.PostOrderVisit(tree.NativeRep().Expr(), ast.NewExprVisitor(r.fuseColumn))
	checked, issues := env.Check(tree)
	if issues.Err() != nil {
		return nil, r.firstIssue(issues)
	}
	return checked, r.err
}

func (r *rewriter) extract(env *cel.Env, e ast.NavigableExpr) {
	var member ast.Expr
	if name, alone := soleMember(e); alone && name != "" {
		member = r.factory.NewIdent(r.nextID(), name)
	} else if isInput(e) { // of a member that is worked out, such as members[0]
		member = e.AsCall().Args()[0]
		r.extract(env, e.Children()[0])
	} else {
		for _, child := range e.Children() {
			r.extract(env, child)
		}
		return
	}
	trait, err := r.compileTrait(env, e)
	r.traits, r.err = append(r.traits, trait), cmp.Or(r.err, err)
	e.SetKindCase(r.factory.NewCall(0, traitFunction, member, r.factory.NewLiteral(r.nextID(), types.Int(len(r.traits)-1))))
}

func isInput(e ast.Expr) bool { return e.AsCall().FunctionName() == inputFunction }

// soleMember reports whether an expression reads nothing but the fields of one loop variable,
// and names that. The name is empty for a constant.
func soleMember(e ast.NavigableExpr) (name string, alone bool) {
	switch {
	case isInput(e):
		name = e.AsCall().Args()[0].AsIdent()
		return name, name != ""
	case e.Kind() == ast.IdentKind, e.Kind() == ast.ComprehensionKind:
		return "", false
	}
	for _, child := range e.Children() {
		other, alone := soleMember(child)
		if !alone || other != "" && name != "" && other != name {
			return "", false
		}
		name = cmp.Or(name, other)
	}
	// The [item] of a loop's step stays, so that fuseColumn finds the item.
	return name, e.Kind() != ast.ListKind || name == ""
}

// compileTrait makes an expression over node a of a part that reads one member.
func (r *rewriter) compileTrait(env *cel.Env, part ast.Expr) (cel.Program, error) {
	tree, _ := env.Parse("0")
	root := tree.NativeRep().Expr()
	root.SetKindCase(r.factory.CopyExpr(part))
	ast.PreOrderVisit(root, ast.NewExprVisitor(func(e ast.Expr) {
		if isInput(e) {
			e.SetKindCase(e.AsCall().Args()[1])
		}
	}))
	root.RenumberIDs(func(int64) int64 { return r.nextID() })
	checked, issues := env.Check(tree)
	if issues.Err() != nil {
		return nil, r.firstIssue(issues)
	}
	return plan(env, checked, r.costly)
}

// fuseColumn replaces list.map(m, trait of m) by one call, which is ten times as fast as the loop.
func (r *rewriter) fuseColumn(e ast.Expr) {
	if e.Kind() != ast.ComprehensionKind {
		return
	}
	loop := e.AsComprehension()
	item := yielded(loop)
	if item == nil || loop.LoopStep().AsCall().FunctionName() != operators.Add {
		return
	}
	if call := item.AsCall(); call.FunctionName() == traitFunction && call.Args()[0].AsIdent() == loop.IterVar() {
		e.SetKindCase(r.factory.NewCall(0, columnFunction, loop.IterRange(), call.Args()[1]))
	}
}
