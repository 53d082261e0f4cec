package spec

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

// chain defines local.a0 as seed, and each of n more from the one before, called X.
func chain(seed, step string, n int) string {
	text := "locals {\na0 = " + seed + "\n"
	for i := range n {
		text += fmt.Sprintf("a%d = %s\n", i+1, strings.ReplaceAll(step, "X", fmt.Sprint("local.a", i)))
	}
	return text + "}"
}

// Each of these crashes HCL's parser, or keeps it or a later step busy for minutes.
var hostileSyntax = map[string]string{
	strings.Repeat("(", 100_000) + "1" + strings.Repeat(")", 100_000): "Nested too deeply",
	strings.Repeat("!", 5000) + "true":                                "Expression too long",
	strings.Repeat("true ? 1 : ", 5000) + "1":                         "Expression too long",
	"{for x in [1] : x => " + strings.Repeat("-\n", 5000) + "1}":      "Expression too long",
	`"` + strings.Repeat("%{if true}", 5000) + `"`:                    "Expression too long",
	strings.Repeat("{ a = },", 40_000):                                "Block too large",
	strings.Repeat("!", 3_000_000):                                    "Model too large",
	`"` + strings.Repeat("$ ", 50_000) + `"`:                          "String too long",
	strings.Repeat("/* ", 100_000):                                    "Unclosed comment",
	`"x${1e100000000}"`:                                               "Number out of range",
	`1e-100000000`:                                                    "Number out of range",
	strings.Repeat("1", 100_000):                                      "Number out of range",
}

func TestHostileSyntaxByEveryWayIn(t *testing.T) {
	for expression, want := range hostileSyntax {
		writeFiles(t, map[string]string{
			"bad.hcl": "locals {\nx = [" + expression + "]\n}", "bad.vars": "v = [" + expression + "]", "good.hcl": `variable "v" {}`,
		})
		_, diags := Load("bad.hcl", Options{})
		wantError(t, diags, want)
		_, diags = Format("bad.hcl")
		wantError(t, diags, want)
		_, diags = Load("good.hcl", Options{VarFiles: []string{"bad.vars"}})
		wantError(t, diags, want)
		_, diags = Load("good.hcl", Options{Vars: map[string]string{"v": "[" + expression + "]"}})
		wantError(t, diags, want)
	}
}

func TestLimits(t *testing.T) {
	local := func(expression string) string { return "locals {\nx = " + expression + "\n}" }
	const megabyte = `replace(format("%1000s", ""), " ", format("%1000s", ""))`
	large := &fstest.MapFile{Data: make([]byte, maxDataBytes+1)}
	var backwards, scenarios strings.Builder
	for i := range maxChain + 1 {
		fmt.Fprintf(&backwards, "locals { a%05d = local.a%05d }\n", i, i+1)
	}
	for i := range maxScenarios + 1 {
		fmt.Fprintf(&scenarios, "scenario \"s%d\" {}\n", i)
	}
	for name, c := range map[string]struct{ model, want string }{
		"nested loops":   {local("[for a in range(1000) : [for b in range(1000) : [for c in range(1000) : c]]]"), "Value too large"},
		"busy loops":     {local("[for a in range(1e3) : [for b in range(1e3) : length(format(\"%.1000s\", a + b))]]"), "Too much work"},
		"within try":     {local("try(range(1e12), can(range(1e12)))"), "Value too large"},
		"template loops": {local(`"%{for a in range(1000)}${` + megabyte + `}%{endfor}"`), "Value too large"},
		"deep loops":     {local(strings.Repeat("[for a in [1] : ", 40) + "a" + strings.Repeat("]", 40)), "Nested too deeply"},
		"setproduct":     {local("setproduct(range(1000), range(1000), range(1000))"), "Value too large"},
		"format width":   {local(`format("%999999999999999999999d", 1)`), "wide at most"},
		"format repeats": {local(`format(replace(format("%1000s", ""), " ", "%[1]s"), ` + megabyte + `)`), "Value too large"},
		"join":           {local(`join(` + megabyte + `, range(1000))`), "Value too large"},
		"regex":          {local(`regexall(" {500}x| ", ` + megabyte + `)`), "Too much work"},
		"colliding set":  {local("toset([for i in range(1e4) : 1e15 + i])"), "Too much work"},
		"JSON depth":     {local(`jsondecode(replace(` + megabyte + `, " ", "["))`), "nested too deeply"},
		"doubled list":   {chain(megabyte, "[X, X]", 60), "Value too large"},
		"doubled text":   {chain(`"ab"`, `"${X}${X}"`, 60), "Value too large"},
		"squared text":   {chain(`"aa"`, `replace(X, "a", X)`, 60), "Value too large"},
		"squared number": {chain("2", "X * X", 60), "Number out of range"},
		"deep value":     {chain("1", "[X]", 200), "nested too deeply"},
		"long chain":     {backwards.String() + fmt.Sprintf("locals { a%05d = 1 }", maxChain+1), "Chain too long"},
		"typed number":   {"variable \"v\" {\ntype = set(number)\ndefault = [\"1e100000000\"]\n}", "Number out of range"},
		"count":          {"source \"s\" {\ncount = 1e9\nconstant { rate = 0 }\n}", "from 0 to 200000"},
		"long key":       {"source \"s\" {\nfor_each = [" + megabyte + "]\nconstant { rate = 0 }\n}", "Invalid name"},
		"elements":       {"source \"a\" {\nconstant { rate = 0 }\n}\nsource \"b\" {\ncount = 200000\nconstant { rate = 0 }\n}", "Too many elements"},
		"scenarios":      {scenarios.String(), "Too many scenarios"},
		"model size":     {strings.Repeat(" ", maxModelBytes+1), "larger than 8 MiB"},
		"data size":      {local(`file("large.csv")`), "larger than 16 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files := fstest.MapFS{"main.hcl": {Data: []byte(c.model)}, "large.csv": large}
			_, diags := Load(".", Options{Files: files})
			wantError(t, diags, c.want)
		})
	}
}

// Each of these instances takes some 6,000 steps, and all of them more than the limit on work.
func TestManyModestInstancesLoad(t *testing.T) {
	if testing.Short() {
		t.Skip("it evaluates ten thousand instances")
	}
	file := filepath.Join(t.TempDir(), "main.hcl")
	text := `source "s" {
  count       = 10000
  description = "${count.index / 3} ${count.index / 7} ${count.index / 11} ${count.index / 13} ${count.index / 17} ${count.index / 19}"
  constant { rate = "${count.index / 23}Mbps" }
}`
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	if model, diags := Load(file, Options{}); diags.HasErrors() || len(model.Sources) != 10_000 {
		t.Fatal(diags)
	}
}
