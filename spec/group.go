package spec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// A group is a block of elements: one, or as many as for_each or count says.
type group struct {
	*scope
	syntax *hclsyntax.Block
	named  bool // it has a valid name that no earlier block has

	parameter string   // "each", "count", or "" for a block that has neither
	keys      []string // of the instances, with for_each
	instances []*block
	unknown   bool // the instances could not be listed, and one stands for all
}

// An instance is what a top-level block shares with the blocks inside it.
type instance struct {
	*scope
	index string // such as ["a"] or [0]
	diags *Diagnostics
}

// Bindings are the names that have a value only within a block: each or count,
// and the iterators of the dynamic blocks around it.
type bindings struct {
	parameters []string
	arguments  []cty.Value
}

func (b bindings) with(name string, value cty.Value) bindings {
	return bindings{append(slices.Clip(b.parameters), name), append(slices.Clip(b.arguments), value)}
}

// program compiles an expression, once for all the values of the bindings.
func (b *block) program(expression hclsyntax.Expression) expr.Program {
	program, ok := b.programs[expression]
	if !ok {
		program = b.evaluator.Compile(expression, b.lookup, b.parameters...)
	}
	if !ok && b.parameters != nil {
		b.programs[expression] = program
	}
	return program
}

// expand lists the instances.
func (g *group) expand() {
	b := g.open(g.syntax)
	forEach, count := b.expression("for_each"), b.expression("count")
	if forEach == nil && count == nil {
		if g.admit(1, b.header()) {
			g.instances = []*block{b}
		}
		g.unknown = g.instances == nil
		return
	}
	if forEach != nil {
		g.parameter = "each"
		g.expandEach(b)
	} else {
		g.parameter = "count"
		g.expandCount(b)
	}
	if forEach != nil && count != nil {
		b.errorf(b.at("count"), "Both count and for_each", "A block has count or for_each. Remove one of them.")
	}
	g.unknown = b.failed
	if g.unknown {
		g.instances = nil
		g.add("", cty.DynamicVal)
	}
}

func (g *group) add(index string, argument cty.Value) {
	g.instances = append(g.instances, &block{
		instance:   &instance{scope: g.scope, index: index, diags: &Diagnostics{}},
		bindings:   bindings{}.with(g.parameter, argument),
		syntax:     g.syntax,
		attributes: []string{"count", "for_each"},
	})
}

func (g *group) expandCount(b *block) {
	b.require("count", "4")
	n := b.integer("count", 0, 0, maxElements)
	if b.failed || !g.admit(n, b.at("count")) {
		b.fail()
		return
	}
	for i := range n {
		g.add("["+strconv.Itoa(i)+"]", cty.ObjectVal(map[string]cty.Value{"index": cty.NumberIntVal(int64(i))}))
	}
}

func (g *group) expandEach(b *block) {
	values := eachValues(b)
	if b.failed || !g.admit(len(values), b.at("for_each")) {
		b.fail()
		return
	}
	g.keys = sortedKeys(values)
	for _, key := range g.keys {
		if len(key) > maxNameBytes {
			b.errorf(b.at("for_each"), "Invalid name", "The key %.40q… has more than %d bytes. Shorten it.", key, maxNameBytes)
			return
		}
		if key == "Total" || key == "TOTAL" || key == "Grand Total" {
			b.diags.Warnf(b.at("for_each"), "Row of totals", "An instance is named %q. If that is a spreadsheet's total, it counts everything twice: remove the row.", key)
		}
		g.add("["+strconv.Quote(key)+"]", cty.ObjectVal(map[string]cty.Value{"key": cty.StringVal(key), "value": values[key]}))
	}
}

// eachValues reads for_each: a map, or a set or list of keys that are their own values.
func eachValues(b *block) map[string]cty.Value {
	const summary = "Invalid for_each"
	collection, at := b.evaluate(b.expression("for_each")), b.at("for_each")
	switch {
	case !collection.IsKnown():
		return nil
	case collection.IsNull() || !collection.CanIterateElements():
		b.errorf(at, summary, "This is %s. Give for_each a map or a set of names; for a number of instances, use count.", expr.Describe(collection))
		return nil
	case expr.IsMapping(collection.Type()):
		return collection.AsValueMap()
	}
	values := map[string]cty.Value{}
	for _, value := range collection.Elements() {
		if value.IsNull() || !value.Type().IsPrimitiveType() {
			b.errorf(at, summary, "An element is %s, which cannot name an instance. Make a map, as in { for row in local.rows : row.name => row }.", expr.Describe(value))
			return nil
		}
		key, err := b.evaluator.Convert(value, cty.String, b.expression("for_each").Range())
		if err != nil {
			b.reject(err)
			return nil
		}
		if _, taken := values[key.AsString()]; taken {
			b.errorf(at, summary, "The list holds %.80q twice. Remove one, or drop repeats with toset().", key.AsString())
			return nil
		}
		values[key.AsString()] = value
	}
	return values
}

