package spec

import (
	"cmp"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

const environmentPrefix = "QNET_VAR_"

// An assignment gives a variable a value in place of its default.
type assignment struct {
	value  cty.Value // nil for text, whose reading depends on the variable's type
	text   string
	origin string // for messages, such as "--var"
	at     Range

	ambient bool // from the environment, which may be meant for other models too
}

// assignments returns, scenarios aside, the value that wins for each variable.
func (l *loader) assignments(options Options, host disk) map[string]assignment {
	given := map[string]assignment{}
	for _, entry := range options.Environment {
		if entry, ok := strings.CutPrefix(entry, environmentPrefix); ok {
			name, text, _ := strings.Cut(entry, "=")
			given[name] = assignment{text: text, origin: environmentPrefix + name, ambient: true}
		}
	}
	for _, name := range options.VarFiles {
		l.readVarFile(host.forOperator(name), name, given)
	}
	for name, text := range options.Vars {
		given[name] = assignment{text: text, origin: "--var"}
	}
	for name, number := range options.Overrides {
		// By way of decimal digits, so that --var with the same digits gives the same model.
		a := assignment{origin: "an override"}
		var err *expr.Error
		a.value, err = l.evaluator.Convert(cty.StringVal(strconv.FormatFloat(number, 'g', -1, 64)), cty.Number, hcl.Range{})
		l.reportAssignment(name, a, err)
		given[name] = a
	}
	return given
}

func (l *loader) readVarFile(files Files, name string, given map[string]assignment) {
	text, err := l.readText(files, name, maxModelBytes)
	if err != nil {
		l.diags.Errorf(Range{File: name}, "Cannot read the variables", "%v.", err)
		return
	}
	if strings.EqualFold(filepath.Ext(name), ".json") {
		l.readJSONVariables(name, text, given)
		return
	}
	body := l.parseBody(name, text)
	if body == nil {
		return
	}
	for _, nested := range body.Blocks {
		l.diags.Errorf(l.locate(nested.TypeRange), "Block among variables", "A file of variables holds only lines such as growth = 1.2.")
	}
	for _, variable := range sortedKeys(body.Attributes) {
		attribute := body.Attributes[variable]
		given[variable] = assignment{value: l.constant(attribute.Expr), origin: name, at: l.locate(attribute.SrcRange)}
	}
}

func (l *loader) readJSONVariables(name, text string, given map[string]assignment) {
	if err := checkUTF8(name, text); err != nil {
		l.diags.Errorf(Range{File: name}, "Cannot read the variables", "%v.", err)
		return
	}
	object, err := l.evaluator.DecodeJSON(text, hcl.Range{Filename: name})
	switch {
	case err != nil:
		l.report(&l.diags, err)
	case !object.Type().IsObjectType():
		l.diags.Errorf(Range{File: name}, "Wrong type", `The file holds %s. Write one object, such as {"growth": 1.2}.`, expr.Describe(object))
	default:
		for variable, value := range object.AsValueMap() {
			given[variable] = assignment{value: value, origin: name, at: Range{File: name}}
		}
	}
}

// checkAssignments reports values that were given to no variable.
func (s *scope) checkAssignments(given map[string]assignment) {
	for _, name := range sortedKeys(given) {
		if a := given[name]; s.symbols["var."+name] == nil && !a.ambient {
			s.diags.Errorf(a.at, "Unknown variable", "There is a value for %.80q in %s, but the model declares no such variable.%s", name, a.origin,
				cmp.Or(offer("%s", s.nearest(name, s.namesUnder("var"))), " Declare it, or remove the value."))
		}
	}
}

// parseText reads text from a command line or the environment. It is taken as it
// stands if the variable is a string by its type or else its default. Otherwise
// a number, a boolean, null, a list or a map is read as one.
func (l *loader) parseText(name string, a assignment, declared, ofDefault cty.Type) cty.Value {
	if declared == cty.String || declared == cty.DynamicPseudoType && ofDefault == cty.String {
		return cty.StringVal(a.text)
	}
	text := strings.TrimSpace(a.text)
	switch text {
	case "true", "false":
		return cty.BoolVal(text == "true")
	case "null":
		return cty.NullVal(cty.DynamicPseudoType)
	}
	parse := l.parseCollection
	if expr.LooksNumeric(text) {
		parse = func(text string) (cty.Value, *expr.Error) {
			return l.evaluator.Convert(cty.StringVal(text), cty.Number, hcl.Range{})
		}
	} else if !strings.HasPrefix(text, "[") && !strings.HasPrefix(text, "{") {
		return cty.StringVal(a.text)
	}
	value, err := parse(text)
	l.reportAssignment(name, a, err)
	return value
}

func (l *loader) parseCollection(text string) (cty.Value, *expr.Error) {
	const remedy = `Write a list or a map as in a model, such as ["a", "b"] or { a = 1 }, and quote it for the shell.`
	expression, diags := l.evaluator.ParseExpression([]byte(text))
	if diags.HasErrors() {
		return cty.DynamicVal, &expr.Error{Summary: diags[0].Summary, Detail: remedy}
	}
	return l.evaluator.Compile(expression, func(string, string, hcl.Range) cty.Value {
		panic(&expr.Error{Summary: "Text without quotes", Detail: remedy})
	}).Run()
}
