package spec

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/json"
	"github.com/zclconf/go-cty/cty"
)

// An assignment gives a variable a value in place of its default.
type assignment struct {
	value    cty.Value // nil for text
	text     string
	at       Range
	optional bool // the variable need not be declared
}

// assignments returns the value that wins for each variable.
func (l *loader) assignments(blocks []*hclsyntax.Block, options Options, scope *hcl.EvalContext) map[string]assignment {
	given := map[string]assignment{}
	for _, entry := range options.Environment {
		if entry, ok := strings.CutPrefix(entry, "QNET_VAR_"); ok {
			name, text, _ := strings.Cut(entry, "=")
			given[name] = assignment{text: text, optional: true}
		}
	}
	for _, name := range options.VarFiles {
		text, err := os.ReadFile(name)
		if err != nil {
			l.diags.Errorf(Range{File: name}, "Cannot read the variables", "%v.", err)
			continue
		}
		file, diags := hclsyntax.ParseConfig(text, name, hcl.InitialPos)
		if filepath.Ext(name) == ".json" {
			file, diags = json.Parse(text, name)
		}
		if !l.adopt(diags) {
			continue
		}
		attributes, diags := file.Body.JustAttributes()
		l.adopt(diags)
		for name, attribute := range attributes {
			value, diags := attribute.Expr.Value(nil)
			l.adopt(diags)
			given[name] = assignment{value: value, at: l.locate(attribute.NameRange)}
		}
	}
	for name, text := range options.Vars {
		given[name] = assignment{text: text}
	}
	var names []string
	for _, syntax := range blocksOfType(blocks, "scenario") {
		b := l.open(syntax, scope)
		vars, ok := b.value("vars", cty.DynamicPseudoType)
		d := b.declare()
		l.model.Scenarios, names = append(l.model.Scenarios, d), append(names, d.Name)
		if ok && d.Name == options.Scenario && vars.Type().IsObjectType() {
			for name, value := range vars.AsValueMap() {
				given[name] = assignment{value: value, at: b.at("vars")}
			}
		}
	}
	slices.SortFunc(l.model.Scenarios, func(a, b Declaration) int { return cmp.Compare(a.Name, b.Name) })
	if options.Scenario != "" && !slices.Contains(names, options.Scenario) {
		l.diags.Errorf(Range{}, "Unknown scenario", "The model declares no scenario %q.%s", options.Scenario, Suggest(options.Scenario, names))
	}
	for name, number := range options.Overrides {
		given[name] = assignment{value: cty.NumberFloatVal(number)}
	}
	return given
}
