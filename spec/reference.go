package spec

import (
	"reflect"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// A Kind is a type of block that can be referred to.
type Kind string

// The kinds of element.
const (
	SourceKind   Kind = "source"
	QueueKind    Kind = "queue"
	SplitterKind Kind = "splitter"
	PathKind     Kind = "path"
	PolicyKind   Kind = "policy"
	LinkKind     Kind = "link"
	NodeKind     Kind = "node"
)

// A Reference names an element, or one output of a splitter. In an incomplete
// model, one without a Kind stands for references that could not be read.
type Reference struct {
	Kind   Kind
	Name   string // as in [Declaration]
	Output string // "" unless an output is named
	Range  Range
}

// String returns the reference as a model spells it.
func (r Reference) String() string {
	address := r.Address().String()
	if r.Output != "" {
		return member(address, r.Output)
	}
	return address
}

// member spells parent.name, or parent["name"] where it must.
func member(parent, name string) string {
	if isIdentifier(name) {
		return parent + "." + name
	}
	return parent + "[" + strconv.Quote(name) + "]"
}

func isIdentifier(name string) bool {
	// HCL's test runs its whole scanner, which most names can do without.
	return name != "" && name[0] >= 'a' && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_") == "" || hclsyntax.ValidIdentifier(name)
}

// A referent is an element as expressions pass it around. It has no attributes,
// so that elements may refer to each other in any order.
type referent struct {
	Reference
	outputs int // of the splitter, if it is one of them
}

var referentType = cty.CapsuleWithOps("reference", reflect.TypeFor[referent](), &cty.CapsuleOps{
	HashKey: func(r any) string { return r.(*referent).String() },
})

func (r referent) value() cty.Value { return cty.CapsuleVal(referentType, &r) }

func asReferent(value cty.Value) *referent {
	if value.IsNull() || !value.Type().Equals(referentType) {
		return nil
	}
	return value.EncapsulatedValue().(*referent)
}

// references reads a reference, or lists and maps of them at any depth.
func (b *block) references(name string) []Reference {
	expression := b.expression(name)
	if expression == nil {
		return nil
	}
	whole := b.evaluate(expression)
	if whole.IsNull() {
		return nil
	}
	var references []Reference
	if list, ok := expression.(*hclsyntax.TupleConsExpr); ok {
		// Item by item, each has its own place, and a wrong one hides no other.
		for _, item := range list.Exprs {
			references = b.collect(references, b.run(item), b.locate(item.Range()))
		}
	} else {
		references = b.collect(nil, whole, b.at(name))
	}
	if len(references) == 0 {
		b.errorf(b.at(name), "Empty list", "Name at least one element in %s.", name)
	}
	return references
}

// collect appends the references that a value holds, in order.
func (b *block) collect(references []Reference, value cty.Value, at Range) []Reference {
	switch {
	case !value.IsKnown():
	case b.referenceCount > maxReferences:
		b.fail()
	case value.IsNull():
		return references
	case asReferent(value) != nil:
		b.referenceCount++
		if b.referenceCount > maxReferences {
			b.errorf(at, "Too many references", "The model passes the limit of %d references here. Name only the elements that each one needs.", maxReferences)
		}
		reference := asReferent(value).Reference
		reference.Range = at
		return append(references, reference)
	case !value.CanIterateElements():
		b.errorf(at, "Not a reference", "This is %s. Name an element without quotes, as in source.transit, queue.edge or splitter.route.east.", expr.Describe(value))
	default:
		if splitter, ok := wholeSplitter(value); ok {
			b.errorf(at, "Splitter without an output", "Name one of its outputs, as in %s.", splitter)
			break
		}
		for _, element := range value.Elements() {
			references = b.collect(references, element, at)
		}
		return references
	}
	if n := len(references); n > 0 && references[n-1].Kind == "" {
		return references
	}
	return append(references, Reference{Range: at})
}

// wholeSplitter returns the first output of a value that is a splitter itself.
func wholeSplitter(value cty.Value) (first Reference, ok bool) {
	if !value.Type().IsObjectType() {
		return first, false
	}
	for key, element := range value.Elements() {
		r := asReferent(element)
		if r == nil || r.outputs != value.LengthInt() || r.Output != key.AsString() || ok && r.Name != first.Name {
			return first, false
		}
		if !ok {
			first, ok = r.Reference, true
		}
	}
	return first, ok
}
