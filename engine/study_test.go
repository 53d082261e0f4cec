package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

// studyOf returns a study of a model, with some variables set as on a command line.
func studyOf(tb testing.TB, model string, vars ...string) *engine.Study {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "main.hcl")
	if err := os.WriteFile(path, []byte(model), 0o644); err != nil {
		tb.Fatal(err)
	}
	given := map[string]string{}
	for _, assignment := range vars {
		name, value, _ := strings.Cut(assignment, "=")
		given[name] = value
	}
	return &engine.Study{
		Options: engine.Options{ObserveSlots: 20_000},
		Load: func(scenario string, overrides map[string]float64) (*spec.Model, spec.Diagnostics) {
			return spec.Load(path, spec.Options{Vars: given, Scenario: scenario, Overrides: overrides})
		},
	}
}

func planned(tb testing.TB, model string, vars ...string) *engine.Result {
	tb.Helper()
	result, err := studyOf(tb, model, vars...).Plan(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func sized(t *testing.T, target, model string, vars ...string) *engine.Sizing {
	t.Helper()
	sizing, err := studyOf(t, model, vars...).Size(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	return sizing
}

// gamblersRuin is a queue whose backlog goes up a step with probability 0.4 and
// else down. With room for K steps it is full with probability
// (1-r) r^K / (1-r^(K+1)), where r = 2/3, and it loses half that share.
const gamblersRuin = `
model { slot = "1s" }
variable "rate" { default = "1kbps" }
variable "buffer" { default = "3kb" }
variable "growth" { default = 1 }
variable "delay" { default = "1h" }
variable "utilization" { default = 1 }
variable "loss" { default = 0.001 }
source "s" {
  scale = var.growth
  histogram {
    unit          = "1kb"
    values        = [0, 2]
    probabilities = [0.6, 0.4]
  }
}
queue "q" {
  input  = source.s
  rate   = var.rate
  buffer = var.buffer
}
objective "loss" {
  target   = queue.q
  max_loss = var.loss
}
objective "delay" {
  target          = queue.q
  max_mean_delay  = var.delay
  max_utilization = var.utilization
}
`

func TestSizeMatchesClosedForms(t *testing.T) {
	const peak = `scenario "peak" { vars = { growth = 2 } }`
	for _, c := range []struct {
		name, target, more string
		vars               []string
		least, greatest    float64
		binding            string
	}{
		// Utilization is 800 b/s over the rate, as nothing is lost.
		{"rate", "queue.q.rate", "", []string{"utilization=0.25"}, 3200, 3232, "delay"},
		{"rate from far below", "queue.q.rate", "", []string{"utilization=0.25", "rate=5bps"}, 3200, 3232, "delay"},
		{"rate from far above", "queue.q.rate", "", []string{"utilization=0.25", "rate=1Mbps"}, 3200, 3232, "delay"},
		{"rate in the worst scenario", "queue.q.rate", peak, []string{"utilization=0.25"}, 6400, 6464, "delay"},
		{"variable", "var.growth", "", []string{"utilization=0.25", "rate=10kbps"}, 3.094, 3.125, "delay"},
		{"all traffic", "traffic", peak, []string{"utilization=0.25", "rate=10kbps"}, 1.547, 1.5625, "delay"},
		{"one source", "source.s.scale", "", []string{"utilization=0.25"}, 0.3094, 0.3125, "delay"},
		// The loss is 0.00129 with 12 steps and 0.00086 with 13.
		{"buffer", "queue.q.buffer", "", nil, 12_001, 13_000, "loss"},
		{"buffer from unlimited", "queue.q.buffer", "", []string{"buffer=unlimited"}, 12_001, 13_000, "loss"},
		{"buffer from none", "queue.q.buffer", "", []string{"buffer=0"}, 12_001, 13_000, "loss"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := sized(t, c.target, gamblersRuin+c.more, c.vars...)
			if s.Outcome != engine.Found || *s.Value < c.least || *s.Value > c.greatest || s.Binding[0].Objective != c.binding {
				t.Fatalf("got %s %v bound by %+v, want %g to %g bound by %s", s.Outcome, valueOf(s), s.Binding, c.least, c.greatest, c.binding)
			}
		})
	}
}

func valueOf(s *engine.Sizing) float64 {
	if s.Value == nil {
		return math.NaN()
	}
	return *s.Value
}

func TestSizeCountsPackets(t *testing.T) {
	// M/M/1/K at a load of 0.5 loses 1/(2^(K+1) - 1): 0.00196 with 8 places, 0.00098 with 9.
	s := sized(t, "queue.q.buffer", `
source "s" {
  packet_size = "1000B"
  poisson { rate = "50pps" }
}
queue "q" {
  input  = source.s
  buffer = "unlimited"
  service_time {
    type = "exponential"
    mean = "10ms"
  }
}
objective "o" {
  target   = queue.q
  max_loss = 0.0015
}`)
	if valueOf(s) != 9 || s.Unit != spec.Packets || s.PacketBits != 8000 {
		t.Errorf("got %v %s of %v bits, want 9 packets of 8000", valueOf(s), s.Unit, s.PacketBits)
	}
}

func TestSizeKeepsCountsWhole(t *testing.T) {
	model := strings.Replace(gamblersRuin, "scale = var.growth", "copies = var.growth", 1)
	if s := sized(t, "var.growth", model, "rate=100kbps", "utilization=0.3"); valueOf(s) != 37 {
		t.Errorf("got %v copies of 0.8 kb/s within 30 kb/s, want 37", valueOf(s))
	}
}

func TestSizeFindsTheWindowOfABuffer(t *testing.T) {
	// The mean delay tends to 2.5 s as the buffer grows.
	for _, start := range []string{"1kb", "13kb", "1Mb"} {
		s := sized(t, "queue.q.buffer", gamblersRuin, "buffer="+start, "delay=2.475s")
		if s.Outcome != engine.Found || *s.Value > 13_000 || s.Until == nil || *s.Until < 15_000 || *s.Until > 17_000 {
			t.Errorf("from %s: got %+v", start, s)
		}
	}
	for _, start := range []string{"1kb", "8kb", "100kb"} {
		s := sized(t, "queue.q.buffer", gamblersRuin, "buffer="+start, "delay=1.875s")
		var verdicts []engine.Verdict
		for _, b := range s.Binding {
			verdicts = append(verdicts, b.Check.Verdict)
		}
		if s.Outcome != engine.Conflict || s.Value != nil || !slices.Equal(verdicts, []engine.Verdict{engine.Pass, engine.Fail}) {
			t.Errorf("from %s: got %+v, want one check just met and one failed", start, s)
		}
	}
}

func TestSizeSaysWhyThereIsNoValue(t *testing.T) {
	if s := sized(t, "queue.q.buffer", gamblersRuin, "growth=2"); s.Outcome != engine.Unreachable || s.Binding[0].Objective != "loss" {
		t.Errorf("in overload: got %+v", s)
	}
	if s := sized(t, "var.spare", gamblersRuin+`variable "spare" { default = 1 }`, "loss=1"); s.Outcome != engine.Unlimited {
		t.Errorf("of a variable that nothing uses: got %+v", s)
	}
	checked := strings.Replace(gamblersRuin, `variable "growth" { default = 1 }`, `variable "growth" {
  default = 1
  validation {
    condition     = var.growth <= 2
    error_message = "At most 2."
  }
}`, 1)
	if s := sized(t, "var.growth", checked, "rate=1Mbps"); valueOf(s) < 1.98 || *s.Value > 2 || len(s.Refusal) == 0 {
		t.Errorf("under a validation rule: got %+v", s)
	}
}

// A trace whose slots are taken as independent loses far more in its replay than
// its figures say, so here the observation binds.
func TestSizeAndRemedyPassThePlanAsPrinted(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "bursts.txt")
	bursts := strings.Repeat(strings.Repeat("3000\n", 20)+strings.Repeat("0\n", 60), 20)
	if err := os.WriteFile(trace, []byte(bursts), 0o644); err != nil {
		t.Fatal(err)
	}
	model := fmt.Sprintf(`
model {
  slot        = "1s"
  correlation = "ignore"
}
variable "rate" { default = "1kbps" }
variable "buffer" { default = "10s" }
source "s" {
  trace {
    file     = %q
    unit     = "b"
    interval = "1s"
  }
}
queue "q" {
  input  = source.s
  rate   = var.rate
  buffer = var.buffer
}
objective "o" {
  target   = queue.q
  max_loss = 0.01
}`, trace)
	study := studyOf(t, model)
	result, err := study.Plan(t.Context())
	if err == nil {
		err = study.Remedy(t.Context(), result)
	}
	if err != nil || len(result.Objectives["o"].Remedies) != 2 {
		t.Fatalf("got remedies %v and error %v", result.Objectives["o"].Remedies, err)
	}
	// A burst brings 60 kb in 20 s, of which 0.6 kb may be lost.
	for i, want := range []float64{59_400.0 / 30, 59_400 - 20_000} {
		remedy := result.Objectives["o"].Remedies[i]
		variable := strings.TrimPrefix(remedy.Target, "queue.q.")
		for _, value := range []float64{remedy.Value, valueOf(sized(t, remedy.Target, model))} {
			if value < want || value > 1.01*want {
				t.Errorf("%s: got %v, want %v to 1%%", remedy.Target, value, want)
			}
			if verdict := planned(t, model, variable+"="+remedy.Unit.Format(value)).Verdict; verdict != engine.Pass {
				t.Errorf("%s = %s: the plan's verdict is %s", remedy.Target, remedy.Unit.Format(value), verdict)
			}
		}
	}
}

const threeHops = `
model { slot = "1s" }
variable "rates" { default = ["8kbps", "20kbps", "8kbps"] }
source "s" {
  constant { rate = "10kbps" }
}
queue "hop" {
  count  = 3
  input  = count.index == 0 ? source.s : queue.hop[max(0, count.index - 1)]
  rate   = var.rates[count.index]
  buffer = "1kb"
}
path "all" { through = [queue.hop[0], queue.hop[1], queue.hop[2]] }
objective "o" {
  target   = path.all
  max_loss = 0.1
}`

func TestRemedyRaisesEveryHopThatNeedsIt(t *testing.T) {
	study := studyOf(t, threeHops)
	result, err := study.Plan(t.Context())
	if err == nil {
		err = study.Remedy(t.Context(), result)
	}
	if err != nil {
		t.Fatal(err)
	}
	want := []engine.Remedy{{
		Target: "queue.hop[0].rate", Value: 9000, Unit: spec.BitsPerSecond,
		With: []engine.Remedy{{Target: "queue.hop[2].rate", Value: 9000, Unit: spec.BitsPerSecond}},
	}}
	within := cmp.Comparer(func(a, b float64) bool { return a == b || min(a, b) >= 9000 && max(a, b) <= 9090 })
	if diff := cmp.Diff(want, result.Objectives["o"].Remedies, within); diff != "" {
		t.Error(diff)
	}
}

func TestSizeSolvesUpstreamOnce(t *testing.T) {
	const upstream = 40
	study := studyOf(t, fmt.Sprintf(`
model { slot = "1s" }
source "s" {
  constant { rate = "10kbps" }
}
queue "hop" {
  count  = %d + 1
  input  = count.index == 0 ? source.s : queue.hop[max(0, count.index - 1)]
  rate   = "${100 - count.index}kbps"
  buffer = "1kb"
}
objective "o" {
  target   = queue.hop[%[1]d]
  max_loss = 0.1
}`, upstream))
	trials := 0
	study.Options.Cache, study.Progress = &engine.Cache{}, func(int) { trials++ }
	if _, err := study.Size(t.Context(), fmt.Sprintf("queue.hop[%d].rate", upstream)); err != nil {
		t.Fatal(err)
	}
	if solved := study.Options.Cache.Solved(); trials < 5 || solved <= upstream || solved >= 2*upstream {
		t.Errorf("%d trials behind %d queues took %d solves", trials, upstream, solved)
	}
}

func TestTargets(t *testing.T) {
	if s := sized(t, "queue.hop.rate", threeHops); valueOf(s) < 9000 || *s.Value > 9090 {
		t.Errorf("a whole group: got %v, want 9000", valueOf(s))
	}
	if s := sized(t, "queue.hop[0].rate", threeHops); s.Outcome != engine.Unreachable {
		t.Errorf("one instance: got %+v, though another hop loses too much", s)
	}
	for target, want := range map[string]string{
		"queue.hop": "is not a target", "queue.ho.rate": "names nothing", "queue.hop[7].buffer": "names nothing", "var.rates": "whose value is a number",
	} {
		if _, err := studyOf(t, threeHops).Size(t.Context(), target); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want %q", target, err, want)
		}
	}
}

