package engine_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
)

var allTraces = flag.Bool("all-traces", false, "size every public trace on each half, for every kind of target")

// tracedLink is a model of volumes in 40 ms slots through one queue.
func tracedLink(t *testing.T, volumes []float64, rate float64, buffer, limit string) string {
	t.Helper()
	return fmt.Sprintf("model { slot = \"40ms\" }\nsource \"s\" {\n%s\n}\nqueue \"q\" {\ninput = source.s\nrate = \"%gbps\"\nbuffer = %q\n}\nobjective \"o\" {\ntarget = queue.q\n%s\n}\n",
		traceIn40ms(t, volumes), rate, buffer, limit)
}

// lindleyLoss is the share of some volumes that a queue loses, with its capacity in bits a slot.
func lindleyLoss(volumes []float64, capacity, buffer float64) float64 {
	var backlog, lost float64
	for _, bits := range volumes {
		backlog = max(0, backlog+bits-capacity)
		lost, backlog = lost+max(0, backlog-buffer), min(backlog, buffer)
	}
	return lost / floats.Sum(volumes)
}

// steps is a synthetic trace whose eighths are steady at some rates, in Mb/s.
func steps(rates ...float64) (volumes []float64) {
	for _, rate := range rates {
		volumes = append(volumes, slices.Repeat([]float64{rate * 1e6 * 0.04}, 50)...)
	}
	return volumes
}

func TestSafeValueMatchesAClosedForm(t *testing.T) {
	// Under a limit on utilization an eighth weighs its mean rate over that of the whole.
	rates := []float64{9, 11, 10, 12, 8, 10, 9, 11}
	margin := 1 + 3*stat.StdDev(rates, nil)/10
	model := tracedLink(t, steps(rates...), 40e6, "10ms", "max_utilization = 0.5")
	for target, want := range map[string]float64{"queue.q.rate": 20e6 * margin, "traffic": 2 / margin, "source.s.scale": 2 / margin} {
		z := sized(t, target, model)
		short := *z.SafeValue / want
		if !z.Least {
			short = 1 / short
		}
		if math.Abs(z.SafeMargin-margin) > 0.01 || short < 0.99 || short > 1.05 {
			t.Errorf("%s: the safe value is %g by a margin of %g, want %g by %g", target, *z.SafeValue, z.SafeMargin, want, margin)
		}
	}
	study := studyOf(t, model)
	study.Rates = []float64{10e6, 25e6, 40e6}
	if z, err := study.Size(t.Context(), "queue.q.rate"); err != nil || *z.Value != 25e6 || *z.SafeValue != 40e6 || *z.SafeNeed > 30e6 {
		t.Errorf("in rates that can be bought: %+v, %v", z, err)
	}
}

func TestSafeValueAllowsForALoadRule(t *testing.T) {
	// Each eighth is steady, so it weighs its rate over the greatest.
	rates := []float64{9, 11, 10, 12, 8, 10, 9, 11}
	z := sized(t, "queue.q.rate", tracedLink(t, steps(rates...), 40e6, "10ms", "max_load = 0.5\nload_percentile = 95\nmax_loss = 0.1"))
	if want := 24e6 * (1 + 3*stat.StdDev(rates, nil)/12); math.Abs(*z.Value/24e6-1) > 0.01 || math.Abs(*z.SafeValue/want-1) > 0.02 {
		t.Errorf("the rate is %g and the safe one %g, want 24e6 and %g", *z.Value, *z.SafeValue, want)
	}
}

func TestOnlyMeasuredTrafficHasASafeValue(t *testing.T) {
	if z := sized(t, "queue.q.rate", gamblersRuin); z.SafeValue != nil || z.SafeMargin != 0 || z.TooShort {
		t.Errorf("declared traffic: %+v", z)
	}
	if z := sized(t, "queue.q.rate", tracedLink(t, []float64{4e4, 9e4, 1e4}, 1e6, "10ms", "max_loss = 0.01")); z.SafeValue != nil || !z.TooShort {
		t.Errorf("three slots: %+v", z)
	}
}

func TestSteadyTrafficGetsAlmostNoMargin(t *testing.T) {
	random, volumes := rand.New(rand.NewPCG(1, 2)), make([]float64, 20_000)
	for i := range volumes {
		volumes[i] = math.Round(4e4 * (1 + 0.15*random.NormFloat64()))
	}
	if z := sized(t, "queue.q.rate", tracedLink(t, volumes, 2e6, "40ms", "max_loss = 0.001")); *z.SafeValue < *z.Value || *z.SafeValue > 1.04**z.Value {
		t.Errorf("%g is safe, where %g is needed", *z.SafeValue, *z.Value)
	}
}

