package spec

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// writeFiles fills a new folder, which becomes the current one.
func writeFiles(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func mustLoad(t *testing.T, path string, options Options) *Model {
	t.Helper()
	model, diags := Load(path, options)
	if len(diags) > 0 {
		t.Fatal(diags)
	}
	return model
}

// wantError checks that there is one diagnostic, that it is short, and that it holds the text.
func wantError(t *testing.T, diags Diagnostics, text string) {
	t.Helper()
	if len(diags) != 1 || !diags.HasErrors() || !strings.Contains(diags.Error(), text) || len(diags.Error())+len(diags[0].Range.Text) > 1000 {
		t.Errorf("want one error with %q, got %d:\n%.1000s", text, len(diags), diags.Error())
	}
}

func TestPrecedenceOfVariables(t *testing.T) {
	var model strings.Builder
	for _, name := range strings.Split("abcdefg", "") {
		model.WriteString("variable \"" + name + "\" { default = 1 }\n")
	}
	writeFiles(t, map[string]string{
		"main.hcl": model.String() + `
			scenario "peak" { vars = { f = var.e + local.one, g = 6 } }
			scenario "calm" {}
			locals { one = var.a }`,
		"first.vars":  "c = 3\nd = 3\ne = 3",
		"second.json": `{"d": 4, "e": 4}`,
	})
	got := mustLoad(t, ".", Options{
		Environment: []string{"QNET_VAR_b=2", "QNET_VAR_c=2", "QNET_VAR_of_another_model=1", "a=9"},
		VarFiles:    []string{"first.vars", "second.json"},
		Vars:        map[string]string{"e": "5", "f": "5"},
		Scenario:    "peak",
		Overrides:   map[string]float64{"g": 7},
	})
	if diff := cmp.Diff(map[string]float64{"a": 1, "b": 2, "c": 3, "d": 4, "e": 5, "f": 6, "g": 7}, got.Numbers); diff != "" {
		t.Error(diff)
	}
	if len(got.Scenarios) != 2 || got.Scenarios[0].Name != "calm" {
		t.Errorf("scenarios are %v", got.Scenarios)
	}
}

func TestValuesFromText(t *testing.T) {
	for _, c := range []struct{ declaration, text, want string }{
		{`type = string`, `[1]`, `"[1]"`},
		{`default = "a"`, `007`, `"007"`},
		{`default = 0`, `3ms`, `"3ms"`},
		{`default = 0`, `-1.5e1`, `-15`},
		{`default = false`, `true`, `true`},
		{`default = 1`, `null`, `null`},
		{``, `2024-01`, `"2024-01"`},
		{`default = []`, `["a", 1]`, `["a",1]`},
		{`type = set(string)`, `["b", 1, "b"]`, `["1","b"]`},
		{`type = map(object({ n = number, s = optional(string) }))`, `{ a = { n = "1" } }`, `{"a":{"n":1,"s":null}}`},
		{`type = map(list(any))`, `{ a = [], b = [1] }`, `{"a":[],"b":[1]}`},
		{`type = list(object({ a = optional(any) }))`, `[{}, { a = 1 }, null]`, `[{"a":null},{"a":1},null]`},
		{`type = list(object({ a = optional(number) }))`, `[]`, `[]`},
		{`type = tuple([bool, any])`, `["true", 2]`, `[true,2]`},
	} {
		writeFiles(t, map[string]string{"main.hcl": "variable \"v\" {\n" + c.declaration + "\n}\nmodel { name = jsonencode(var.v) }"})
		if got := mustLoad(t, ".", Options{Vars: map[string]string{"v": c.text}}).Settings.Name; got != c.want {
			t.Errorf("%s with %s: got %s, want %s", c.text, c.declaration, got, c.want)
		}
	}
}

func TestMistakesInOptions(t *testing.T) {
	writeFiles(t, map[string]string{
		"main.hcl":   "variable \"growth\" {\ntype = number\ndefault = 1\n}\nscenario \"peak\" {}",
		"typo.vars":  "\ngrowht = 2",
		"twice.vars": "growth = 1\ngrowth = 2",
		"bare.vars":  "growth = high",
		"block.vars": "growth {}",
		"list.json":  "[]",
		"cut.json":   `{"growth": `,
	})
	for want, options := range map[string]Options{
		`"growht" in --var, but`:                     {Vars: map[string]string{"growht": "2"}},
		`main.hcl:1: Wrong type: For var.growth, fr`: {Vars: map[string]string{"growth": "1/0"}},
		`quote it for the shell`:                     {Vars: map[string]string{"growth": "[a]"}},
		`from QNET_VAR_growth: "x" is not a number`:  {Environment: []string{"QNET_VAR_growth=x"}},
		`"NaN" is not a number`:                      {Overrides: map[string]float64{"growth": math.NaN()}},
		`no scenario "paek". Did you mean peak?`:     {Scenario: "paek"},
		`no scenario "outage". It has peak.`:         {Scenario: "outage"},
		`typo.vars:2: Unknown variable`:              {VarFiles: []string{"typo.vars"}},
		`twice.vars:2: Attribute redefined`:          {VarFiles: []string{"twice.vars"}},
		`Put text in quotes`:                         {VarFiles: []string{"bare.vars"}},
		`holds only lines`:                           {VarFiles: []string{"block.vars"}},
		`Write one object`:                           {VarFiles: []string{"list.json"}},
		`cut.json: Invalid JSON`:                     {VarFiles: []string{"cut.json"}},
		`absent.vars: Cannot read`:                   {VarFiles: []string{"absent.vars"}},
	} {
		_, diags := Load(".", options)
		wantError(t, diags, want)
	}
	mustLoad(t, ".", Options{VarFiles: []string{"typo.vars"}, Vars: map[string]string{"new": "1"}, IgnoreUndeclared: true})
}

func TestReferencesInExpressions(t *testing.T) {
	const elements = `
		source "s" {
			count = 2
			constant { rate = "1Mbps" }
		}
		source "none" {
			count = 0
			constant { rate = "1Mbps" }
		}
		queue "tor" {
			for_each = toset(["b", "a"])
			input    = source.s[0]
			rate     = "1Gbps"
			buffer   = "1Mb"
		}
		splitter "many" {
			for_each = queue.tor
			input    = each.value
			outputs  = { east = 0.5, west = 0.5 }
		}
		splitter "one" {
			input   = source.s[1]
			outputs = { for name in ["east", "far west"] : name => 0.5 }
		}
		locals { racks = local.queues }
		locals { queues = values(queue.tor) }
	`
	const a, b = `queue.tor["a"]`, `queue.tor["b"]`
	for expression, want := range map[string]string{
		`queue.tor`:         a + " " + b,
		`values(queue.tor)`: a + " " + b,
		`queue.tor[*]`:      a + " " + b,
		`local.racks`:       a + " " + b,
		`queue.tor.b`:       b,
		`queue["tor"]["b"]`: b,
		`source.s[*]`:       "source.s[0] source.s[1]",
		`[for k, q in queue.tor : q if k != "a"]`:              b,
		`[for q in queue.tor : q if q != queue.tor.a]`:         b,
		`[[queue.tor.b, [source.s]], null, source.none]`:       b + " source.s[0] source.s[1]",
		`concat(source.none, local.racks, [source.s[1]])`:      a + " " + b + " source.s[1]",
		`flatten([local.racks, [[source.s[0]]]])`:              a + " " + b + " source.s[0]",
		`toset([queue.tor.b, queue.tor.a, queue.tor.b])`:       a + " " + b,
		`merge(queue.tor, { a = source.s[0] })`:                "source.s[0] " + b,
		`length(source.none) > 0 ? source.none[0] : queue.tor`: a + " " + b,
		`try(source.none[0], one(source.none))`:                "",
		`lookup(queue.tor, "c", element(source.s, 3))`:         "source.s[1]",
		`splitter.many["a"].east`:                              `splitter.many["a"].east`,
		`values(splitter.many)[*].west`:                        `splitter.many["a"].west splitter.many["b"].west`,
		`{ for k, s in splitter.many : k => s.east }`:          `splitter.many["a"].east splitter.many["b"].east`,
		`splitter.many[*].west`:                                `splitter.many["a"].west splitter.many["b"].west`,
		`slice(queue.tor[*], 1, 2)`:                            b,
		`splitter.one["east"]`:                                 "splitter.one.east",
		`values(splitter.one)`:                                 `splitter.one.east splitter.one["far west"]`,
	} {
		writeFiles(t, map[string]string{"main.hcl": "path \"p\" { through = " + expression + " }" + elements})
		model, diags := Load(".", Options{})
		if want == "" {
			wantError(t, diags, "needs through")
			continue
		}
		if len(diags) > 0 {
			t.Fatalf("%s: %v", expression, diags)
		}
		var got []string
		for _, reference := range model.Paths[0].Through {
			got = append(got, reference.String())
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s names %s, want %s", expression, got, want)
		}
	}
}

func TestInstancesFromAnInventory(t *testing.T) {
	writeFiles(t, map[string]string{
		"model/main.hcl": `
			source "site" {
				for_each    = { for row in csvdecode(file("../sites.csv")) : row.name => row }
				description = "Traffic of ${each.key}"
				constant { rate = "${each.value.mbps * jsondecode(file("plan.json")).growth}Mbps" }
			}`,
		"model/plan.json": `{"growth": 1.1}`,
		"sites.csv":       "name,mbps\nZürich,100\n\"a \"\"b\"\"\x1b\",20\n",
	})
	model := mustLoad(t, "model", Options{})
	got := map[string]float64{}
	for _, source := range model.Sources {
		got[source.Name] = source.Traffic.(*Constant).Rate
	}
	if diff := cmp.Diff(map[string]float64{`site["Zürich"]`: 110e6, `site["a \"b\"\x1b"]`: 22e6}, got); diff != "" {
		t.Error(diff)
	}
	if description := model.Sources[0].Description; description != "Traffic of Zürich" || len(model.Inputs) != 3 {
		t.Errorf("description is %q and inputs are %v", description, model.Inputs)
	}
}
