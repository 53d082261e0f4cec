package expr

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// A node is a compiled expression.
type node struct {
	value func() cty.Value
	uses  levelSet // the bindings that the value depends on
}

// A levelSet has bit i set for [Evaluator.bound][i].
type levelSet uint64

// A level names the bindings of one loop, or the item of one splat.
type level struct {
	key, value string
	item       *hclsyntax.AnonSymbolExpr
}

// A compiler holds the state of one call of [Evaluator.Compile].
type compiler struct {
	*Evaluator
	scope      Scope
	levels     []level
	parameters int // the first so many levels
}

func constant(value cty.Value) node { return node{value: func() cty.Value { return value }} }

func (c *compiler) compile(expression hclsyntax.Expression) node {
	switch x := expression.(type) {
	case *hclsyntax.LiteralValueExpr:
		return constant(x.Val)
	case *hclsyntax.TemplateExpr:
		if x.IsStringLiteral() {
			return c.compile(x.Parts[0])
		}
	case *hclsyntax.ParenthesesExpr:
		return c.compile(x.Expression)
	case *hclsyntax.TemplateWrapExpr:
		return c.compile(x.Wrapped)
	}
	n := c.compound(expression)
	if repeated := len(c.levels) > 0; repeated && n.uses == 0 {
		n.value = once(c.Evaluator, n.value)
	}
	return n
}

func (c *compiler) compound(expression hclsyntax.Expression) node {
	switch x := expression.(type) {
	case *hclsyntax.ScopeTraversalExpr:
		return c.variable(x.Traversal)
	case *hclsyntax.RelativeTraversalExpr:
		return c.traverse(c.compile(x.Source), "", x.Traversal)
	case *hclsyntax.IndexExpr:
		return c.index(x)
	case *hclsyntax.TupleConsExpr:
		return c.tuple(x)
	case *hclsyntax.ObjectConsExpr:
		return c.object(x)
	case *hclsyntax.ObjectConsKeyExpr:
		if name := hcl.ExprAsKeyword(x.Wrapped); name != "" && !x.ForceNonLiteral {
			return constant(cty.StringVal(name))
		}
		return c.compile(x.Wrapped)
	case *hclsyntax.TemplateExpr:
		return c.template(x)
	case *hclsyntax.TemplateJoinExpr:
		parts := c.compile(x.Tuple)
		return c.step(x, func() cty.Value { return c.join(x.Range(), parts.value().AsValueSlice()) }, parts)
	case *hclsyntax.ConditionalExpr:
		return c.conditional(x)
	case *hclsyntax.UnaryOpExpr:
		return c.unary(x)
	case *hclsyntax.BinaryOpExpr:
		return c.binary(x)
	case *hclsyntax.FunctionCallExpr:
		return c.call(x)
	case *hclsyntax.ForExpr:
		return c.loop(x)
	case *hclsyntax.SplatExpr:
		return c.splat(x)
	case *hclsyntax.AnonSymbolExpr:
		return c.boundValue(slices.IndexFunc(c.levels, func(l level) bool { return l.item == x }))
	}
	c.at = expression.Range()
	panic(c.errorf("Invalid expression", "This kind of expression is not supported. Write it another way."))
}

// once remembers the outcome of f, be it a value or a mistake.
func once[T any](e *Evaluator, f func() T) func() T {
	var result T
	var err *Error
	return func() T {
		if f != nil {
			err, f = e.guard(e.at, func() { result = f() }), nil
		}
		if err != nil {
			panic(err)
		}
		return result
	}
}

// step makes the node that pays for an expression and computes it from operands.
func (c *compiler) step(x hclsyntax.Expression, compute func() cty.Value, operands ...node) node {
	at := x.Range()
	n := node{value: func() cty.Value {
		c.at = at
		c.spend(operationCost + elementCost*len(operands))
		return compute()
	}}
	for _, operand := range operands {
		n.uses |= operand.uses
	}
	return n
}

// typed compiles an expression whose value must convert to a type, and not be null.
func (c *compiler) typed(x hclsyntax.Expression, want cty.Type) node {
	n, at := c.compile(x), x.Range()
	return node{func() cty.Value {
		value := n.value()
		c.at = at
		return c.require(value, want)
	}, n.uses}
}

func (c *compiler) compileAll(expressions []hclsyntax.Expression) []node {
	nodes := make([]node, len(expressions))
	for i, x := range expressions {
		nodes[i] = c.compile(x)
	}
	return nodes
}

func valuesOf(nodes []node) []cty.Value {
	values := make([]cty.Value, len(nodes))
	for i, n := range nodes {
		values[i] = n.value()
	}
	return values
}

func (c *compiler) tuple(x *hclsyntax.TupleConsExpr) node {
	items := c.compileAll(x.Exprs)
	return c.step(x, func() cty.Value { return cty.TupleVal(valuesOf(items)) }, items...)
}

func (c *compiler) object(x *hclsyntax.ObjectConsExpr) node {
	var keys, values []node
	for _, item := range x.Items {
		keys, values = append(keys, c.typed(item.KeyExpr, cty.String)), append(values, c.compile(item.ValueExpr))
	}
	return c.step(x, func() cty.Value {
		c.spend(callCost)
		attributes := make(map[string]cty.Value, len(keys))
		for i := range keys {
			key := keys[i].value().AsString()
			if _, taken := attributes[key]; taken {
				panic(c.errorf("Duplicate key", "This map already has the key %.80q. Remove one of them.", key))
			}
			attributes[key] = values[i].value()
		}
		return cty.ObjectVal(attributes)
	}, slices.Concat(keys, values)...)
}

func (c *compiler) template(x *hclsyntax.TemplateExpr) node {
	parts := make([]node, len(x.Parts))
	for i, part := range x.Parts {
		parts[i] = c.typed(part, cty.String)
	}
	return c.step(x, func() cty.Value { return c.join(x.SrcRange, valuesOf(parts)) }, parts...)
}

func (e *Evaluator) join(at hcl.Range, parts []cty.Value) cty.Value {
	e.at = at
	var text strings.Builder
	for _, part := range parts {
		piece := e.require(part, cty.String).AsString()
		e.checkSize((text.Len() + len(piece)) / bytesPerStep)
		text.WriteString(piece)
	}
	return cty.StringVal(text.String())
}

func (c *compiler) conditional(x *hclsyntax.ConditionalExpr) node {
	condition, yes, no := c.typed(x.Condition, cty.Bool), c.compile(x.TrueResult), c.compile(x.FalseResult)
	return c.step(x, func() cty.Value {
		if condition.value().True() {
			return yes.value()
		}
		return no.value()
	}, condition, yes, no)
}
