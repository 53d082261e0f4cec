package engine_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

func TestHBSP(t *testing.T) {
	solve := func(lines ...string) *engine.Queue {
		return newDraft("1s").source("s", workload.String()).queue("q", "source.s", 3, 5, append(lines, `method = "hbsp"`)...).plan(t, unobserved).Queues["q"]
	}
	for _, classes := range []string{"", "classes = 6"} {
		if q := solve(classes); q.Basis != engine.Estimate || !agree(q.Metrics[engine.LossRatio].Upper, workloadLoss, 1e-9) {
			t.Errorf("%q: the worked example gives %+v", classes, q.Figures)
		}
	}
	// Overclassing by 2 is the queue with each value split evenly between 2v and 2v + 1.
	var halves volumeLaw
	for i, v := range workload.Values {
		halves.Values, halves.Probabilities = append(halves.Values, 2*v, 2*v+1), append(halves.Probabilities, workload.Probabilities[i], workload.Probabilities[i])
	}
	want := lossOf(newDraft("1s").source("s", halves.String()).queue("q", "source.s", 6, 10).plan(t, unobserved), "q")
	if got := solve("overclassing = 2").Metrics[engine.LossRatio]; !agree(got.Upper, want.Upper, 1e-9) {
		t.Errorf("overclassed, the loss is %v, want %v", got.Upper, want.Upper)
	}
}

// With independent departures, a tree on a whole lattice can be solved without
// rounding. Coarser lattices and reductions must enclose that at every queue.
func TestRoundingsAreCarriedThroughATree(t *testing.T) {
	tree := func(settings ...string) *engine.Result {
		return newDraft("1s", append(settings, `correlation = "ignore"`)...).
			source("a", workload.String(), "scale = 20").source("b", workload.String(), "scale = 7", "copies = 3").source("c", "constant {\nrate = \"11bps\"\n}").
			queue("first", "[source.a, source.c]", 77, 90).
			block(`splitter "s"`, "input = queue.first", "outputs = { x = 0.7, y = 0.3 }").
			queue("second", "[splitter.s.x, source.b]", 125, 83).queue("third", "queue.second", 113, 41).plan(t, unobserved)
	}
	exact := tree(`unit = "1b"`)
	for _, setting := range []string{"", `unit = "2.3b"`, `unit = "10b"`, "bins = 4", "bins = 9\nreduction = \"uniform\""} {
		for name, q := range tree(setting).Queues {
			for metric, got := range q.Metrics {
				if want := exact.Queues[name].Metrics[metric]; got.Lower > want.Upper*(1+1e-7) || got.Upper < want.Lower*(1-1e-7) {
					t.Errorf("%q: %s of %s is %v to %v, which misses %v", setting, metric, name, got.Lower, got.Upper, want.Lower)
				}
			}
		}
	}
}

func TestPhasesAreCarriedOnAFixedUnit(t *testing.T) {
	result := newDraft("1s", `unit = "0.03b"`).source("s", workload.String()).queue("a", "source.s", 3.2, 6).queue("b", "queue.a", 2.9, 3).plan(t, 0)
	all := ratios{factor: 1.5}
	all.checkDownstream(t, "tandem", result)
	all.log(t)
}

func TestTraceBasis(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	steady, bursty := traceOf(t, burstyVolumes(random, 20_000, 1)), traceOf(t, burstyVolumes(random, 20_000, 30))
	for _, c := range []struct {
		name, setting string
		sources       []string
		basis         engine.Basis
		assumes       string
	}{
		{"no memory", "", []string{steady}, engine.Bound, "source.s0 varies independently"},
		{"memory", "", []string{bursty}, engine.Estimate, "replay"},
		{"memory ignored", `correlation = "ignore"`, []string{bursty}, engine.Bound, "which it does not"},
		{"one trace twice", "", []string{steady, steady}, engine.Estimate, "coincide"},
		{"a trace and draws", "", []string{bursty, workload.String() + "\nscale = 400"}, engine.Estimate, "different sources"},
		{"copies", "", []string{bursty + "\ncopies = 4\nscale = 0.28"}, engine.Estimate, "fitted"},
	} {
		d, inputs := newDraft("1s", c.setting), ""
		for i, source := range c.sources {
			d, inputs = d.source(fmt.Sprint("s", i), source), inputs+fmt.Sprintf("source.s%d, ", i)
		}
		n := float64(len(c.sources))
		result := d.queue("q", "["+inputs+"]", 1400*n, 1500*n).plan(t, 200_000)
		q, loss := result.Queues["q"], lossOf(result, "q")
		if q.Basis != c.basis || !strings.Contains(strings.Join(q.Assumes, "\n"), c.assumes) {
			t.Errorf("%s: the basis is %s, assuming %q", c.name, q.Basis, q.Assumes)
		}
		if c.setting == "" {
			(&ratios{factor: 1.5}).check(t, c.name, loss, loss.Observed.Value)
		}
		if warned(result, "Simulation and calculation disagree") != (c.setting != "") {
			t.Errorf("%s: the warnings are %v", c.name, result.Diagnostics)
		}
	}
}

