package spec

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// A Kind is a type of block that can be referred to.
type Kind string

// The kinds of element.
const (
	SourceKind   Kind = "source"
	QueueKind    Kind = "queue"
	SplitterKind Kind = "splitter"
	PathKind     Kind = "path"
)

// A Reference names an element, or one output of a splitter.
type Reference struct {
	Kind   Kind
	Name   string
	Output string // "" unless an output is named
	Range  Range
}

// String returns the reference as a model spells it.
func (r Reference) String() string {
	address := string(r.Kind) + "." + r.Name
	if r.Output != "" {
		address += "." + r.Output
	}
	return address
}

// references reads one reference or a list of them.
func (b *block) references(name string) []Reference {
	expression := b.expression(name)
	if expression == nil {
		return nil
	}
	items := []hclsyntax.Expression{expression}
	if list, ok := expression.(*hclsyntax.TupleConsExpr); ok {
		items = list.Exprs
	}
	if len(items) == 0 {
		b.errorf(b.at(name), "Empty list", "Name at least one element in %s.", name)
	}
	var references []Reference
	for _, item := range items {
		at := b.locate(item.Range())
		traversal, diags := hcl.AbsTraversalForExpr(item)
		if diags.HasErrors() || len(traversal) > 3 || secondName(traversal) == "" {
			b.errorf(at, "Not a reference", "Name an element without quotes, as in source.transit, queue.edge or splitter.route.east.")
			continue
		}
		references = append(references, Reference{Kind(traversal.RootName()), secondName(traversal), secondName(traversal[1:]), at})
	}
	return references
}
