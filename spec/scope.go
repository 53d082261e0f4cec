package spec

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// evaluateScope returns the variables, locals and functions that elements may use.
func (l *loader) evaluateScope(blocks []*hclsyntax.Block, options Options) *hcl.EvalContext {
	scope := &hcl.EvalContext{Functions: functions, Variables: map[string]cty.Value{}}
	l.evaluateVariables(blocksOfType(blocks, "variable"), l.assignments(blocks, options, scope), scope)
	l.evaluateLocals(blocksOfType(blocks, "locals"), scope)
	return scope
}

// evaluate reports false for an expression that is wrong, or that depends on a
// value whose own error has been reported.
func (l *loader) evaluate(expression hclsyntax.Expression, scope *hcl.EvalContext) (cty.Value, bool) {
	for _, traversal := range expression.Variables() {
		root, name := traversal.RootName(), secondName(traversal)
		namespace, ok := scope.Variables[root]
		if ok && name != "" && !namespace.Type().HasAttribute(name) {
			var declared []string
			for other := range namespace.Type().AttributeTypes() {
				declared = append(declared, root+"."+other)
			}
			l.diags.Errorf(l.locate(traversal.SourceRange()), "Unknown reference",
				"%s.%s is not declared.%s", root, name, Suggest(root+"."+name, declared))
			return cty.DynamicVal, false
		}
	}
	value, diags := expression.Value(scope)
	if !l.adopt(diags) || !value.IsWhollyKnown() {
		return cty.DynamicVal, false
	}
	return value, true
}

// secondName returns the x of var.x, or "".
func secondName(traversal hcl.Traversal) string {
	if len(traversal) > 1 {
		if step, ok := traversal[1].(hcl.TraverseAttr); ok {
			return step.Name
		}
	}
	return ""
}

// evaluateLocals evaluates each local after those that it uses.
func (l *loader) evaluateLocals(blocks []*hclsyntax.Block, scope *hcl.EvalContext) {
	declared := map[string]*hclsyntax.Attribute{}
	values := map[string]cty.Value{}
	for _, syntax := range blocks {
		b := l.open(syntax, scope)
		b.refuseLabels()
		for name, attribute := range syntax.Body.Attributes {
			b.expression(name)
			if first := declared[name]; first != nil {
				l.diags.Errorf(l.locate(attribute.NameRange), "Duplicate name", "local.%s is already declared at %s. Rename one of them.", name, l.locate(first.NameRange))
				continue
			}
			declared[name], values[name] = attribute, cty.DynamicVal
		}
		b.close()
	}

	done := map[string]bool{}
	var visit func(name string, chain []string)
	visit = func(name string, chain []string) {
		attribute := declared[name]
		if attribute == nil || done[name] {
			return
		}
		if i := slices.Index(chain, name); i >= 0 {
			l.diags.Errorf(l.locate(attribute.NameRange), "Cycle among locals",
				"local.%s -> local.%s. Give one of them a value of its own.", strings.Join(chain[i:], " -> local."), name)
			return
		}
		for _, traversal := range attribute.Expr.Variables() {
			if traversal.RootName() == "local" {
				visit(secondName(traversal), append(chain, name))
			}
		}
		scope.Variables["local"] = cty.ObjectVal(values)
		values[name], _ = l.evaluate(attribute.Expr, scope)
		done[name] = true
	}
	for _, name := range sortedKeys(declared) {
		visit(name, nil)
	}
	scope.Variables["local"] = cty.ObjectVal(values)
}