func TestSpreadIsThatOfTheEighths(t *testing.T) {
	// Without a buffer to speak of, an eighth at 20 Mb/s loses half; the one at 16 Mb/s waits as long, for a full buffer.
	q := planned(t, tracedLink(t, steps(5, 2, 20, 5, 5, 16, 5, 5), 10e6, "1ms", "max_loss = 0.5")).Queues["q"]
	for metric, want := range map[engine.Metric]engine.Spread{
		engine.Load: {Least: 0.2, Greatest: 2}, engine.LossRatio: {Greatest: 0.5}, engine.MeanDelay: {Greatest: 1e-3}, engine.P99Delay: {Greatest: 1e-3},
	} {
		if got := q.Metrics[metric].Observed.Spread; got == nil || math.Abs(got.Least-want.Least) > 1e-6 || math.Abs(got.Greatest/want.Greatest-1) > 0.01 {
			t.Errorf("%s varies over %+v, want %+v", metric, got, want)
		}
	}
	if got := planned(t, gamblersRuin).Queues["q"].Metrics[engine.LossRatio].Observed.Spread; got != nil {
		t.Errorf("declared traffic varies over %+v", got)
	}
}

// Each public trace is sized on one half, and the other is replayed by [lindleyLoss].
func TestSafeValueServesTheOtherHalf(t *testing.T) {
	traces, targets, limits := map[string]func(*testing.T) []float64{"Bellcore": realTraces["Bellcore"]}, []string{"queue.q.rate"}, []float64{1e-3}
	if *allTraces {
		traces, targets, limits = morePublicTraces(), []string{"queue.q.rate", "traffic", "queue.q.buffer"}, []float64{1e-2, 1e-3, 1e-4}
	}
	for _, target := range targets {
		t.Run(target, func(t *testing.T) {
			var all halvesScore
			for name, read := range traces {
				if name == "cloud server" && target == "queue.q.buffer" {
					continue // it has no memory, and bounds on buffers of thousands of slots take minutes
				}
				var score halvesScore
				volumes := read(t)
				for _, limit := range limits {
					for slots, load := range map[float64]float64{1: 0.3, 5: 0.5, 20: 0.7} {
						setting := halvesSetting{target, meanRateOf(volumes) / load, slots, limit}
						setting.try(t, volumes[:len(volumes)/2], volumes[len(volumes)/2:], &score, &all)
						setting.try(t, volumes[len(volumes)/2:], volumes[:len(volumes)/2], &score, &all)
					}
				}
				t.Logf("%s: %v", name, score)
			}
			t.Log(all)
			if float64(all.safe) < 0.85*float64(all.settings) {
				t.Error("the safe value served too few")
			}
		})
	}
}

// A halvesSetting is a link of which one thing is sized, with its buffer in slots and a limit on loss.
type halvesSetting struct {
	target             string
	rate, slots, limit float64
}

func (s halvesSetting) try(t *testing.T, measured, other []float64, scores ...*halvesScore) {
	t.Helper()
	model := tracedLink(t, measured, s.rate, fmt.Sprint(0.04*s.slots, "s"), fmt.Sprint("max_loss = ", s.limit))
	z := sized(t, s.target, strings.Replace(model, `{ slot = "40ms" }`, "{\nslot = \"40ms\"\nprecision = 0.5\n}", 1)) // of estimates, which the replay replaces
	serves := func(value float64) bool {
		capacity, buffer := 0.04*s.rate, 0.04*s.rate*s.slots
		switch s.target {
		case "queue.q.rate":
			capacity, buffer = 0.04*value, 0.04*value*s.slots
		case "traffic":
			capacity, buffer = capacity/value, buffer/value
		default:
			buffer = value
		}
		return lindleyLoss(other, capacity, buffer) <= s.limit
	}
	for _, score := range scores {
		score.add(z, serves)
	}
}

// A halvesScore counts the settings in which a value, and the safe one, served the other half.
type halvesScore struct {
	settings, plain, safe int
	margins               []float64
}

func (s *halvesScore) add(z *engine.Sizing, serves func(float64) bool) {
	s.settings++
	if z.Value != nil && serves(*z.Value) {
		s.plain++
	}
	if z.SafeValue != nil && serves(*z.SafeValue) {
		s.safe++
	}
	s.margins = append(s.margins, z.SafeMargin)
}

func (s halvesScore) String() string {
	return fmt.Sprintf("of %d, the value served %d and the safe one %d, by a median margin of %.2f", s.settings, s.plain, s.safe, slices.Sorted(slices.Values(s.margins))[len(s.margins)/2])
}

// morePublicTraces gives each public measurement as volumes of its own step, which the study takes as 40 ms.
func morePublicTraces() map[string]func(*testing.T) []float64 {
	traces := maps.Clone(realTraces)
	for name, c := range map[string]struct{ file, slot, lines string }{
		"TCP transfer":  {"../captures/zwnd.dmp.gz", "10ms", ""},
		"satellite TCP": {"../captures/sack_nasa_sim.dump.gz", "40ms", ""},
		"LTE":           {"Verizon-LTE-short.down", "40ms", `format = "mahimahi"`},
		"transatlantic": {"../exports/inttraffic.csv", "5min", `unit = "b"`},
		"cloud server":  {"../exports/ec2_network_in_5abac7.csv", "5min", `unit = "B"`},
	} {
		traces[name] = func(t *testing.T) []float64 {
			t.Helper()
			network := newDraft(c.slot).source("s", publicTrace(t, c.file, c.lines)).queue("q", "source.s", 1, 1).network(t)
			return network.Sources[0].Traffic.(*compiler.Trace).Volumes
		}
	}
	return traces
}
