package expr

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// A Constraint is the type of a variable, with the defaults of its optional attributes.
type Constraint struct {
	Type     cty.Type
	syntax   hcl.Expression
	defaults map[hcl.Expression]cty.Value // by their calls of optional
}

// Unconstrained admits any value.
var Unconstrained = Constraint{Type: anything}

// ParseConstraint reads a type such as list(object({ weight = optional(number, 1) })).
func (e *Evaluator) ParseConstraint(syntax hclsyntax.Expression) (Constraint, hcl.Diagnostics) {
	// HCL would evaluate the defaults without limit, so it reads the type without them.
	var calls []*hclsyntax.FunctionCallExpr
	_ = hclsyntax.VisitAll(syntax, func(n hclsyntax.Node) hcl.Diagnostics {
		if call, ok := n.(*hclsyntax.FunctionCallExpr); ok && call.Name == "optional" && len(call.Args) == 2 {
			calls, call.Args = append(calls, call), call.Args[:1]
		}
		return nil
	})
	defer func() {
		for _, call := range calls {
			call.Args = call.Args[:2]
		}
	}()
	want, diags := typeexpr.TypeConstraint(syntax)
	c := Constraint{want, syntax, map[hcl.Expression]cty.Value{}}
	for _, call := range slices.Backward(calls) { // an outer default takes the inner ones
		if diags.HasErrors() {
			break
		}
		fallback := call.Args[:2][1]
		value, err := e.Compile(fallback, func(root, _ string, at hcl.Range) cty.Value {
			panic(&Error{Summary: "Invalid reference", Detail: "A default cannot refer to " + root + ". Put text in quotes.", Range: at})
		}).Run()
		if err == nil {
			attribute, _ := typeexpr.TypeConstraint(call.Args[0]) // it is part of the whole
			c.defaults[call], err = e.Conform(value, Constraint{attribute, call.Args[0], c.defaults}, fallback.Range())
		}
		if err != nil {
			diags = append(diags, refuse(err.Range, err.Summary, "%s", err.Detail))
		}
	}
	return c, diags
}

// Conform is [Evaluator.Convert] after defaults have taken the place of absent and null attributes.
func (e *Evaluator) Conform(value cty.Value, c Constraint, at hcl.Range) (cty.Value, *Error) {
	result := cty.DynamicVal
	err := e.guard(at, func() {
		if len(c.defaults) > 0 {
			value = e.fill(value, c.syntax, c.defaults)
			e.weigh(value)
		}
		result = e.convert(value, c.Type)
	})
	return result, err
}

// fill adds the defaults to a value. What does not fit the type is left for convert to report.
func (e *Evaluator) fill(value cty.Value, syntax hcl.Expression, defaults map[hcl.Expression]cty.Value) cty.Value {
	e.spend(operationCost)
	call, ok := syntax.(*hclsyntax.FunctionCallExpr)
	switch {
	case !ok:
	case value.IsNull() && defaults[call] != cty.NilVal:
		return defaults[call]
	case value.IsNull():
	case call.Name == "optional":
		return e.fill(value, call.Args[0], defaults)
	case isSequence(value.Type()) && call.Name != "map" && call.Name != "object":
		elements := e.elements(value)
		tuple, _ := hcl.ExprList(call.Args[0])
		for i := range elements {
			if call.Name != "tuple" {
				elements[i] = e.fill(elements[i], call.Args[0], defaults)
			} else if i < len(tuple) {
				elements[i] = e.fill(elements[i], tuple[i], defaults)
			}
		}
		return cty.TupleVal(elements)
	case IsMapping(value.Type()) && (call.Name == "map" || call.Name == "object"):
		return e.fillMapping(value, call, defaults)
	}
	return value
}

func (e *Evaluator) fillMapping(value cty.Value, call *hclsyntax.FunctionCallExpr, defaults map[hcl.Expression]cty.Value) cty.Value {
	attributes := map[string]cty.Value{}
	for _, entry := range e.entries(value) {
		if call.Name == "map" {
			entry.value = e.fill(entry.value, call.Args[0], defaults)
		}
		attributes[entry.key.AsString()] = entry.value
	}
	declared, _ := hcl.ExprMap(call.Args[0]) // none for a map
	for _, attribute := range declared {
		e.spend(operationCost)
		name := hcl.ExprAsKeyword(attribute.Key)
		if given, ok := attributes[name]; ok {
			attributes[name] = e.fill(given, attribute.Value, defaults)
		} else if fallback, ok := defaults[attribute.Value]; ok {
			attributes[name] = fallback
		}
	}
	return cty.ObjectVal(attributes)
}
