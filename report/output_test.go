package report_test

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/renderer/html"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

// failingStudy returns a study of one overloaded queue, and its objective, for
// each key that an expression gives.
func failingStudy(t *testing.T, keys string) *engine.Study {
	t.Helper()
	path := filepath.Join(t.TempDir(), "main.hcl")
	model := `
locals { keys = toset(` + keys + `) }
model {
  name = sort(local.keys)[0]
  slot = "1s"
}
source "s" {
  for_each = local.keys
  constant { rate = "2kbps" }
}
queue "q" {
  for_each = local.keys
  input    = source.s[each.key]
  rate     = "1kbps"
  buffer   = "1kb"
}
objective "o" {
  for_each    = local.keys
  description = each.key
  target      = queue.q[each.key]
  max_loss    = 0.1
}`
	if err := os.WriteFile(path, []byte(model), 0o644); err != nil {
		t.Fatal(err)
	}
	return &engine.Study{Options: engine.Options{ObserveSlots: -1}, Load: func(string, map[string]float64) (*spec.Model, spec.Diagnostics) {
		return spec.Load(path, spec.Options{})
	}}
}

// planIn returns the plan of a study, against nothing, in each format.
func planIn(t *testing.T, study *engine.Study) map[string]string {
	t.Helper()
	result, err := study.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	outputs := map[string]string{}
	for _, format := range []string{"text", "json", "markdown", "junit", "github"} {
		var out strings.Builder
		if err := report.WritePlan(&out, result, report.Output{Format: format, Difference: engine.Diff(nil, result)}); err != nil {
			t.Fatal(err)
		}
		outputs[format] = out.String()
	}
	outputs["text"] += shown(t, result, report.Output{All: true, Difference: engine.Diff(nil, result)})
	outputs["markdown"] += "\n" + shown(t, result, report.Output{Format: "markdown", All: true})
	return outputs
}

func actsOnTerminal(r rune) bool { return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) }

func TestNamesStayText(t *testing.T) {
	study := failingStudy(t, `["=1+1 <b>x</b> | [a](b) **c** \u001b[2J \u009b \u202e \n::error::x \"]; ]]> -->"]`)
	outputs := planIn(t, study)
	network, err := study.Compile(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	sweep, err := study.Sweep(t.Context(), engine.Span{Target: "queue.q.rate", From: "1kbps", To: "3kbps", Steps: 3})
	if err != nil {
		t.Fatal(err)
	}
	for _, format := range []string{"text", "csv", "json", "dot", "mermaid"} {
		var out strings.Builder
		if format == "dot" || format == "mermaid" {
			err = report.WriteGraph(&out, network, report.Output{Format: format})
		} else {
			err = report.WriteSweep(&out, sweep, report.Output{Format: format})
		}
		outputs["other "+format] = out.String()
		if err != nil {
			t.Fatal(err)
		}
	}
	for format, output := range outputs {
		if !strings.Contains(output, "error") || strings.ContainsFunc(output, actsOnTerminal) {
			t.Errorf("%s lacks the name, or holds a control character:\n%q", format, output)
		}
	}

	var page bytes.Buffer
	parser := goldmark.New(goldmark.WithExtensions(extension.GFM), goldmark.WithRendererOptions(html.WithUnsafe()))
	if err := parser.Convert([]byte(outputs["markdown"]), &page); err != nil || regexp.MustCompile(`<b>|<a |<strong>c`).Match(page.Bytes()) {
		t.Errorf("the name became markup (%v):\n%s", err, &page)
	}
	var suites struct {
		Cases []struct {
			Failure *struct{} `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	if err := xml.Unmarshal([]byte(outputs["junit"]), &suites); err != nil || len(suites.Cases) != 1 || suites.Cases[0].Failure == nil {
		t.Errorf("want one failed case (%v):\n%s", err, outputs["junit"])
	}
	if commands := regexp.MustCompile(`(?m)^\s*::\w+`).FindAllString(outputs["github"], -1); strings.Join(commands, "") != "::error::notice" {
		t.Errorf("got the commands %q", commands)
	}
	if rows, err := csv.NewReader(strings.NewReader(outputs["other csv"])).ReadAll(); err != nil || len(rows) != 4 {
		t.Errorf("got %d rows, error %v", len(rows), err)
	}
	// With their quoted labels gone, graphs hold nothing of the name.
	for format, label := range map[string]string{"other dot": `"(\\.|[^"\\])*"`, "other mermaid": `"[^"]*"`} {
		if bare := regexp.MustCompile(label).ReplaceAllString(outputs[format], ""); strings.ContainsAny(bare, `"<*`) {
			t.Errorf("%s:\n%s", format, outputs[format])
		}
	}
}

