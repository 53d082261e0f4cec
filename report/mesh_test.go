package report_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/renderer/html"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
)

func studyOfText(t *testing.T, model string) *engine.Study {
	t.Helper()
	path := filepath.Join(t.TempDir(), "main.hcl")
	if err := os.WriteFile(path, []byte(model), 0o644); err != nil {
		t.Fatal(err)
	}
	return studyAt(path, -1)
}

// ringOf returns a study of a ring of the nodes that an expression names, which misses its objectives once a link is cut.
func ringOf(t *testing.T, names string) *engine.Study {
	t.Helper()
	return studyOfText(t, `
locals {
  names = `+names+`
  next  = { for i, name in local.names : name => element(local.names, i + 1) }
}
link "l" {
  for_each    = local.next
  between     = [each.key, each.value]
  rate        = "10Gbps"
  buffer      = "1ms"
  risk_groups = [each.key]
}
source "d" {
  for_each = local.next
  from     = each.key
  to       = each.value
  growth   = "30%"
  constant { rate = "${1000 + 50 * index(local.names, each.key)}Mbps" }
}
failures "f" { of = "risk_groups" }
objective "o" {
  for_each = link.l
  target   = each.value
  max_load = "10%"
}`)
}

func graphIn(t *testing.T, study *engine.Study, format string) string {
	t.Helper()
	network, err := study.Compile(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := report.WriteGraph(&out, network, report.Output{Format: format}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestNamesOfNodesStayText(t *testing.T) {
	study := ringOf(t, `["::error::a <b>x</b> | [a](b) **c**", "\u001b[2J \u202e \n::error::b ]]> \"]; -->", "::error::${join(" ::error::", range(14))}", "# 東京"]`)
	outputs := planIn(t, study)
	outputs["dot"], outputs["mermaid"] = graphIn(t, study, "dot"), graphIn(t, study, "mermaid")
	capacity, page := capacityOf(t, study), filepath.Join(t.TempDir(), "report.html")
	outputs["report"] = string(reportIn(t, t.TempDir(), capacity)["report.md"])
	if err := report.WriteHTML(t.Context(), page, capacity); err != nil {
		t.Fatal(err)
	}
	written, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	outputs["html"] = string(written)

	for format, output := range outputs {
		if !strings.Contains(output, "error") || strings.ContainsFunc(output, actsOnTerminal) {
			t.Errorf("%s lacks the names, or holds a control character:\n%q", format, output)
		}
	}
	markup := regexp.MustCompile(`<b>x|<a href="b"|<strong>c<|<h1> ?東`)
	for _, format := range []string{"markdown", "report"} {
		var rendered bytes.Buffer
		parser := goldmark.New(goldmark.WithExtensions(extension.GFM), goldmark.WithRendererOptions(html.WithUnsafe()))
		if err := parser.Convert([]byte(outputs[format]), &rendered); err != nil || markup.Match(rendered.Bytes()) {
			t.Errorf("a name became markup in %s (%v):\n%s", format, err, &rendered)
		}
	}
	if markup.MatchString(outputs["html"]) {
		t.Error("a name became markup in the HTML report")
	}
	commands := regexp.MustCompile(`(?m)^\s*::\w+`)
	for format, want := range map[string]string{"text": "", "github": "::error::notice"} {
		if got := commands.FindAllString(outputs[format], -1); strings.Join(got, "") != want {
			t.Errorf("%s has the commands %q", format, got)
		}
	}
	for format, label := range map[string]string{"dot": `"(\\.|[^"\\])*"`, "mermaid": `"[^"]*"`} {
		if bare := regexp.MustCompile(label).ReplaceAllString(outputs[format], ""); strings.ContainsAny(bare, `"<*:`) {
			t.Errorf("%s:\n%s", format, outputs[format])
		}
	}
}

func TestMermaidKeepsWithinItsLimits(t *testing.T) {
	links := func(count int, between string) *engine.Study {
		return studyOfText(t, fmt.Sprintf("link \"l\" {\n count = %d\n between = %s\n rate = \"1Gbps\"\n buffer = 0\n}", count, between))
	}
	for name, c := range map[string]struct {
		study  *engine.Study
		folded bool
		shows  string
	}{
		"at the limit":   {links(500, `[count.index, count.index + 1]`), false, `n500("500")`},
		"chain":          {links(501, `[count.index, count.index + 1]`), true, "and 1 more node"},
		"fabric":         {links(600, `["leaf${floor(count.index / 6)}", "spine${count.index % 6}"]`), true, `"leaf0<br>and 99 more nodes"`},
		"parallel links": {links(600, `["a", "b"]`), true, `n0 ---|"× 600"| n1`},
		"islands":        {links(1200, `["a${count.index}", "b${count.index}"]`), true, "more node"},
		"queues":         {failingStudy(t, `[for i in range(501) : "k${i}"]`), true, "and 500 more queues"},
		"long names":     {failingStudy(t, `[for i in range(150) : "`+strings.Repeat("<", 60)+`${i}"]`), true, "and 149 more queues"},
	} {
		text := graphIn(t, c.study, "mermaid")
		edges := len(regexp.MustCompile(`(?m)^  n\d+ -`).FindAllString(text, -1))
		if edges > 500 || len(text) > 50_000 || strings.Contains(text, "Folded") != c.folded || !strings.Contains(text, c.shows) {
			t.Errorf("%s: %d edges in %d bytes:\n%.400s", name, edges, len(text), text)
		}
	}
}
