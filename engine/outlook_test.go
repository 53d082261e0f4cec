package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/qnet/qnet/engine"
)

func outlookOf(t *testing.T, model string, vars ...string) *engine.Outlook {
	t.Helper()
	study := studyOf(t, model, vars...)
	result, err := study.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	outlook, err := study.Outlook(t.Context(), result)
	if err != nil {
		t.Fatal(err)
	}
	return outlook
}

// Steady traffic at a load of x loses 1 - 1/x, so a limit of 0.2 is met up to a
// load of 1.25. The narrow queue loses nothing as the model stands.
const steadyPair = `
model { slot = "1s" }
variable "growth" { default = 1 }
variable "loss" { default = 0.2 }
scenario "double" {
  vars = { growth = 2 }
}
source "s" {
  scale = var.growth
  constant { rate = "1kbps" }
}
queue "ample" {
  input  = source.s
  rate   = "10kbps"
  buffer = "1kb"
}
queue "narrow" {
  input  = queue.ample
  rate   = "1.2kbps"
  buffer = "1kb"
}
path "p" { through = [queue.ample, queue.narrow] }
objective "o" {
  target   = path.p
  max_loss = var.loss
}
`

func TestOutlookMatchesClosedForms(t *testing.T) {
	o := outlookOf(t, steadyPair)
	for scenario, want := range map[string]float64{"": 1.5, "double": 0.75} {
		if got := valueOf(o.Headroom[scenario]); got > want*(1+1e-9) || got < want/(1+o.HeadroomPrecision) {
			t.Errorf("the headroom of scenario %q is %g, want just under %g", scenario, got, want)
		}
	}
	if first, second := o.Standings[0], o.Standings[1]; o.Tightest != "double" || first.Queue != "narrow" || first.Verdict != engine.Fail || second.Verdict != engine.Pass {
		t.Errorf("the tightest scenario is %q, and the standings are %+v", o.Tightest, o.Standings)
	}
	if len(o.Purchases) != 1 || o.StillUnmet != 0 {
		t.Fatalf("the purchases are %+v, and leave %d unmet", o.Purchases, o.StillUnmet)
	}
	if p := o.Purchases[0]; p.Target != "queue.narrow.rate" || p.Scenario != "double" || p.Present != 1200 || p.Value < 1600 || p.Value > 1616 {
		t.Errorf("the purchase is %+v, want 1.6 kb/s", p)
	}
}

func TestLossCurvesAreOfTheScenarioThatFails(t *testing.T) {
	o := outlookOf(t, steadyPair)
	curves := o.Responses["narrow"]
	if o.Worst != "double" || curves.Scenario != "double" || o.WorstStandings[0].Binding.Scenario != "double" {
		t.Fatalf("the worst scenario is %q, and the curves are of %q", o.Worst, curves.Scenario)
	}
	checkSteadyLoss(t, curves.Rate, 2000)
	if o := outlookOf(t, steadyPair, "loss=0.5"); o.Worst != "" || o.Responses["narrow"].Scenario != "" {
		t.Errorf("where all is well, the worst scenario is %q", o.Worst)
	}
}

// checkSteadyLoss compares a curve with what is lost of a steady rate.
func checkSteadyLoss(t *testing.T, curve engine.LossCurve, offered float64) {
	t.Helper()
	if len(curve.X) < 8 || slices.Max(curve.X) < offered {
		t.Errorf("the curve is solved at %v", curve.X)
	}
	for i, rate := range curve.X {
		if want := max(0, 1-rate/offered); curve.Lower[i] > want+1e-6 || curve.Upper[i] < want-1e-6 || curve.Upper[i] > want+0.02 {
			t.Errorf("at %g b/s the loss is %g to %g, want %g", rate, curve.Lower[i], curve.Upper[i], want)
		}
	}
}

// Three paths lead from a to b. Only with two of them down does the narrow one take any traffic.
func TestCloseupIsOfTheWorstFailureInTheWorstScenario(t *testing.T) {
	o := outlookOf(t, `
scenario "work" { down = [link.direct] }
link "direct" {
  between = ["a", "b"]
  rate    = "10Gbps"
  buffer  = "1ms"
}
link "via" {
  for_each = toset(["a", "b"])
  between  = [each.key, "c"]
  rate     = "10Gbps"
  buffer   = "1ms"
}
link "narrow" {
  between = ["b", "a"]
  metric  = 10
  rate    = "1Gbps"
  buffer  = "1ms"
}
source "d" {
  from = "a"
  to   = "b"
  constant { rate = "2Gbps" }
}
failures "f" { of = "links" }
objective "o" {
  target   = source.d
  max_loss = 0.01
}`)
	c := o.Closeups[0]
	if c.Link != "narrow" || c.From != "a" || c.Curves.Scenario != "work" || len(c.Down) != 1 || len(c.State.Down) != 2 {
		t.Fatalf("it shows %s from %s in %q, with %v down", c.Link, c.From, c.Curves.Scenario, c.State.Down)
	}
	if load := c.Metrics[engine.Load].Upper; math.Abs(load-2) > 1e-9 {
		t.Errorf("its load is %g, want 2", load)
	}
	checkSteadyLoss(t, c.Curves.Rate, 2e9)
}

