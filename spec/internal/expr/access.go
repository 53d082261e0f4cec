package expr

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// variable compiles a name and the attributes and indexes that follow it.
func (c *compiler) variable(traversal hcl.Traversal) node {
	root := traversal.RootName()
	for i, l := range slices.Backward(c.levels) {
		switch root {
		case l.value:
			return c.traverse(c.boundValue(i), root, traversal[1:])
		case l.key:
			return c.traverse(node{func() cty.Value { return c.bound[i].key }, 1 << i}, root, traversal[1:])
		}
	}
	name, head := "", traversal[:1]
	if len(traversal) > 1 {
		if key := keyOf(traversal[1]); key.Type() == cty.String {
			name, head = key.AsString(), traversal[:2]
		}
	}
	value := c.scope(root, name, head.SourceRange())
	return c.traverse(node{value: func() cty.Value { return known(value) }}, root+"."+name, traversal[len(head):])
}

func (c *compiler) boundValue(level int) node {
	return node{func() cty.Value { return known(c.bound[level].value) }, 1 << level}
}

func known(value cty.Value) cty.Value {
	if !value.IsKnown() {
		panic(ErrConsequence)
	}
	return value
}

func keyOf(step hcl.Traverser) cty.Value {
	if attribute, ok := step.(hcl.TraverseAttr); ok {
		return cty.StringVal(attribute.Name)
	}
	return step.(hcl.TraverseIndex).Key
}

// traverse compiles fixed attributes and indexes of a value that messages call name.
func (c *compiler) traverse(source node, name string, steps hcl.Traversal) node {
	for _, step := range steps {
		from, called, key, at := source.value, name, keyOf(step), step.SourceRange()
		source.value = func() cty.Value {
			collection := from()
			c.at = at
			return c.element(collection, key, called)
		}
		name = extend(name, step)
	}
	return source
}

// extend spells a name followed by a step, or gives up with "".
func extend(name string, step hcl.Traverser) string {
	if attribute, ok := step.(hcl.TraverseAttr); ok && name != "" && len(name) < 80 {
		return name + "." + attribute.Name
	}
	return ""
}

func (c *compiler) index(x *hclsyntax.IndexExpr) node {
	collection, key, name := c.compile(x.Collection), c.compile(x.Key), ""
	if variable, ok := x.Collection.(*hclsyntax.ScopeTraversalExpr); ok {
		name = variable.Traversal.RootName()
		for _, step := range variable.Traversal[1:] {
			name = extend(name, step)
		}
	}
	return c.step(x, func() cty.Value {
		collection, key := collection.value(), key.value()
		c.at = x.BracketRange
		return c.element(collection, key, name)
	}, collection, key)
}

// element returns collection[key]. Messages call the collection name, if there is one.
func (e *Evaluator) element(collection, key cty.Value, name string) cty.Value {
	e.spend(elementCost)
	name = cmp.Or(name, "This")
	switch t := collection.Type(); {
	case collection.IsNull():
	case IsMapping(t):
		key := e.require(key, cty.String).AsString()
		value, ok := attribute(collection, key)
		if !ok {
			panic(e.missingKey(collection, key, name))
		}
		return value
	case t.IsListType() || t.IsTupleType():
		if key.Type() == cty.String && !key.IsNull() && !LooksNumeric(key.AsString()) {
			panic(e.errorf("Invalid index", "%s is a list, which has no %.80q. Pick an element by its number, as in [0], or all with [*].", name, key.AsString()))
		}
		key = e.require(key, cty.Number)
		if i, ok := smallInteger(key); !ok || i < 0 || i >= int64(collection.LengthInt()) {
			panic(e.errorf("Invalid index", "%s has no element %s: its length is %d, and indexes start at 0.", name, inMessage(key), collection.LengthInt()))
		}
		return collection.Index(key)
	case t.IsCapsuleType():
		panic(e.errorf("Invalid index", "%s is a reference, which has no attributes or instances. Remove this part; to share a value between blocks, keep it in a local.", name))
	}
	panic(e.errorf("Invalid index", "%s is %s, which has no attributes or indexes. Remove this part.", name, Describe(collection)))
}

// attribute looks a key up in a map or an object.
func attribute(mapping cty.Value, key string) (cty.Value, bool) {
	if t := mapping.Type(); t.IsObjectType() {
		if t.HasAttribute(key) {
			return mapping.GetAttr(key), true
		}
	} else if key := cty.StringVal(key); mapping.HasIndex(key).True() {
		return mapping.Index(key), true
	}
	return cty.NilVal, false
}

func (e *Evaluator) missingKey(mapping cty.Value, key, name string) *Error {
	err := e.errorf("Unknown key", "%s has no %.80q.", name, key)
	err.Misspelt = key
	err.Names = func(yield func(string) bool) { maps.Keys(mapping.AsValueMap())(yield) }
	if n := mapping.LengthInt(); n == 0 {
		err.Detail += " It is empty."
	} else if n <= 8 {
		keys := slices.Sorted(err.Names)
		for i, key := range keys {
			e.spend(len(key) / bytesPerStep)
			keys[i] = fmt.Sprintf("%.80q", key)
		}
		err.Detail += " It has " + strings.Join(keys, ", ") + "."
	}
	return err
}
