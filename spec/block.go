package spec

import (
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// A block is an HCL block being decoded. The attributes and nested blocks that
// a decoder asks for are its schema: close reports whatever else is there.
type block struct {
	*instance
	bindings
	syntax  *hclsyntax.Block
	parent  *block // nil at the top level
	failed  bool   // this block or one inside it had an error
	madeFor string // the element for which a dynamic block made this one, or one around it

	attributes, nested []string // the names and types asked for
	opened             []*block // the nested blocks asked for
	unlisted           []string // the types of dynamic blocks with mistakes, which may have made any number
	evaluated          []evaluation
	absences           []absence
}

// An absence is the lack of an attribute or a nested block, of one of several names.
type absence struct {
	names           []string
	summary, detail string
}

// open starts to decode a top-level block that has no instances.
func (s *scope) open(syntax *hclsyntax.Block) *block {
	return &block{instance: &instance{scope: s, diags: &s.diags}, syntax: syntax}
}

func (b *block) header() Range { return b.locate(b.syntax.DefRange()) }

// at locates an attribute's value, or the header when it is absent.
func (b *block) at(name string) Range {
	if attribute := b.syntax.Body.Attributes[name]; attribute != nil {
		return b.locate(attribute.Expr.Range())
	}
	return b.header()
}

func (b *block) errorf(at Range, summary, detail string, args ...any) {
	b.diags.Errorf(at, summary, detail, args...)
	b.noteElement()
	b.fail()
}

func (b *block) fail() {
	for ; b != nil; b = b.parent {
		b.failed = true
	}
}

// expression returns an attribute unevaluated, or nil.
func (b *block) expression(name string) hclsyntax.Expression {
	if !slices.Contains(b.attributes, name) {
		b.attributes = append(b.attributes, name)
	}
	if attribute := b.syntax.Body.Attributes[name]; attribute != nil {
		return attribute.Expr
	}
	return nil
}

// has reports whether an attribute is present and not null.
func (b *block) has(name string) bool {
	expression := b.expression(name)
	return expression != nil && !b.evaluate(expression).IsNull()
}

// require reports a missing attribute, with an example of its value.
func (b *block) require(name, example string) {
	if !b.has(name) {
		b.lacks("Missing attribute", fmt.Sprintf("This %s block needs %s. Add a line such as %[2]s = %s.", b.syntax.Type, name, example), name)
	}
}

// lacks fails a block that has none of the names. close reports it, unless it
// finds one of them miswritten.
func (b *block) lacks(summary, detail string, names ...string) {
	b.absences = append(b.absences, absence{names, summary, detail})
	b.fail()
}

// inner returns the nested blocks of the given types, those that dynamic blocks make included.
func (b *block) inner(types ...string) (found []*block) {
	b.nested = append(b.nested, types...)
	for _, syntax := range b.syntax.Body.Blocks {
		switch kind, _ := typeOf(syntax); {
		case !slices.Contains(types, kind):
		case syntax.Type == dynamic:
			found = append(found, b.generate(syntax)...)
		default:
			found = append(found, b.enter(syntax))
		}
	}
	b.opened = append(b.opened, found...)
	return found
}

func (b *block) enter(syntax *hclsyntax.Block) *block {
	return &block{instance: b.instance, bindings: b.bindings, syntax: syntax, parent: b, madeFor: b.madeFor}
}

// children returns the nested blocks of the given types, which have no names.
func (b *block) children(types ...string) []*block {
	found := b.inner(types...)
	for _, child := range found {
		child.refuseLabels()
	}
	return found
}

// namedChildren returns the nested blocks of a type that have one name each, as they must.
func (b *block) namedChildren(kind, example string) (found []*block) {
	for _, child := range b.inner(kind) {
		switch {
		case len(child.syntax.Labels) == 1:
			found = append(found, child)
		case child.madeFor != b.madeFor:
			b.errorf(child.header(), "Wrong number of names", "A %s block has one name. Give it beside for_each, as in labels = [%s.key].", kind, child.parameters[len(child.parameters)-1])
		default:
			b.errorf(child.header(), "Wrong number of names", "A %s block has one name, as in %[1]s %q { … }.", kind, example)
		}
	}
	return found
}

// child returns the one nested block of the given types, or nil.
func (b *block) child(types ...string) *block {
	found := b.children(types...)
	if len(found) == 0 {
		return nil
	}
	for _, extra := range found[1:] {
		b.errorf(extra.header(), "Too many blocks", "This %s already holds a %s block, on line %d. Keep one of them.",
			b.syntax.Type, found[0].syntax.Type, found[0].header().Line)
	}
	return found[0]
}

func (b *block) refuseLabels() {
	if len(b.syntax.Labels) > 0 {
		b.errorf(b.locate(b.syntax.LabelRanges[0]), "Unexpected name", "A %s block has no name. Remove it.", b.syntax.Type)
	}
}

// close reports the attributes and blocks that no decoder asked for.
func (b *block) close() {
	meant := b.unlisted
	remedy := func(name string) string {
		known := slices.Concat(b.attributes, b.nested)
		meant = append(meant, nearest(name, known))
		return nearestOrAll(name, known)
	}
	for name, attribute := range b.syntax.Body.Attributes {
		switch {
		case slices.Contains(b.attributes, name):
		case slices.Contains(b.nested, name):
			meant = append(meant, name)
			b.errorf(b.locate(attribute.NameRange), "Attribute in place of a block", "Write %s { … } without the equals sign.", name)
		default:
			b.errorf(b.locate(attribute.NameRange), "Unknown attribute", "A %s block has no attribute %.80q.%s", b.syntax.Type, name, remedy(name))
		}
	}
	for _, nested := range b.syntax.Body.Blocks {
		switch kind, at := typeOf(nested); {
		case slices.Contains(b.nested, kind):
		case kind == dynamic:
			b.errorf(b.locate(at), "Wrong number of names", `A dynamic block has one name, the type of the blocks that it makes, as in dynamic "class" { … }.`)
		case slices.Contains(b.attributes, kind):
			meant = append(meant, kind)
			b.errorf(b.locate(at), "Block in place of an attribute", "Write %s = … with an equals sign.", kind)
		default:
			b.errorf(b.locate(at), "Unknown block type", "A %s block holds no %.80q block.%s", b.syntax.Type, kind, remedy(kind))
		}
	}
	for _, a := range b.absences {
		if !slices.ContainsFunc(a.names, func(name string) bool { return slices.Contains(meant, name) }) {
			b.errorf(b.header(), a.summary, "%s", a.detail)
		}
	}
}

// declare closes a named block and returns its declaration.
func (b *block) declare() Declaration {
	d := Declaration{Name: label(b.syntax) + b.index, Description: b.text("description"), Range: b.header()}
	b.close()
	d.Invalid = b.failed
	return d
}

// label returns a block's name, or "".
func label(syntax *hclsyntax.Block) string {
	if len(syntax.Labels) == 0 {
		return ""
	}
	return syntax.Labels[0]
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
