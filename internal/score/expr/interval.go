package expr

import (
	"math"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
)

// This file judges a condition on a clique that is not yet whole, by interval arithmetic. It
// follows sums, means, minima and maxima over all the members, through +, - and abs, to
// comparisons. Any other part may have any value. An amount is a trait that such an aggregate reads.

// Summary is the sum and the range of one amount over some nodes.
type Summary struct{ Sum, Min, Max float64 }

// NoNodes is the summary of none.
var NoNodes = Summary{0, math.Inf(1), math.Inf(-1)}

// With adds a node's amount. A NaN, for one that is no number, leaves everything possible.
func (s Summary) With(x float64) Summary { return Summary{s.Sum + x, min(s.Min, x), max(s.Max, x)} }

// Partial is a clique with places left, and a summary of each amount for the members that it
// has and for the nodes that may fill it.
type Partial struct {
	Size, Left        int
	Chosen, Available []Summary
}

// Amounts is how many the condition has. With none, MayHold is always true.
func (e *Expression) Amounts() int { return len(e.amounts) }

// Amount returns one of a member's.
func (e *Expression) Amount(m Member, i int) float64 {
	if x, ok := m.traits[e.amounts[i]].val.(types.Double); ok {
		return float64(x)
	}
	return math.NaN()
}

// MayHold reports false only if the condition holds for no way to fill the places.
func (e *Expression) MayHold(p *Partial) bool { return e.mayHold(p) }

// interval holds all the values that a number may have. An end that is NaN is open.
type interval struct{ low, high float64 }

// intervalSlack is far above the relative error of adding in another order.
const intervalSlack = 1e-12

func anyTruth(*Partial) bool { return true }

// mayBe returns a test of whether a condition may have a truth value.
func (e *Expression) mayBe(condition ast.Expr, truth bool) func(*Partial) bool {
	function, args := condition.AsCall().FunctionName(), condition.AsCall().Args()
	switch function {
	case operators.LogicalNot:
		return e.mayBe(args[0], !truth)
	case operators.LogicalAnd, operators.LogicalOr:
		first, second := e.mayBe(args[0], truth), e.mayBe(args[1], truth)
		if truth == (function == operators.LogicalAnd) {
			return func(p *Partial) bool { return first(p) && second(p) }
		}
		return func(p *Partial) bool { return first(p) || second(p) }
	case operators.Less, operators.LessEquals, operators.Greater, operators.GreaterEquals, operators.Equals:
		return mayCompare(function, e.rangeOf(args[0]), e.rangeOf(args[1]), truth)
	}
	return anyTruth
}

func mayCompare(function string, x, y func(*Partial) interval, truth bool) func(*Partial) bool {
	switch {
	case x == nil || y == nil || function == operators.Equals && !truth:
		return anyTruth
	case function == operators.Equals:
		return func(p *Partial) bool { a, b := x(p), y(p); return !(a.low > b.high) && !(b.low > a.high) }
	case truth != (function == operators.Less || function == operators.LessEquals):
		x, y = y, x
	}
	return func(p *Partial) bool { return !(x(p).low > y(p).high) }
}

// rangeOf returns a function that bounds a number, or nil if it cannot.
func (e *Expression) rangeOf(number ast.Expr) func(*Partial) interval {
	if x, ok := number.AsLiteral().(types.Double); ok {
		return func(*Partial) interval { return interval{float64(x), float64(x)} }
	}
	function, args := number.AsCall().FunctionName(), number.AsCall().Args()
	if aggregates[function] != nil && len(args) == 1 {
		return e.rangeOfAggregate(function, args[0].AsCall())
	}
	if function == "abs" {
		return absolute(e.rangeOf(args[0]))
	}
	if function != operators.Add && function != operators.Subtract {
		return nil
	}
	x, y := e.rangeOf(args[0]), e.rangeOf(args[1])
	switch {
	case x == nil || y == nil:
		return nil
	case function == operators.Add:
		return func(p *Partial) interval { a, b := x(p), y(p); return interval{a.low + b.low, a.high + b.high} }
	}
	return func(p *Partial) interval { a, b := x(p), y(p); return interval{a.low - b.high, a.high - b.low} }
}

func absolute(x func(*Partial) interval) func(*Partial) interval {
	if x == nil {
		return nil
	}
	return func(p *Partial) interval { a := x(p); return interval{max(0, a.low, -a.high), max(a.high, -a.low)} }
}

func (e *Expression) rangeOfAggregate(function string, list ast.CallExpr) func(*Partial) interval {
	if list.FunctionName() != columnFunction || list.Args()[0].AsIdent() != membersVariable {
		return nil
	}
	trait := int(list.Args()[1].AsLiteral().(types.Int))
	i := len(e.amounts)
	e.amounts = append(e.amounts, trait)
	switch function {
	case "min":
		return func(p *Partial) interval { return p.extreme(i, p.Chosen[i].Min, math.Min) }
	case "max":
		return func(p *Partial) interval { return p.extreme(i, p.Chosen[i].Max, math.Max) }
	case "mean":
		return func(p *Partial) interval { return p.sum(i, float64(p.Size)) }
	}
	return func(p *Partial) interval { return p.sum(i, 1) }
}

func (p *Partial) extreme(amount int, chosen float64, of func(x, y float64) float64) interval {
	if p.Left == 0 {
		return interval{chosen, chosen}
	}
	return interval{of(chosen, p.Available[amount].Min), of(chosen, p.Available[amount].Max)}
}

func (p *Partial) sum(amount int, divisor float64) interval {
	has := p.Chosen[amount]
	sum, magnitude := interval{has.Sum, has.Sum}, max(-has.Min, has.Max)
	if others, left := p.Available[amount], float64(p.Left); left > 0 {
		sum = interval{has.Sum + float64(left*others.Min), has.Sum + float64(left*others.Max)}
		magnitude = max(magnitude, -others.Min, others.Max)
	}
	slack := float64(intervalSlack * float64(p.Size) * magnitude)
	return interval{(sum.low - slack) / divisor, (sum.high + slack) / divisor}
}