func TestVaryingCapacityAgreesWithSimulation(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	capacity, bursty := traceOf(t, burstyVolumes(random, 20_000, 30)), traceOf(t, burstyVolumes(random, 20_000, 10))+"\nscale = 0.7"
	outages, drawn := volumeLaw{[]float64{0, 900, 1500}, []float64{0.1, 0.4, 0.5}}.String(), workload.String()+"\nscale = 280"
	all := ratios{factor: 1.5}
	for name, c := range map[string][2]string{
		"steady on a trace": {"constant {\nrate = \"800bps\"\n}", capacity}, "trace on a trace": {bursty, capacity},
		"draws on a trace": {drawn, capacity}, "trace on draws": {bursty, outages}, "draws on draws": {drawn, outages},
	} {
		result := newDraft("1s", "precision = 0.1").source("s", c[0]).block(`queue "q"`, "input = source.s", `buffer = "4kb"`, "service {", c[1], "}").
			queue("next", "queue.q", 900, 1000).plan(t, 200_000)
		for _, metric := range []engine.Metric{engine.LossRatio, engine.MeanDelay, engine.P99Delay, engine.Utilization} {
			figure := result.Queues["q"].Metrics[metric]
			all.check(t, fmt.Sprint(name, ", ", metric), figure, figure.Observed.Value)
		}
		all.checkDownstream(t, name, result)
	}
	all.log(t)
}

func TestDegenerateQueues(t *testing.T) {
	for _, c := range []struct {
		name, source         string
		rate, buffer         float64
		loss, backlog, ahead float64
	}{
		{"no traffic", workload.String() + "\nscale = 0", 3, 5, 0, 0, 0},
		{"ample rate", workload.String(), 5, 5, 0, 0, 0},
		{"steady overload", "constant {\nrate = \"4bps\"\n}", 3, 5, 0.25, 5, 1.0 / 3},
		{"steady overload without a buffer", "constant {\nrate = \"4bps\"\n}", 3, 0, 0.25, 0, 1.0 / 3},
		{"steady at the rate", "constant {\nrate = \"3bps\"\n}", 3, 5, 0, 0, 1.0 / 3},
		{"a vast buffer in overload", workload.String(), 2.5, 1e15, 0.35 / 2.85, 1e15, 0.2},
	} {
		result := newDraft("1s").source("s", c.source).queue("q", "source.s", c.rate, c.buffer).queue("next", "queue.q", 2, 1).
			planWith(t, engine.Options{ObserveSlots: 1000, Distributions: true})
		loss, backlog := lossOf(result, "q"), result.Queues["q"].Metrics[engine.MeanBacklog]
		if loss.Lower > c.loss*(1+1e-9) || loss.Upper < c.loss*(1-1e-9) || backlog.Lower > c.backlog || backlog.Upper < c.backlog*(1-1e-9) {
			t.Errorf("%s: the loss is %v and the backlog %v, want %v and %v", c.name, loss, backlog, c.loss, c.backlog)
		}
		if next := lossOf(result, "next"); c.ahead > 0 && !agree(middle(next), c.ahead, 0.05) {
			t.Errorf("%s: the next queue loses %v, want %v", c.name, next, c.ahead)
		}
	}
}

func TestAUnitThatIsTooFineIsRefused(t *testing.T) {
	network := newDraft("1s", `unit = "1e-9b"`).source("s", workload.String()).queue("q", "source.s", 3, math.Pi).network(t)
	_, err := engine.Solve(t.Context(), network, engine.Options{ObserveSlots: unobserved})
	if diags, ok := errors.AsType[spec.Diagnostics](err); !ok || diags[0].Summary != "Unit too fine" || diags[0].Range.Line == 0 {
		t.Errorf("the error is %v", err)
	}
}

// The first queue is too fast to see the trace's slow swings, which fill the second.
func TestATraceMixedWithDrawsKeepsItsMemoryDownstream(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	result := newDraft("1s").source("trace", traceOf(t, burstyVolumes(random, 30_000, 200))).source("draws", workload.String(), "scale = 200").
		queue("fast", "[source.trace, source.draws]", 5000, 500).queue("slow", "queue.fast", 2300, 10_000).plan(t, 300_000)
	loss := lossOf(result, "slow")
	(&ratios{factor: 1.5}).check(t, "the slow queue", loss, loss.Observed.Value)
}

func TestAnEstimateForAVeryDeepBufferIsNarrow(t *testing.T) {
	result := newDraft("1s").source("s", traceOf(t, burstyVolumes(rand.New(rand.NewPCG(5, 5)), 200_000, 300))).
		queue("q", "source.s", 1250.5, 300_001).plan(t, 0)
	loss := lossOf(result, "q")
	(&ratios{factor: 2}).check(t, "the deep queue", loss, loss.Observed.Value)
	if loss.Upper > 1.05*loss.Lower {
		t.Errorf("the loss is %v to %v", loss.Lower, loss.Upper)
	}
}

func TestFlowsWithACommonOriginSaySo(t *testing.T) {
	for _, correlation := range []string{"ignore", "track"} {
		result := newDraft("1ms", fmt.Sprintf("correlation = %q", correlation)).
			source("s", "on_off {", `peak_rate = "10Mbps"`, `mean_on = "5ms"`, `mean_off = "5ms"`, "}").
			block(`splitter "x"`, "input = source.s", `mode = "share"`, "outputs = { a = 0.5, b = 0.5 }").
			queue("q", "[splitter.x.a, splitter.x.b]", 7e6, 20e3).plan(t, unobserved)
		if assumes := strings.Join(result.Queues["q"].Assumes, "; "); !strings.Contains(assumes, "common origin") {
			t.Errorf("with correlation = %q the queue assumes only that %s", correlation, assumes)
		}
	}
}