func TestSweepIsThePlanAtEachPoint(t *testing.T) {
	sweep, err := studyOf(t, gamblersRuin).Sweep(t.Context(),
		engine.Span{Target: "queue.q.buffer", From: "1s", To: "16s", Steps: 5, Log: true}, engine.Span{Target: "var.growth", From: "1", To: "0.5", Steps: 2})
	if err != nil || len(sweep.Points) != 10 {
		t.Fatal(sweep, err)
	}
	for i, point := range sweep.Points {
		steps := float64(int(1) << (i / 2))
		if want := []float64{steps, 1 - 0.5*float64(i%2)}; !slices.Equal(point.Values, want) {
			t.Fatalf("point %d is at %v, want %v", i, point.Values, want)
		}
		const r = 2.0 / 3
		if got, want := lossOf(point.Result, "q").Upper, (1-r)*math.Pow(r, steps)/(1-math.Pow(r, steps+1))/2; i%2 == 0 && !agree(got, want, 1e-9) {
			t.Errorf("loss at %v is %v, want %v", point.Values, got, want)
		}
		plan := planned(t, gamblersRuin, fmt.Sprintf("buffer=%vs", steps), fmt.Sprint("growth=", point.Values[1]))
		if diff := cmp.Diff(plan.Queues, point.Queues); diff != "" {
			t.Errorf("at %v: %s", point.Values, diff)
		}
	}
}

func TestStudyStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	study := studyOf(t, gamblersRuin)
	study.Progress = func(int) { cancel() }
	if _, err := study.Size(ctx, "queue.q.rate"); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestStudyReportsAPanicOfItsTasks(t *testing.T) {
	study := studyOf(t, gamblersRuin)
	study.Progress = func(int) { panic("oops") }
	if _, err := study.Plan(t.Context()); err == nil || !strings.Contains(err.Error(), "oops") {
		t.Errorf("got error %v", err)
	}
}