func TestHeadroomHasNoEndIfAnyLossIsAllowed(t *testing.T) {
	if z := outlookOf(t, steadyPair, "loss=1").Headroom[""]; z.Outcome != engine.Unlimited {
		t.Errorf("the outcome is %s", z.Outcome)
	}
}

func TestHeadroomPassesThePlan(t *testing.T) {
	for _, loss := range []string{"loss=0.001", "loss=0.2"} {
		o := outlookOf(t, gamblersRuin, loss)
		for excess, passes := range map[float64]bool{1: true, 1.03: false} {
			growth := fmt.Sprint("growth=", excess*valueOf(o.Headroom[""]))
			if got := planned(t, gamblersRuin, loss, growth).Verdict; (got == engine.Pass) != passes {
				t.Errorf("with %s and %s the verdict is %s", loss, growth, got)
			}
		}
	}
}

func TestLossCurveHoldsTheClosedForm(t *testing.T) {
	curve := outlookOf(t, gamblersRuin).Responses["q"].Buffer
	if !slices.Contains(curve.X, 3000) || !slices.IsSorted(curve.X) || len(curve.X) < 8 {
		t.Fatalf("the curve is solved at %v", curve.X)
	}
	// A buffer between two whole steps loses between what they do.
	const r = 2.0 / 3
	loss := func(steps float64) float64 { return (1 - r) * math.Pow(r, steps) / (1 - math.Pow(r, steps+1)) / 2 }
	for i, bits := range curve.X {
		if least, most := loss(math.Ceil(bits/1000)), loss(math.Floor(bits/1000)); curve.Upper[i] < least*(1-1e-9) || curve.Lower[i] > most*(1+1e-9) {
			t.Errorf("at %g bits the loss is %g to %g, and should be within %g to %g", bits, curve.Lower[i], curve.Upper[i], least, most)
		}
	}
}

func TestProfileBoundsTheSource(t *testing.T) {
	study := studyOf(t, `
model {
  slot = "500ms"
  bins = 2
}
source "s" {
  scale = 2
  histogram {
    unit          = "1kb"
    values        = [1, 2, 3, 4]
    probabilities = [0.4, 0.3, 0.2, 0.1]
  }
}
queue "q" {
  input  = source.s
  rate   = "12kbps"
  buffer = "4kb"
}`)
	study.Options.Distributions = true
	result, err := study.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	p := result.Sources["s"].Profile
	want := engine.Points{X: []float64{4e3, 8e3, 12e3, 16e3}, Y: []float64{0.4, 0.3, 0.2, 0.1}}
	if diff := cmp.Diff(want, p.Histogram, cmpopts.EquateApprox(1e-14, 0)); diff != "" {
		t.Error(diff)
	}
	tails := map[float64]float64{0: 1, 4e3: 0.6, 8e3: 0.3, 12e3: 0.1, 16e3: 0}
	for i, x := range p.Tail.X {
		if lower, own, upper := p.Tail.Lower[i], p.Tail.Observed[i], p.Tail.Upper[i]; math.Abs(own-tails[x]) > 1e-12 || lower > own+1e-12 || upper < own-1e-12 {
			t.Errorf("at %g b/s the tails are %g, %g and %g, want them around %g", x, lower, own, upper, tails[x])
		}
	}
	if slices.Equal(p.Tail.Lower, p.Tail.Upper) {
		t.Error("two bins bound four values exactly")
	}
}

func TestRemediesAreListedOnceHoweverOftenTheyAreAskedFor(t *testing.T) {
	study := studyOf(t, `
source "s" {
  constant { rate = "120Mbps" }
}
queue "q" {
  input  = source.s
  rate   = "100Mbps"
  buffer = "50ms"
}
objective "o" {
  target   = queue.q
  max_loss = 0.001
}`)
	result, err := study.Plan(t.Context())
	if err == nil {
		err = study.Remedy(t.Context(), result)
	}
	if err == nil {
		_, err = study.Outlook(t.Context(), result)
	}
	if err != nil {
		t.Fatal(err)
	}
	if remedies := result.Objectives["o"].Remedies; len(remedies) != 1 {
		t.Errorf("got %v, want one rate", remedies)
	}
}