func TestFullCommentFitsGitHub(t *testing.T) {
	key := strings.Repeat("<@", 90) // each grows several times when escaped
	result, err := failingStudy(t, fmt.Sprintf(`[for i in range(300) : "%s${i}"]`, key)).Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	comment := shown(t, result, report.Output{Format: "markdown", All: true, Difference: engine.Diff(nil, result)})
	if len(comment) >= 65536 || !strings.HasPrefix(comment, "<!-- qnet-plan -->\n### ❌ FAIL: 0 passed, 300 failed") ||
		strings.Count(comment, "<details>") != strings.Count(comment, "</details>") {
		t.Errorf("the comment has %d bytes:\n%.300s", len(comment), comment)
	}
}

func TestDiagnosticsShowTheirPlaceInALongLine(t *testing.T) {
	line := strings.Repeat("x", 5000) + "\x1b東 here" + strings.Repeat("y", 5000)
	var out strings.Builder
	err := report.WriteDiagnostics(&out, spec.Diagnostics{{
		Severity: spec.Error, Summary: "Bad\a", Detail: strings.Repeat("z", 1e6) + " Mend it.",
		Range: spec.Range{File: "a\u202e.hcl", Line: 1, Column: 5004, EndColumn: 5008, Text: line},
	}})
	lines := strings.Split(out.String(), "\n")
	if err != nil || out.Len() > 1500 || strings.ContainsFunc(out.String(), actsOnTerminal) || !strings.HasSuffix(lines[5], "Mend it.") {
		t.Fatalf("%v: %.2000q", err, &out)
	}
	before, _, _ := strings.Cut(lines[2], "here")
	if want := len([]rune(before)) + 1; strings.Index(lines[3], "^^^^") != want { // 東 is two columns wide
		t.Errorf("the marks are misplaced:\n%s", &out)
	}
}

func TestReadJSON(t *testing.T) {
	saved := planIn(t, failingStudy(t, `["a"]`))["json"]
	result, err := report.ReadJSON(strings.NewReader(strings.Replace(saved, strconv.Quote(engine.FormatVersion), `"1.7", "added_later": true`, 1)))
	if err != nil || result.Queues[`q["a"]`].Metrics[engine.LossRatio].Upper < 0.49 {
		t.Errorf("a later minor version: got %v, %v", result, err)
	}
	for text, want := range map[string]string{
		"":                   "not JSON",
		saved[:len(saved)/2]: "not JSON",
		"[]":                 "where an object belongs",
		"null":               "no format_version",
		strings.Replace(saved, strconv.Quote(engine.FormatVersion), `"2.0"`, 1): `"2.0", and this qnet reads 1.x`,
		strings.Replace(saved, `"queues": {`, `"queues": {"b": null,`, 1):       "is null",
		strings.Replace(saved, `"queues": {`, `"queues": {"b": {},`, 1):         "queue.b has no metrics",
		`{"format_version": "1.0", "queues": []}`:                               "queues cannot be a JSON array",
		`{"format_version": "1.0", "verdict": "pass"}`:                          "lacks sources",
	} {
		if _, err := report.ReadJSON(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got error %v, want %q", text, err, want)
		}
	}
}

func TestColourAddsNothingButItsCodes(t *testing.T) {
	result, err := failingStudy(t, `["a", "b"]`).Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	codes := regexp.MustCompile("\x1b\\[[0-9;]+m")
	for _, format := range []string{"text", "json", "markdown", "junit", "github"} {
		var plain, coloured strings.Builder
		for out, color := range map[*strings.Builder]bool{&plain: false, &coloured: true} {
			if err := report.WritePlan(out, result, report.Output{Format: format, Color: color}); err != nil {
				t.Fatal(err)
			}
		}
		if has := codes.MatchString(coloured.String()); has != (format == "text") {
			t.Errorf("%s has colour: %t", format, has)
		}
		if stripped := codes.ReplaceAllString(coloured.String(), ""); stripped != plain.String() {
			t.Errorf("%s without its codes is\n%s\nwant\n%s", format, stripped, &plain)
		}
	}
}
