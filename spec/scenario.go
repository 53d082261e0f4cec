package spec

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// decodeScenarios checks every scenario, whose expressions see the variables as
// they are without one. It returns the assignments under the scenario that the
// options choose, or nil.
func (s *scope) decodeScenarios(blocks []*hclsyntax.Block, options Options) (chosen map[string]assignment) {
	var names []string
	for _, syntax := range blocks {
		if syntax.Type != "scenario" {
			continue
		}
		b := s.open(syntax)
		if len(names) == maxScenarios {
			b.errorf(b.header(), "Too many scenarios", "A model has %d scenarios at most. Use qnet sweep to try many values.", maxScenarios)
		}
		vars := decodeScenarioVars(b)
		b.attributes = append(b.attributes, "down", "with_failures") // see decodeOutages
		s.checkAssignments(vars)
		d := b.declare()
		s.model.Scenarios, names = append(s.model.Scenarios, d), append(names, d.Name)
		if d.Name == options.Scenario && d.Name != "" && chosen == nil {
			chosen = maps.Clone(s.given)
			for name, a := range vars {
				if _, overridden := options.Overrides[name]; !overridden {
					chosen[name] = a
				}
			}
		}
	}
	slices.SortStableFunc(s.model.Scenarios, func(a, b Declaration) int { return cmp.Compare(a.Name, b.Name) })
	if options.Scenario != "" && chosen == nil {
		remedy := " It declares none."
		slices.Sort(names)
		if names != nil {
			remedy = cmp.Or(Suggest(options.Scenario, names), " It has "+strings.Join(names, ", ")+".")
		}
		s.diags.Errorf(Range{}, "Unknown scenario", "The model has no scenario %.80q.%s", options.Scenario, remedy)
	}
	return chosen
}

func decodeScenarioVars(b *block) map[string]assignment {
	vars, ok := b.value("vars", cty.DynamicPseudoType)
	if !ok {
		return nil
	}
	if !expr.IsMapping(vars.Type()) {
		b.errorf(b.at("vars"), "Wrong type", "This is %s. Give a map, as in vars = { growth = 1.3 }.", expr.Describe(vars))
		return nil
	}
	places := map[string]Range{}
	if literal, ok := b.expression("vars").(*hclsyntax.ObjectConsExpr); ok {
		for _, item := range literal.Items {
			places[hcl.ExprAsKeyword(item.KeyExpr)] = b.locate(item.KeyExpr.Range())
		}
	}
	assignments := map[string]assignment{}
	for name, value := range vars.AsValueMap() {
		assignments[name] = assignment{value: value, origin: member("scenario", label(b.syntax)), at: cmp.Or(places[name], b.at("vars"))}
	}
	return assignments
}

// An Outage is what a scenario takes down.
type Outage struct {
	Down []Reference // links and nodes

	// WithFailures has the model's failures tried on top of it.
	WithFailures bool
}

// decodeOutages reads what scenarios take down, once the links are those of the chosen one.
// It leaves empty the outage of another whose links may differ.
func (s *scope) decodeOutages(blocks []*hclsyntax.Block, options Options) {
	s.model.Scenario, s.model.Outages = options.Scenario, map[string]*Outage{}
	for _, syntax := range blocks {
		if syntax.Type != "scenario" || syntax.Body.Attributes["down"] == nil {
			continue
		}
		b, outage := s.open(syntax), &Outage{}
		if name := label(syntax); name == options.Scenario || options.Scenario == "" && syntax.Body.Attributes["vars"] == nil {
			outage.Down, outage.WithFailures = b.nodesOrLinks("down"), !b.has("with_failures") || b.flag("with_failures")
		}
		s.model.Outages[label(syntax)] = outage
	}
}
