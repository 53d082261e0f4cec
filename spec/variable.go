package spec

import (
	"cmp"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// variableValue returns a variable's value, which is unknown after an error.
func (s *scope) variableValue(syntax *hclsyntax.Block) cty.Value {
	b, name := s.open(syntax), label(syntax)
	want := expr.Unconstrained
	if expression := b.expression("type"); expression != nil {
		var diags hcl.Diagnostics
		want, diags = s.evaluator.ParseConstraint(expression)
		if !s.addSyntaxErrors(diags) {
			return cty.DynamicVal
		}
	}
	nullable := s.nullable(b)
	value, fallback := cty.DynamicVal, b.expression("default")
	if fallback != nil {
		value = s.convertVariable(name, want, assignment{value: s.constant(fallback), origin: "its default", at: b.at("default")})
		if value.IsNull() && !nullable {
			b.errorf(b.at("default"), "Null value", "var.%s has nullable = false. Give it another default, or none.", name)
			return cty.DynamicVal
		}
	}
	a, given := s.given[name]
	if !given {
		if fallback == nil {
			b.errorf(b.header(), "Variable without a value", "Give var.%[1]s a default, or pass --var %[1]s=VALUE.", name)
		}
		return value
	}
	a.at = cmp.Or(a.at, b.header())
	if a.value == cty.NilVal {
		a.value = s.parseText(name, a, want.Type, value.Type())
	}
	if nullable || !a.value.IsNull() {
		return s.convertVariable(name, want, a)
	}
	if fallback == nil {
		b.errorf(a.at, "Null value", "var.%s is null in %s, but it has nullable = false and no default. Give it a value.", name, a.origin)
	}
	return value
}

// nullable reports whether null is a value of a variable, and does not stand for its default.
func (s *scope) nullable(b *block) bool {
	expression := b.expression("nullable")
	if expression == nil {
		return true
	}
	value := s.constant(expression)
	if !value.IsKnown() {
		return true
	}
	value, err := s.evaluator.Convert(value, cty.Bool, expression.Range())
	if err != nil {
		b.reject(err)
	}
	return !value.RawEquals(cty.False)
}

func (s *scope) convertVariable(name string, want expr.Constraint, a assignment) cty.Value {
	if !a.value.IsKnown() {
		return a.value
	}
	value, err := s.evaluator.Conform(a.value, want, hcl.Range{})
	s.reportAssignment(name, a, err)
	return value
}

// constant evaluates an expression that may call functions but name nothing.
func (l *loader) constant(expression hclsyntax.Expression) cty.Value {
	value, err := l.evaluator.Compile(expression, func(root, _ string, at hcl.Range) cty.Value {
		l.diags.Errorf(l.locate(at), "Invalid reference", "The value of a variable cannot refer to %.80s. Put text in quotes, and compute values in locals.", root)
		return cty.DynamicVal
	}).Run()
	if err != nil {
		l.report(&l.diags, err)
	}
	return value
}

// reportAssignment reports a mistake, if there is one, in the value given to a variable.
func (l *loader) reportAssignment(name string, a assignment, err *expr.Error) {
	if err != nil && err != expr.ErrConsequence {
		l.diags.Errorf(a.at, err.Summary, "For var.%s, from %s: %s", name, a.origin, err.Detail)
	}
}

// checkVariable applies a variable's validation rules, and records its value if it is a number.
func (s *scope) checkVariable(syntax *hclsyntax.Block) {
	b, name := s.open(syntax), label(syntax)
	b.expression("type")
	b.expression("default")
	b.expression("nullable")
	for _, rule := range b.children("validation") {
		rule.require("condition", "var.growth > 0")
		rule.require("error_message", `"Growth must be positive."`)
		message := rule.text("error_message")
		if holds, ok := rule.value("condition", cty.Bool); ok && holds.False() {
			rule.errorf(rule.at("condition"), "Invalid value for variable", "%.1000s (var.%s is from %s.)", message, name, cmp.Or(s.given[name].origin, "its default"))
		}
		rule.close()
	}
	b.declare()
	if sym := s.symbols["var."+name]; sym != nil && sym.value.Type() == cty.Number && !sym.value.IsNull() {
		s.model.Numbers[name], _ = sym.value.AsBigFloat().Float64()
	}
}
