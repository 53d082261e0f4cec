package expr

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

func (c *compiler) splat(x *hclsyntax.SplatExpr) node {
	source := c.compile(x.Source)
	// An empty map may be a block without instances. It is taken for data, and so
	// for one element, where it comes from data and no attribute is asked of it.
	emptyIsData := x.Each == hclsyntax.Expression(x.Item) && !slices.ContainsFunc(hclsyntax.Variables(x.Source), c.namesBlock)
	depth := c.enter(x, level{item: x.Item})
	each := c.compile(x.Each)
	return c.leave(c.step(x, func() cty.Value {
		collection := source.value()
		if collection.IsNull() {
			return cty.EmptyTupleVal
		}
		if t := collection.Type(); !isSequence(t) && (!c.isGroup(t, 2) || emptyIsData && collection.LengthInt() == 0) {
			collection = cty.TupleVal([]cty.Value{collection})
		}
		var values []cty.Value
		for _, c.bound[depth] = range c.entries(collection) {
			values = append(values, each.value())
		}
		if collection.Type().IsCollectionType() {
			return c.listOrTuple(values)
		}
		return cty.TupleVal(values)
	}, source, each))
}

// namesBlock reports whether a name is that of a block of elements.
func (c *compiler) namesBlock(name hcl.Traversal) bool {
	root := name.RootName()
	return root != "var" && root != "local" && !slices.ContainsFunc(c.levels, func(l level) bool { return l.key == root || l.value == root })
}

// isGroup reports whether a type is an object of nothing but references, within
// the given depth. A splat goes over its values, as it does over a list.
func (e *Evaluator) isGroup(t cty.Type, depth int) bool {
	if depth == 0 || !t.IsObjectType() {
		return false
	}
	e.spend(len(t.AttributeTypes()))
	group := true // no early exit, so that the cost does not depend on the order of a map
	for _, attribute := range t.AttributeTypes() {
		group = (attribute.IsCapsuleType() || e.isGroup(attribute, depth-1) && len(attribute.AttributeTypes()) > 0) && group
	}
	return group
}
