package expr

import (
	"slices"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
)

// kind is what a place in an expression calls for.
type kind uint8

const (
	unknown kind = iota // a field is a number if it looks like one, else text
	number
	text
	truth
	tags     // or any other list
	presence // whether the node has the field
	whole    // a number that CEL wants, or gives, as an integer
	numbers  // a list of them
	texts    // lists of text and of truths, where a loop makes them
	truths
	node  // one of the members
	nodes // a list of them
)

// element is what the elements of a list must be, if anything is known of that.
func (k kind) element() kind {
	switch k {
	case numbers:
		return number
	case texts:
		return text
	case truths:
		return truth
	}
	return unknown
}

func (k kind) celType() *cel.Type {
	switch k {
	case number:
		return cel.DoubleType
	case text:
		return cel.StringType
	case truth, presence:
		return cel.BoolType
	case tags:
		return cel.ListType(cel.StringType)
	}
	return cel.DynType
}

// signature gives the kinds of a function's result and operands. A receiver is
// the first operand, and the last kind goes for all further ones.
type signature struct {
	result   kind
	operands []kind
}

func gives(result kind, operands ...kind) signature { return signature{result, operands} }

func signatureOf(function string) signature {
	if unary[function] != nil || binary[function] != nil {
		return gives(number, number)
	}
	if slices.Contains(accessors, function) {
		return gives(whole, unknown, text)
	}
	switch function {
	case operators.Subtract, operators.Multiply, operators.Divide, operators.Modulo, operators.Negate, "double", rttFunction, waitFunction, "sum", "mean":
		return gives(number, number)
	case operators.LogicalAnd, operators.LogicalOr, operators.LogicalNot, operators.NotStrictlyFalse, "bool":
		return gives(truth, truth)
	case operators.Equals, operators.NotEquals, operators.In,
		operators.Less, operators.LessEquals, operators.Greater, operators.GreaterEquals:
		return gives(truth, unknown)
	case "int", "uint":
		return gives(whole, number)
	case "size":
		return gives(whole, tags)
	case "contains", "startsWith", "endsWith", "matches":
		return gives(truth, text)
	case "string", "lowerAscii", "upperAscii", "trim", "reverse":
		return gives(text, text)
	case "substring", "charAt":
		return gives(text, text, whole)
	case "indexOf", "lastIndexOf":
		return gives(whole, text, text, whole)
	case "replace":
		return gives(text, text, text, text, whole)
	case "tags", "split":
		return gives(tags, text, text, whole)
	case "join":
		return gives(text, tags, text)
	}
	return gives(unknown, unknown)
}

// kindOf returns the kind that an expression has whatever its fields hold.
func (r *rewriter) kindOf(e ast.Expr) kind {
	switch e.Kind() {
	case ast.LiteralKind:
		return kindOfLiteral(e)
	case ast.ListKind:
		return tags
	case ast.IdentKind:
		return r.scope[e.AsIdent()].kind
	case ast.SelectKind:
		if e.AsSelect().IsTestOnly() {
			return truth
		}
	case ast.ComprehensionKind:
		if r.overGroup && r.elementOf(e) == node {
			return nodes
		}
		if k := r.kindOf(e.AsComprehension().AccuInit()); k != number {
			return k
		}
		return truth // exists_one counts
	case ast.CallKind:
		return r.kindOfCall(e)
	}
	return unknown
}

func kindOfLiteral(e ast.Expr) kind {
	switch e.AsLiteral().(type) {
	case types.Int, types.Uint, types.Double:
		return number
	case types.String:
		return text
	case types.Bool:
		return truth
	}
	return unknown
}

func (r *rewriter) kindOfCall(e ast.Expr) kind {
	args := e.AsCall().Args()
	switch function := e.AsCall().FunctionName(); function {
	case operators.Add:
		return r.common(args, unknown)
	case operators.Conditional:
		return r.common(args[1:], unknown)
	case operators.Index:
		if r.isField(e) {
			return unknown
		}
		return r.elementOf(args[0])
	default:
		if result := signatureOf(function).result; result != whole {
			return result
		}
		return number
	}
}

// common returns the first known kind among expressions that must agree.
func (r *rewriter) common(list []ast.Expr, otherwise kind) kind {
	for _, e := range list {
		if k := r.kindOf(e); k != unknown {
			return k
		}
	}
	return otherwise
}

// elementOf returns the kind of a list's elements, or of a map's values.
func (r *rewriter) elementOf(list ast.Expr) kind {
	switch {
	case list.Kind() == ast.ListKind:
		return r.common(list.AsList().Elements(), unknown)
	case list.Kind() == ast.MapKind:
		_, values := entries(list)
		return r.common(values, unknown)
	case r.overGroup && list.Kind() == ast.ComprehensionKind:
		return r.yieldOf(list.AsComprehension())
	case r.scope[list.AsIdent()].kind == nodes:
		return node
	case r.isField(list) || list.Kind() == ast.CallKind && signatureOf(list.AsCall().FunctionName()).result == tags:
		return text
	}
	return unknown
}

func entries(table ast.Expr) (keys, values []ast.Expr) {
	for _, entry := range table.AsMap().Entries() {
		keys, values = append(keys, entry.AsMapEntry().Key()), append(values, entry.AsMapEntry().Value())
	}
	return keys, values
}

// mention recognises a.field and a["field"], and the same for one of the members.
func (r *rewriter) mention(e ast.Expr) (of ast.Expr, field string, ok bool) {
	switch {
	case r.scope[e.AsIdent()].field != "":
		return e, r.scope[e.AsIdent()].field, true
	case e.Kind() == ast.SelectKind:
		of = e.AsSelect().Operand()
		return of, e.AsSelect().FieldName(), r.isNode(of)
	case e.Kind() == ast.CallKind && e.AsCall().FunctionName() == operators.Index:
		of = e.AsCall().Args()[0]
		field, ok = r.fieldOf(of, e.AsCall().Args()[1])
	}
	return of, field, ok
}

func (r *rewriter) isField(e ast.Expr) bool {
	_, _, ok := r.mention(e)
	return ok
}

// fieldOf reports whether a key names a field of a node.
func (r *rewriter) fieldOf(of, key ast.Expr) (field string, ok bool) {
	name, isText := key.AsLiteral().(types.String)
	return string(name), isText && r.isNode(of)
}

func (r *rewriter) isNode(e ast.Expr) bool {
	if r.overGroup {
		return r.kindOf(e) == node
	}
	return inPair(e.AsIdent())
}

func inPair(name string) bool { return name == "a" || name == "b" }
