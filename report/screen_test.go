package report_test

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/rivo/uniseg"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

// crowdedModel has many blocks that fail in many scenarios, with long names and several kinds of warning.
func crowdedModel() string {
	var model strings.Builder
	model.WriteString(`
model { slot = "1s" }
variable "factor" { default = 1 }
scenario "a_rather_long_name_for_growth" {
  count = 12
  vars  = { factor = 1.1 + count.index / 10 }
}
source "idle" {
  count = 30
  constant { rate = "1kbps" }
}
policy "unused" {
  class "default" { weight = 1 }
}
node "alone" {}
`)
	for i := range 9 {
		fmt.Fprintf(&model, `
source "s%[1]d" {
  for_each = toset([for i in range(8) : "access-switch-${i}.東京.example.net"])
  growth   = "30%%"
  constant { rate = "${var.factor * %[2]d}bps" }
}
queue "q%[1]d" {
  for_each = source.s%[1]d
  input    = each.value
  rate     = "1kbps"
  buffer   = %[3]q
}
objective "objective_number_%[1]d" {
  for_each  = queue.q%[1]d
  target    = each.value
  max_loss  = 1e-7
  max_delay = "1ms"
}`, i, 800+50*i, []string{"1kB", "2s", "unlimited"}[i%3])
	}
	return model.String()
}

