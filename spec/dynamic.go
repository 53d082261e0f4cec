package spec

import (
	"fmt"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// dynamic is the type of a block that makes a nested block for each element of a collection.
const dynamic = "dynamic"

// typeOf returns the type of a nested block, or of those that it makes, and where that is written.
func typeOf(syntax *hclsyntax.Block) (string, hcl.Range) {
	if syntax.Type == dynamic && len(syntax.Labels) == 1 {
		return syntax.Labels[0], syntax.LabelRanges[0]
	}
	return syntax.Type, syntax.TypeRange
}

// generate returns the blocks that a dynamic block inside b makes.
func (b *block) generate(syntax *hclsyntax.Block) (made []*block) {
	d, kind := b.enter(syntax), label(syntax)
	iterator, collection := d.iterator(), d.collection()
	d.expression("labels")
	content := d.child("content")
	if content == nil {
		d.lacks("Missing block", fmt.Sprintf("A dynamic block holds the body of each %s in content { … }.", kind), "content")
	}
	d.close()
	if d.failed || collection.LengthInt() == 0 {
		d.checkNames()
	}
	if d.failed {
		b.unlisted = append(b.unlisted, kind)
		return nil
	}
	for key, value := range collection.Elements() {
		each := b.enter(syntax)
		each.bindings = b.with(iterator, cty.ObjectVal(map[string]cty.Value{"key": key, "value": value}))
		each.madeFor = fmt.Sprintf("%s %d", kind, len(made)+1)
		if key.Type() == cty.String && !key.IsNull() {
			each.madeFor = fmt.Sprintf("%s %.80q", kind, key.AsString())
		}
		labels := each.labels()
		if each.failed {
			b.unlisted = append(b.unlisted, kind)
			return made
		}
		child := each.enter(&hclsyntax.Block{Type: kind, Labels: labels, Body: content.syntax.Body, TypeRange: syntax.TypeRange, LabelRanges: syntax.LabelRanges})
		made = append(made, child)
	}
	return made
}

// iterator returns the name by which the content of a dynamic block knows its element.
func (b *block) iterator() string {
	expression := b.expression("iterator")
	if expression == nil {
		return label(b.syntax)
	}
	name := hcl.ExprAsKeyword(expression)
	if name == "" {
		b.errorf(b.at("iterator"), "Invalid iterator", "Write a name without quotes, as in iterator = item.")
		return label(b.syntax)
	}
	return name
}

// collection reads the for_each of a dynamic block.
func (b *block) collection() cty.Value {
	const summary = "Invalid for_each"
	expression := b.expression("for_each")
	if expression == nil {
		b.require("for_each", "local.classes")
		return cty.EmptyTupleVal
	}
	switch value := b.evaluate(expression); {
	case !value.IsKnown():
	case value.IsNull() || !value.CanIterateElements():
		b.errorf(b.at("for_each"), summary, "This is %s. Give for_each a map, a set or a list; [] makes no block.", expr.Describe(value))
	case value.LengthInt() > maxGenerated:
		b.errorf(b.at("for_each"), summary, "This has %d elements, and a dynamic block makes %d blocks at most. Give it fewer.", value.LengthInt(), maxGenerated)
	default:
		return value
	}
	return cty.EmptyTupleVal
}

// labels reads the names that a dynamic block gives to one of its blocks.
func (b *block) labels() (labels []string) {
	list, ok := b.value("labels", cty.List(cty.String))
	if !ok {
		return nil
	}
	for _, name := range list.Elements() {
		if name.IsNull() {
			b.errorf(b.at("labels"), "Invalid name", "A label is null. Give it a value.")
			return nil
		}
		labels = append(labels, name.AsString())
	}
	return labels
}

// noteElement adds to the last diagnostic which of a dynamic block's elements it is about.
func (b *block) noteElement() {
	if b.madeFor != "" {
		(*b.diags)[len(*b.diags)-1].Detail += " (For " + b.madeFor + ".)"
	}
}

// checkNames finds the unknown names in a block that is not evaluated.
func (b *block) checkNames() {
	within := b.enter(b.syntax)
	if b.syntax.Type == dynamic {
		within.bindings = b.with(within.iterator(), cty.DynamicVal)
	}
	for _, name := range sortedKeys(b.syntax.Body.Attributes) {
		seenFrom := within
		if b.syntax.Type == dynamic && name == "iterator" {
			continue
		} else if b.syntax.Type == dynamic && name == "for_each" {
			seenFrom = b
		}
		if err := seenFrom.program(b.syntax.Body.Attributes[name].Expr).Err(); err != nil {
			b.reject(err)
		}
	}
	for _, nested := range b.syntax.Body.Blocks {
		within.enter(nested).checkNames()
	}
}
