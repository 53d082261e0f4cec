package expr

import (
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// enter opens a level for the body of a loop, and returns its number.
func (c *compiler) enter(x hclsyntax.Expression, l level) int {
	if len(c.levels)-c.parameters == maxLoops {
		c.at = x.Range()
		panic(c.limitf("Nested too deeply", "More than %d loops lie inside one another. Move the inner ones to locals.", maxLoops))
	}
	c.levels = append(c.levels, l)
	return len(c.levels) - 1
}

// leave closes the innermost level, whose variables the loop does not depend on.
func (c *compiler) leave(loop node) node {
	c.levels = c.levels[:len(c.levels)-1]
	loop.uses &^= 1 << len(c.levels)
	return loop
}

func (c *compiler) loop(x *hclsyntax.ForExpr) node {
	collection := c.compile(x.CollExpr)
	depth := c.enter(x, level{key: x.KeyVar, value: x.ValVar})
	key, value := node{}, c.compile(x.ValExpr)
	if x.KeyExpr != nil {
		key = c.typed(x.KeyExpr, cty.String)
	}
	candidates, condition := c.filter(x, collection, depth)

	return c.leave(c.step(x, func() cty.Value {
		var list []cty.Value
		groups := map[string][]cty.Value{}
		for _, c.bound[depth] = range candidates() {
			switch {
			case condition.value().False():
			case x.KeyExpr == nil:
				list = append(list, value.value())
			default:
				name := key.value().AsString()
				if groups[name] != nil && !x.Group {
					panic(c.errorf("Duplicate key", "Two elements have the key %.80q. Give each its own, or write ... after the value to group them.", name))
				}
				groups[name] = append(groups[name], value.value())
			}
		}
		if x.KeyExpr == nil {
			return cty.TupleVal(list)
		}
		c.spend(callCost + operationCost*len(groups))
		attributes := make(map[string]cty.Value, len(groups))
		for name, group := range groups {
			attributes[name] = group[0]
			if x.Group {
				attributes[name] = cty.TupleVal(group)
			}
		}
		return cty.ObjectVal(attributes)
	}, collection, key, value, condition))
}

// filter compiles a loop's condition, and a function that lists the entries
// that may meet it.
//
// Models find the members of a group by a join, as in
//
//	[for name, q in queue.tor : q if local.racks[name].pod == each.key]
//
// which would cost racks x pods. So a fixed collection is indexed once, by the
// equalities that the condition starts with.
func (c *compiler) filter(x *hclsyntax.ForExpr, collection node, depth int) (candidates func() []entry, condition node) {
	all := func() []entry {
		value := collection.value()
		c.at = x.CollExpr.Range()
		return c.entries(value)
	}
	if x.CondExpr == nil {
		return all, constant(cty.True)
	}
	j := join{own: 1 << depth}
	condition = c.conjunction(x.CondExpr, &j)
	if collection.uses != 0 || j.inner == nil {
		return all, condition
	}
	// After a mistake on either side the condition itself decides, as it may not get that far.
	index := once(c.Evaluator, func() map[digest][]entry {
		index := map[digest][]entry{}
		for _, c.bound[depth] = range all() {
			d, ok := c.digestAll(j.inner)
			if !ok {
				return nil
			}
			index[d] = append(index[d], c.bound[depth])
		}
		return index
	})
	return func() []entry {
		if index := index(); index != nil {
			if d, ok := c.digestAll(j.outer); ok {
				return index[d]
			}
		}
		return all()
	}, condition
}

// A join is a run of equalities, each between a side that depends on a loop's entry
// alone and one that does not depend on it.
type join struct {
	own          levelSet // the loop's
	inner, outer []node
	ended        bool // by a test of another kind
}

// conjunction compiles tests with && between them, and adds to a join those that it starts with.
func (c *compiler) conjunction(x hclsyntax.Expression, j *join) node {
	switch x := x.(type) {
	case *hclsyntax.ParenthesesExpr:
		return c.conjunction(x.Expression, j)
	case *hclsyntax.BinaryOpExpr:
		switch x.Op {
		case hclsyntax.OpLogicalAnd:
			return c.logical(x, c.conjunction(x.LHS, j), c.conjunction(x.RHS, j))
		case hclsyntax.OpEqual:
			left, right := c.compile(x.LHS), c.compile(x.RHS)
			j.add(left, right)
			return c.equality(x, left, right)
		}
	}
	j.ended = true
	return c.typed(x, cty.Bool)
}

func (j *join) add(inner, outer node) {
	if outer.uses == j.own {
		inner, outer = outer, inner
	}
	j.ended = j.ended || inner.uses != j.own || outer.uses&j.own != 0
	if !j.ended {
		j.inner, j.outer = append(j.inner, inner), append(j.outer, outer)
	}
}