// admit counts n more elements, and reports whether the model has room for them.
func (l *loader) admit(n int, at Range) bool {
	if l.elements <= maxElements && l.elements+n > maxElements {
		l.diags.Errorf(at, "Too many elements", "The model passes the limit of %d instances and outputs here. Divide it into several.", maxElements)
	}
	l.elements += n
	return l.elements <= maxElements
}

// value is the group as expressions see it: one element, a list of them with
// count, or a map of them with for_each.
func (g *group) value() cty.Value {
	g.expand()
	if g.unknown {
		return cty.DynamicVal
	}
	elements := make([]cty.Value, len(g.instances))
	for i, b := range g.instances {
		reference := Reference{Kind: Kind(g.syntax.Type), Name: label(g.syntax) + b.index}
		if reference.Kind != SplitterKind {
			elements[i] = referent{Reference: reference}.value()
		} else if elements[i] = splitterValue(b, reference); !elements[i].IsKnown() {
			return cty.DynamicVal
		}
	}
	switch g.parameter {
	case "":
		return elements[0]
	case "count":
		return cty.TupleVal(elements)
	}
	byKey := make(map[string]cty.Value, len(elements))
	for i, key := range g.keys {
		byKey[key] = elements[i]
	}
	return cty.ObjectVal(byKey)
}

// decode adds the instances to the model. Those of a block that has no good name
// or no good list of instances are only checked for further mistakes.
func (g *group) decode() {
	model := g.model
	if !g.named {
		g.expand()
	}
	if !g.named || g.unknown {
		model = &Model{}
	}
	g.checkIfEmpty()
	mistakes := 0
	for i, b := range g.instances {
		decode := func() { elementDecoders[g.syntax.Type](b, model) }
		if i == 0 {
			decode() // it also computes what all the instances share, which is kept
		} else {
			g.evaluator.Instance(decode)
		}
		b.evaluated, b.attributes, b.opened = nil, nil, nil
		mistakes += len(*b.diags)
		if mistakes > maxGroupErrors && b.diags.HasErrors() {
			return
		}
	}
}

// checkIfEmpty finds the unknown names in a block that has no instance to evaluate.
func (g *group) checkIfEmpty() {
	if len(g.instances) == 0 && g.parameter != "" {
		b := g.open(g.syntax)
		b.bindings = b.with(g.parameter, cty.DynamicVal)
		b.checkNames()
	}
}

// diagnostics returns each mistake of the instances once, as the first that has
// it words it, and says which have it.
func (g *group) diagnostics() Diagnostics {
	if g.parameter == "" {
		return nil // reported as they were found
	}
	var diags Diagnostics
	indexes := map[Diagnostic][]string{} // keyed without the detail
	for _, b := range g.instances {
		for _, d := range b.diags.Sorted() {
			kind := Diagnostic{Severity: d.Severity, Summary: d.Summary, Range: d.Range}
			known := indexes[kind]
			if known == nil {
				diags = append(diags, d)
			}
			if known == nil || known[len(known)-1] != b.index {
				indexes[kind] = append(known, b.index)
			}
		}
	}
	for i, d := range diags {
		d.Detail = ""
		if !g.unknown {
			diags[i].Detail += g.describeInstances(indexes[d])
		}
	}
	return diags
}

func (g *group) describeInstances(indexes []string) string {
	address := g.syntax.Type + "." + label(g.syntax)
	text := " (In " + address + indexes[0]
	if others := indexes[1:]; len(others) > maxRepeats {
		text += fmt.Sprintf("; likewise %s and %d more", strings.Join(others[:maxRepeats-1], ", "), len(others)-maxRepeats+1)
	} else if len(others) > 0 {
		text += "; likewise " + strings.Join(others, ", ")
	}
	return text + ".)"
}