// shown returns all that a terminal shows of a plan.
func shown(t *testing.T, result *engine.Result, o report.Output) string {
	t.Helper()
	var out strings.Builder
	if o.Format == "" {
		if err := report.WriteWarnings(&out, result.Diagnostics, o); err != nil {
			t.Fatal(err)
		}
	}
	if err := report.WritePlan(&out, result, o); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func remedied(t *testing.T, study *engine.Study) *engine.Result {
	t.Helper()
	result, err := study.Plan(t.Context())
	if err == nil {
		err = study.Remedy(t.Context(), result)
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func checkWidth(t *testing.T, text string) {
	t.Helper()
	for line := range strings.Lines(text) {
		if uniseg.StringWidth(line) > 100 {
			t.Errorf("this line is too wide: %s", line)
		}
	}
}

func checkFits(t *testing.T, text string) {
	t.Helper()
	checkWidth(t, text)
	if lines := strings.Count(text, "\n"); lines > 40 {
		t.Errorf("there are %d lines:\n%s", lines, text)
	}
}

var (
	exponent = regexp.MustCompile(`\b\d+(\.\d+)?e[-+]?\d+\b`)
	theory   = regexp.MustCompile(`(?i)\b(observ(ed|ation)s?|(a|the|its|mean) backlog|phases?|lattice|ceiling|interval|stationary|Markov|memory|departures|binds)\b|P\(`)
)

func checkPlain(t *testing.T, text string) {
	t.Helper()
	for line := range strings.Lines(text) {
		if exponent.MatchString(line) || theory.MatchString(line) {
			t.Errorf("this is not for an operator: %s", line)
		}
	}
}

func TestAnyPlanFitsTheScreen(t *testing.T) {
	for name, c := range map[string]struct {
		study *engine.Study
		says  string
	}{
		"scenarios":  {studyOfText(t, crowdedModel()), "fails for 8 queues"},
		"long names": {failingStudy(t, `[for i in range(300) : "`+strings.Repeat("very long ", 18)+`${i}"]`), "objective.o fails for 300 queues"},
		"mesh":       {ringOf(t, `[for i in range(40) : "core-router-${i}.東京.example.net"]`), "objective.o fails for 40 links"},
	} {
		t.Run(name, func(t *testing.T) {
			result := remedied(t, c.study)
			for _, difference := range []*engine.Difference{nil, engine.Diff(nil, result)} {
				text, comment := shown(t, result, report.Output{Difference: difference}), shown(t, result, report.Output{Format: "markdown", Difference: difference})
				checkFits(t, text)
				if !strings.Contains(text, c.says) || !strings.Contains(text, "\nFAIL: ") {
					t.Errorf("the text lacks %q or the verdict:\n%s", c.says, text)
				}
				if strings.Count(comment, "\n") > 40 || !strings.Contains(comment, c.says) {
					t.Errorf("the comment is too long, or lacks %q:\n%s", c.says, comment)
				}
			}
			all := shown(t, result, report.Output{All: true, Difference: engine.Diff(nil, result)})
			checkWidth(t, all)
			if strings.Count(all, "\nobjective.") < len(result.Objectives)/2 {
				t.Errorf("--all leaves out objectives:\n%.2000s", all)
			}
		})
	}
}

func TestStudiesFitTheScreen(t *testing.T) {
	study := studyOfText(t, crowdedModel())
	sizing, err := study.Size(t.Context(), "queue.q0.rate")
	if err != nil {
		t.Fatal(err)
	}
	sweep, err := study.Sweep(t.Context(), engine.Span{Target: "queue.q0.rate", From: "1kbps", To: "3kbps", Steps: 4})
	if err != nil {
		t.Fatal(err)
	}
	forecast, err := ringOf(t, `[for i in range(20) : "core-router-${i}.東京.example.net"]`).Forecast(t.Context(), 3)
	if err != nil {
		t.Fatal(err)
	}
	var sized, swept, dated strings.Builder
	if err := errors.Join(
		report.WriteSizing(&sized, sizing, report.Output{}), report.WriteSweep(&swept, sweep, report.Output{}), report.WriteForecast(&dated, forecast, report.Output{}),
	); err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{sized.String(), swept.String(), dated.String()} {
		checkFits(t, text)
		checkPlain(t, text)
	}
}

// Parallel links with long names that differ in one digit go by their ends, and stay apart, in every answer.
func TestParallelLinksAreToldApart(t *testing.T) {
	study := studyOfText(t, `
link "core" {
  for_each = { for i in range(3) : "provider-wavelength-circuit-${i}-protected-eastern-route" => i }
  between  = ["amsterdam-core-router.example.net", "frankfurt-core-router.example.net"]
  rate     = "${10 + each.value}Gbps"
  buffer   = "1ms"
}
source "d" {
  from   = "amsterdam-core-router.example.net"
  to     = "frankfurt-core-router.example.net"
  growth = "30%"
  constant { rate = "22Gbps" }
}
failures "f" { of = "links" }
objective "headroom" {
  for_each = link.core
  target   = each.value
  max_load = "80%"
}`)
	network, compileErr := study.Compile(t.Context())
	sizing, sizeErr := study.Size(t.Context(), "link.core.rate")
	forecast, forecastErr := study.Forecast(t.Context(), 1)
	if err := errors.Join(compileErr, sizeErr, forecastErr); err != nil {
		t.Fatal(err)
	}
	var sized, dated strings.Builder
	o := report.Output{Network: network}
	if err := errors.Join(report.WriteSizing(&sized, sizing, o), report.WriteForecast(&dated, forecast, o)); err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{shown(t, remedied(t, study), report.Output{}), sized.String(), dated.String()} {
		checkFits(t, text)
		for i := range 3 {
			if !regexp.MustCompile(fmt.Sprintf(`am\S* ↔ fr\S* \(\S*%d\S*\) +1%[1]d Gb/s`, i)).MatchString(text) {
				t.Errorf("circuit %d is not named beside its rate:\n%s", i, text)
			}
		}
	}
	if !strings.Contains(strings.Join(strings.Fields(dated.String()), " "), `route"] is already missed, with amsterdam`) {
		t.Errorf("words after a long key are lost:\n%s", &dated)
	}
}

func TestErrorsFitTheScreen(t *testing.T) {
	const command = `"git fetch --depth=1 origin main:refs/remotes/origin/main"`
	words := strings.Repeat("several words ", 5) + command + strings.Repeat(" ::error", 30)
	at := spec.Range{File: "main.hcl", Line: 1, Column: 150, EndColumn: 155, Text: strings.Repeat("x = 1 ", 60)}
	var out strings.Builder
	if err := report.WriteDiagnostics(&out, spec.Diagnostics{{Severity: spec.Error, Summary: words, Detail: words, Range: at}}); err != nil {
		t.Fatal(err)
	}
	checkWidth(t, out.String())
	if strings.Count(out.String(), command) != 2 || regexp.MustCompile(`(?m)^ *::`).MatchString(out.String()) {
		t.Errorf("a command is split, or a line opens as one of GitHub's:\n%s", &out)
	}
}

func TestExamplesSpeakPlainly(t *testing.T) {
	for _, example := range []string{"branch", "capture", "fabric", "growth", "hbsp", "overflow", "renewal", "ring", "tandem", "tree", "voice"} {
		t.Run(example, func(t *testing.T) {
			result, err := studyAt("../examples/"+example, 20_000).Plan(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			checkFits(t, shown(t, result, report.Output{}))
			checkWidth(t, shown(t, result, report.Output{Explain: true}))
			for _, o := range []report.Output{{}, {All: true}, {Format: "markdown", All: true}, {Format: "github"}} {
				checkPlain(t, shown(t, result, o))
			}
		})
	}
}

func TestVerdictNamesTheCaseThatFails(t *testing.T) {
	const triangle = `
variable "rate" { default = 4 }
link "l" {
  for_each = { a = "b", b = "c", c = "a" }
  between  = [each.key, each.value]
  rate     = "10Gbps"
  buffer   = "1ms"
}
source "d" {
  for_each = toset(["b", "c"])
  from     = "a"
  to       = each.key
  constant { rate = "${var.rate}Gbps" }
}
objective "o" {
  for_each = link.l
  target   = each.value
  %s
}
%s`
	const failures, growth = `failures "f" { of = "links" }`, `scenario "busy" { vars = { rate = 9 } }`
	for _, c := range [][3]string{
		{`max_load = "50%"`, failures, "It fails in 2 of 3 failures; the intact network passes."},
		{`max_load = "30%"`, failures, "It fails even in the normal state."},
		{`max_load = "50%"`, growth, "It fails in scenario busy; the base case passes."},
		{`max_load = "30%"`, growth, "It fails in the base case and in scenario busy."},
		{`max_loss = "1%"`, failures, "This is only a best case: averages hide bursts."},
		{`max_load = "90%"`, failures, "PASS: 3 passed, 0 failed, 0 undecided."},
	} {
		if text := shown(t, remedied(t, studyOfText(t, fmt.Sprintf(triangle, c[0], c[1]))), report.Output{}); !strings.HasSuffix(text, c[2]+"\n") {
			t.Errorf("with %s and %s, want %q at the end of\n%s", c[0], c[1], c[2], text)
		}
	}
}

// An answer in the model's own unit must pass when it is pasted into the model.
func TestBuffersKeepTheirUnit(t *testing.T) {
	const model = `
source "s" {
  packet_size = "1500B"
  %s
}
queue "q" {
  input  = source.s
  rate   = "9.7Mbps"
  buffer = %q
}
objective "o" {
  target   = queue.q
  max_loss = 1e-4
}`
	const poisson, histogram = `poisson { rate = "9Mbps" }`, "histogram {\nunit = \"kb\"\nvalues = [40, 140]\nweights = [1, 1]\n}"
	answer := regexp.MustCompile(`queue\.q\.buffer = "(([\d.]+) (\S+))"`)
	for traffic, buffers := range map[string][]string{poisson: {"48 KiB", "40 packets", "50 ms"}, histogram: {"16 kB", "10 ms"}} {
		for _, buffer := range buffers {
			with := func(buffer string) *engine.Study {
				return studyOfText(t, `model { slot = "10ms" }`+fmt.Sprintf(model, traffic, buffer))
			}
			var sized strings.Builder
			sizing, err := with(buffer).Size(t.Context(), "queue.q.buffer")
			if err != nil || report.WriteSizing(&sized, sizing, report.Output{}) != nil {
				t.Fatal(err)
			}
			planned := shown(t, remedied(t, with(buffer)), report.Output{})
			if !strings.Contains(planned, "  "+buffer+"  ") {
				t.Errorf("the table lacks %q:\n%s", buffer, planned)
			}
			for _, text := range []string{planned, sized.String()} {
				found := answer.FindStringSubmatch(text)
				if found == nil || !strings.HasSuffix(buffer, " "+found[3]) {
					t.Fatalf("the answer is not in the unit of %q:\n%s", buffer, text)
				}
				if pasted, err := with(found[1]).Plan(t.Context()); err != nil || pasted.Verdict != engine.Pass {
					t.Errorf("%s does not pass:\n%s", found[0], text)
				}
			}
		}
	}
}
