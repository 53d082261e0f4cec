package spec

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

const ring = `
variable "growth" { default = 1 }
variable "ends" { default = ["b", "c d"] }
link "core" {
	for_each = var.ends
	between  = ["a", each.key]
	rate     = "1Gbps"
	buffer   = "1MB"
}
`

const scenariosOfRing = ring + `
scenario "cut" {
	for_each = link.core
	down     = [each.value]
}
scenario "year" {
	count = 2
	vars  = { growth = var.growth + count.index + 1 }
	down  = [link.core.b]
}`

func TestInstancesOfScenarios(t *testing.T) {
	model := mustLoad(t, ".", inMemory(scenariosOfRing, Options{}))
	down := map[string]string{}
	for _, scenario := range model.Scenarios {
		down[scenario.Name] = ""
		for _, link := range model.Outages[scenario.Name].Down {
			down[scenario.Name] += link.String()
		}
	}
	if diff := cmp.Diff(map[string]string{`cut["b"]`: `link.core["b"]`, `cut["c d"]`: `link.core["c d"]`, "year[0]": "", "year[1]": ""}, down); diff != "" {
		t.Error(diff)
	}
	for typed, want := range map[string]string{`cut["c d"]`: `cut["c d"]`, `cut[c d]`: `cut["c d"]`, `cut['b']`: `cut["b"]`, "year[1]": "year[1]"} {
		model := mustLoad(t, ".", inMemory(scenariosOfRing, Options{Scenario: typed}))
		if model.Scenario != want || len(model.Outages[want].Down) != 1 || len(model.Links) != 2 || (model.Numbers["growth"] == 3) != (want == "year[1]") {
			t.Errorf("%s gives scenario %s, with %v and %+v", typed, model.Scenario, model.Numbers, model.Outages[want])
		}
	}
}

func TestWithFailuresNeedsDown(t *testing.T) {
	for down, warnings := range map[string]int{"": 1, "down = []": 0} {
		model, diags := Load(".", inMemory(ring+"scenario \"s\" {\nwith_failures = false\n"+down+"\n}", Options{Scenario: "s"}))
		if diags.HasErrors() || len(diags) != warnings || (model.Outages["s"] == nil) != (warnings > 0) {
			t.Errorf("%q gives %v and the outage %+v", down, diags, model.Outages["s"])
		}
	}
}

func TestMistakesInScenarios(t *testing.T) {
	for _, c := range []struct{ model, scenario, want string }{
		{scenariosOfRing, "cut", `one of its instances, such as cut["b"]`},
		{scenariosOfRing, "year[2]", "Did you mean"},
		{ring + "scenario \"s\" {\ncount = 1001\n}", "", "Too many scenarios"},
		{ring + "scenario \"s\" {\nfor_each = 1\ndown = [each.value]\n}", "", "Invalid for_each"},
		{ring + "scenario \"s\" {\ncount = 0\nvars = { growth = var.groth }\n}", "", "var.groth is not declared"},
		{ring + "scenario \"s\" {\ncount = 2\ndown = [1 / count.index]\n}", "", "(In scenario.s[0].)"},
		{ring + "scenario \"s\" {\nfor_each = link.core\nvars = { ends = [\"b\"] }\ndown = [each.value]\n}", "s[c d]", "does not exist under the vars"},
	} {
		_, diags := Load(".", inMemory(c.model, Options{Scenario: c.scenario}))
		wantError(t, diags, c.want)
	}
}
