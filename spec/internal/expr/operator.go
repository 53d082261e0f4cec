package expr

import (
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

var arithmetic = map[*hclsyntax.Operation]func(a, b cty.Value) cty.Value{
	hclsyntax.OpAdd:      cty.Value.Add,
	hclsyntax.OpSubtract: cty.Value.Subtract,
	hclsyntax.OpMultiply: cty.Value.Multiply,
	hclsyntax.OpDivide:   cty.Value.Divide,
	hclsyntax.OpModulo:   cty.Value.Modulo,
}

// orderings says whether each comparison holds when a is below, at and above b.
var orderings = map[*hclsyntax.Operation][3]bool{
	hclsyntax.OpLessThan:           {true, false, false},
	hclsyntax.OpLessThanOrEqual:    {true, true, false},
	hclsyntax.OpGreaterThanOrEqual: {false, true, true},
	hclsyntax.OpGreaterThan:        {false, false, true},
}

func (c *compiler) unary(x *hclsyntax.UnaryOpExpr) node {
	operand, apply := c.typed(x.Val, x.Op.Type), cty.Value.Negate
	if x.Op == hclsyntax.OpLogicalNot {
		apply = cty.Value.Not
	}
	return c.step(x, func() cty.Value { return apply(operand.value()) }, operand)
}

func (c *compiler) binary(x *hclsyntax.BinaryOpExpr) node {
	switch x.Op {
	case hclsyntax.OpLogicalAnd, hclsyntax.OpLogicalOr:
		return c.logical(x, c.typed(x.LHS, cty.Bool), c.typed(x.RHS, cty.Bool))
	case hclsyntax.OpEqual, hclsyntax.OpNotEqual:
		return c.equality(x, c.compile(x.LHS), c.compile(x.RHS))
	}
	left, right, apply := c.typed(x.LHS, cty.Number), c.typed(x.RHS, cty.Number), arithmetic[x.Op]
	return c.step(x, func() cty.Value {
		a, b := left.value(), right.value()
		c.at = x.SrcRange
		if apply == nil {
			return cty.BoolVal(orderings[x.Op][1+c.compare(a, b)])
		}
		if (x.Op == hclsyntax.OpDivide || x.Op == hclsyntax.OpModulo) && b.AsBigFloat().Sign() == 0 {
			panic(c.errorf("Division by zero", "The divisor is 0. Test for that first, as in n == 0 ? 0 : x / n."))
		}
		return c.inRange(apply(a, b))
	}, left, right)
}

func (c *compiler) logical(x *hclsyntax.BinaryOpExpr, left, right node) node {
	return c.step(x, func() cty.Value {
		if a := left.value(); a.True() == (x.Op == hclsyntax.OpLogicalOr) {
			return a
		}
		return right.value()
	}, left, right)
}

func (c *compiler) equality(x *hclsyntax.BinaryOpExpr, left, right node) node {
	return c.step(x, func() cty.Value {
		a, b := left.value(), right.value()
		c.at = x.SrcRange
		return cty.BoolVal(c.equal(a, b) == (x.Op == hclsyntax.OpEqual))
	}, left, right)
}

func (e *Evaluator) equal(a, b cty.Value) bool {
	switch {
	case a.IsNull() || b.IsNull():
		return a.IsNull() && b.IsNull()
	case a.Type() == cty.Number && b.Type() == cty.Number:
		return e.compare(a, b) == 0
	case a.Type() == cty.String && b.Type() == cty.String:
		e.spend(1 + len(a.AsString())/64)
		return a.AsString() == b.AsString()
	}
	e.spend(e.weigh(a).toRead() + e.weigh(b).toRead())
	return a.Equals(b).True()
}

// compare orders two numbers. As in HCL, those that print alike are equal,
// whatever precision they were computed to.
func (e *Evaluator) compare(a, b cty.Value) int {
	order := a.AsBigFloat().Cmp(b.AsBigFloat())
	if order != 0 && toFloat(a) == toFloat(b) {
		e.spend(2 * fractionCost)
		if a.Equals(b).True() {
			return 0
		}
	}
	return order
}
