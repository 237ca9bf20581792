package expr

import (
	"cmp"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
)

// This file rewrites loops, and finds the kinds of the lists that they make.

func (r *rewriter) loop(e ast.Expr, want kind) {
	loop := e.AsComprehension()
	if name := loop.IterVar(); !r.overGroup && inPair(name) {
		r.fail(e, name+" is a node: give the loop's variable another name")
	}
	l := r.localOf(loop)
	if l.field != "" {
		r.rewrite(loop.IterRange(), nodes)
	} else {
		r.rewrite(loop.IterRange(), tags)
	}
	defer r.enter(loop.IterVar(), l)()
	if item := yielded(loop); item != nil && r.overGroup {
		if step := loop.LoopStep().AsCall(); step.FunctionName() == operators.Conditional {
			r.rewrite(step.Args()[0], truth)
		}
		if of, _, ok := r.mention(item); !ok || want != nodes {
			r.rewrite(item, want.element())
		} else if item.SetKindCase(of); item.Kind() != ast.IdentKind { // see local
			r.rewrite(item, node)
		}
		return
	}
	r.all([]ast.Expr{loop.AccuInit(), loop.LoopCondition(), loop.LoopStep(), loop.Result()}, unknown)
}

// list rewrites a list whose elements are to be of a kind. A field stays lenient about numbers.
func (r *rewriter) list(e ast.Expr, element kind) {
	want := tags
	if e.Kind() == ast.ComprehensionKind {
		want = cmp.Or(map[kind]kind{text: texts, truth: truths}[element], tags)
	}
	r.rewrite(e, want)
}

// lists rewrites lists whose elements must agree.
func (r *rewriter) lists(lists []ast.Expr) {
	element := unknown
	for _, e := range lists {
		element = cmp.Or(element, r.elementOf(e))
	}
	for _, e := range lists {
		r.list(e, element)
	}
}

// yieldOf returns the kind of the elements that a map or a filter gives.
func (r *rewriter) yieldOf(loop ast.ComprehensionExpr) kind {
	item := yielded(loop)
	if item == nil {
		return unknown
	}
	defer r.enter(loop.IterVar(), r.localOf(loop))()
	return r.kindOf(item)
}

// local is what a loop's variable stands for.
type local struct {
	kind kind
	// field is set if the loop is over a list such as members.map(m, m.zone). The loop then goes
	// over the members, so that each mention of the variable reads the field as its place calls for.
	field string
}

// localOf must be called before the loop's range is rewritten.
func (r *rewriter) localOf(loop ast.ComprehensionExpr) local {
	l := local{kind: r.elementOf(loop.IterRange())}
	if inner := loop.IterRange(); r.overGroup && inner.Kind() == ast.ComprehensionKind {
		if item := yielded(inner.AsComprehension()); item != nil && !item.AsSelect().IsTestOnly() {
			defer r.enter(inner.AsComprehension().IterVar(), r.localOf(inner.AsComprehension()))()
			if _, field, ok := r.mention(item); ok {
				l.field = field
			}
		}
	}
	return l
}

// enter brings a loop's variable into scope, until leave is called.
func (r *rewriter) enter(name string, l local) (leave func()) {
	outer := r.scope[name]
	r.scope[name] = l
	return func() { r.scope[name] = outer }
}

// yielded returns what one step of a map or a filter adds to its list, or nil for another loop.
// The step is result + [item], or condition ? result + [item] : result.
func yielded(loop ast.ComprehensionExpr) ast.Expr {
	if loop.AccuInit().Kind() != ast.ListKind {
		return nil
	}
	step := loop.LoopStep().AsCall()
	if step.FunctionName() == operators.Conditional {
		step = step.Args()[1].AsCall()
	}
	return step.Args()[1].AsList().Elements()[0]
}
