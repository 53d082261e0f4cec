package spec

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec/internal/expr"
)

// A scenario is an instance of a scenario block.
type scenario struct {
	block *block
	name  string
	vars  map[string]assignment
}

// decodeScenarios checks every scenario. Its for_each, count and vars see the
// model as it is without one.
func (s *scope) decodeScenarios(blocks []*hclsyntax.Block) (all []scenario) {
	for _, syntax := range blocks {
		if syntax.Type != "scenario" {
			continue
		}
		g := &group{scope: s, syntax: syntax}
		s.groups = append(s.groups, g)
		g.expand()
		g.checkIfEmpty()
		if len(all) <= maxScenarios && len(all)+len(g.instances) > maxScenarios {
			s.diags.Errorf(s.locate(syntax.DefRange()), "Too many scenarios",
				"A model has %d scenarios at most. Use qnet sweep to try many values, and a failures block to take each link down.", maxScenarios)
		}
		for _, b := range g.instances[:min(len(g.instances), maxScenarios+1)] {
			vars := decodeScenarioVars(b)
			b.attributes = append(b.attributes, "down", "with_failures") // see decodeOutages
			s.checkAssignments(vars)
			d := b.declare()
			s.model.Scenarios, all = append(s.model.Scenarios, d), append(all, scenario{b, d.Name, vars})
		}
	}
	slices.SortStableFunc(s.model.Scenarios, func(a, b Declaration) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// choose finds the scenario that a user names, if need be without the quotes that a shell strips from cut["a"].
func (s *scope) choose(all []scenario, name string) scenario {
	names := make([]string, len(all))
	for i, candidate := range all {
		names[i] = candidate.name
	}
	block, key, _ := strings.Cut(name, "[")
	for _, spelling := range []string{name, block + "[" + strconv.Quote(strings.Trim(strings.TrimSuffix(key, "]"), "'")) + "]"} {
		if i := slices.Index(names, spelling); i >= 0 {
			return all[i]
		}
	}
	slices.Sort(names)
	remedy := " It declares none."
	if i := slices.IndexFunc(names, func(other string) bool { return strings.HasPrefix(other, name+"[") }); i >= 0 {
		remedy = " Name one of its instances, such as " + names[i] + "."
	} else if len(names) > 0 {
		remedy = cmp.Or(Suggest(name, names), " It has "+list.InWords(names, 20)+".")
	}
	s.diags.Errorf(Range{}, "Unknown scenario", "The model has no scenario %.80q.%s", name, remedy)
	return scenario{name: name}
}

// withScenario returns the scope in which a scenario has set its variables.
func (s *scope) withScenario(chosen scenario, blocks []*hclsyntax.Block, overrides map[string]float64) *scope {
	if len(chosen.vars) == 0 {
		return s
	}
	given := maps.Clone(s.given)
	for name, a := range chosen.vars {
		if _, overridden := overrides[name]; !overridden {
			given[name] = a
		}
	}
	if s.elements <= maxElements {
		s.elements = 0 // those that the scenarios looked at are listed again
	}
	return s.newScope(blocks, given)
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
		assignments[name] = assignment{value: value, origin: member("scenario", label(b.syntax)) + b.index, at: cmp.Or(places[name], b.at("vars"))}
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
// The outage of any other scenario is read too, so that its mistakes show, unless variables
// could give that scenario other links. It is then left empty.
func (s *scope) decodeOutages(all []scenario) {
	s.model.Outages = map[string]*Outage{}
	for _, sc := range all {
		b := sc.block
		if b.syntax.Body.Attributes["down"] == nil {
			if b.syntax.Body.Attributes["with_failures"] != nil {
				b.diags.Warnf(b.at("with_failures"), "with_failures has no effect",
					"It applies to a scenario that takes something down, and this one does not. To leave out the model's failures, add down = [].")
			}
			continue
		}
		outage := &Outage{}
		if sc.name == s.model.Scenario || s.model.Scenario == "" && len(sc.vars) == 0 {
			b.scope = s
			outage.Down, outage.WithFailures = b.nodesOrLinks("down"), !b.has("with_failures") || b.flag("with_failures")
		}
		if len(sc.vars) > 0 {
			b.checkLinksExist(outage.Down)
		}
		s.model.Outages[sc.name] = outage
	}
}

// checkLinksExist refuses a link that for_each found, and that the scenario's own variables remove.
func (b *block) checkLinksExist(down []Reference) {
	if len(down) == 0 || b.scope.diags.HasErrors() {
		return
	}
	exists := map[string]bool{}
	for _, link := range b.model.Links {
		exists[link.Name] = true
	}
	for _, r := range down {
		if r.Kind == LinkKind && !exists[r.Name] {
			b.errorf(r.Range, "Unknown reference", "%s does not exist under the vars of this scenario. Leave it out of for_each.", r)
		}
	}
}
