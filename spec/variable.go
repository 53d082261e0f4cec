package spec

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
)

// evaluateVariables puts var.* in the scope and checks each validation rule.
func (l *loader) evaluateVariables(blocks []*hclsyntax.Block, given map[string]assignment, scope *hcl.EvalContext) {
	values := map[string]cty.Value{}
	places := map[string]Range{}
	var rules []*block
	for _, syntax := range blocks {
		b := l.open(syntax, scope)
		rules = append(rules, b.children("validation")...)
		value := decodeVariable(b, given)
		d := b.declare()
		if first, ok := places[d.Name]; ok {
			l.diags.Errorf(d.Range, "Duplicate name", "var.%s is already declared at %s. Rename one of them.", d.Name, first)
			continue
		}
		values[d.Name], places[d.Name] = value, d.Range
		if value.Type() == cty.Number && value.IsKnown() && !value.IsNull() {
			l.model.Numbers[d.Name], _ = value.AsBigFloat().Float64()
		}
	}
	for name, a := range given {
		if _, ok := values[name]; !ok && !a.optional {
			l.diags.Errorf(a.at, "Unknown variable", "A value was given for %q, but the model declares no such variable.%s", name, Suggest(name, sortedKeys(values)))
		}
	}
	scope.Variables["var"] = cty.ObjectVal(values)
	for _, rule := range rules {
		checkRule(rule)
	}
}

// decodeVariable returns the variable's value, which is unknown after an error.
func decodeVariable(b *block, given map[string]assignment) cty.Value {
	want := cty.DynamicPseudoType
	if expression := b.expression("type"); expression != nil {
		var diags hcl.Diagnostics
		if want, diags = typeexpr.TypeConstraint(expression); !b.adopt(diags) {
			b.expression("default")
			return cty.DynamicVal
		}
	}
	value, name := cty.DynamicVal, ""
	if len(b.syntax.Labels) > 0 {
		name = b.syntax.Labels[0]
	}
	fallback := b.expression("default")
	if fallback != nil {
		value, _ = b.evaluate(fallback, b.scope)
	}
	if a, ok := given[name]; ok && a.value != cty.NilVal {
		value = a.value
	} else if ok {
		value = parseGiven(a.text, want, value.Type())
	} else if fallback == nil {
		b.errorf(b.header(), "Variable without a value", "Give var.%[1]s a default, or pass --var %[1]s=VALUE.", name)
	}
	converted, err := convert.Convert(value, want)
	if err != nil {
		b.errorf(b.header(), "Wrong type", "The value of var.%s is not a %s: %v.", name, typeexpr.TypeString(want), err)
		return cty.DynamicVal
	}
	return converted
}

// parseGiven reads text from a command line as a value of the declared type or,
// failing that, of the default's: literally for a string, else as an expression.
func parseGiven(text string, declared, ofDefault cty.Type) cty.Value {
	if declared == cty.String || declared == cty.DynamicPseudoType && ofDefault == cty.String {
		return cty.StringVal(text)
	}
	if expression, diags := hclsyntax.ParseExpression([]byte(text), "", hcl.InitialPos); !diags.HasErrors() {
		if value, diags := expression.Value(nil); !diags.HasErrors() {
			return value
		}
	}
	return cty.StringVal(text)
}

func checkRule(rule *block) {
	rule.require("condition", "var.growth > 0")
	rule.require("error_message", `"Growth must be positive."`)
	message := rule.text("error_message")
	if holds, ok := rule.value("condition", cty.Bool); ok && holds.False() {
		rule.errorf(rule.at("condition"), "Invalid value for variable", "%s", message)
	}
	rule.close()
}
