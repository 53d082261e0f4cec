package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

// diagnostics returns what loading and compiling the model report.
func (d *draft) diagnostics(tb testing.TB) spec.Diagnostics {
	tb.Helper()
	model, diags := spec.Load(d.file(tb), spec.Options{})
	if !diags.HasErrors() {
		_, diags = compiler.Compile(tb.Context(), model, compiler.Options{})
	}
	return diags
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !agree(got, want, tolerance) {
		t.Errorf("%s is %.6g, want %.6g", what, got, want)
	}
}

// percentileOfMeans returns a percentile, by rank, of the means of some values at a time.
func percentileOfMeans(values []float64, each int, percentile float64) float64 {
	means := make([]float64, len(values)/each)
	for i, v := range values[:each*len(means)] {
		means[i/each] += v / float64(each)
	}
	slices.Sort(means)
	return means[int(math.Ceil(percentile/100*float64(len(means))))-1]
}

func loadRule(d *draft, name, target string, lines ...string) {
	d.block(fmt.Sprintf("objective %q", name), append(lines, "target = "+target, `max_load = "70%"`)...)
}

func TestLoadOfTracesSideBySide(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	a, b := burstyVolumes(random, 1000, 20), burstyVolumes(random, 1000, 20)
	sum, behind := make([]float64, len(a)), make([]float64, len(a))
	for i := range sum {
		sum[i] = a[i] + b[i] + 100
		behind[i] = min(sum[i], 2000)
	}
	d := new(draft).source("a", traceOf(t, a), `class = "gold"`).source("b", traceOf(t, b)).source("c", `constant { rate = "100bps" }`)
	d.queue("first", "[source.a, source.b, source.c]", 2000, 4000).queue("second", "queue.first", 4000, 4000)
	loadRule(d, "mean", "queue.first")
	loadRule(d, "step", "queue.first", "load_percentile = 95")
	loadRule(d, "peak", "source.b", "load_percentile = 100", `load_interval = "10s"`)
	loadRule(d, "class", "queue.first", "load_percentile = 95", `class = "gold"`)
	loadRule(d, "behind", "queue.second", "load_percentile = 30")
	planned := d.plan(t, -1)
	for name, want := range map[string]float64{
		"mean": percentileOfMeans(sum, len(sum), 100) / 2000, "step": percentileOfMeans(sum, 1, 95) / 2000, "peak": percentileOfMeans(sum, 10, 100) / 2000,
		"class": percentileOfMeans(a, 1, 95) / 2000, "behind": percentileOfMeans(behind, 1, 30) / 4000,
	} {
		check := planned.Objectives[name].Checks[0]
		wantNear(t, name, check.Figure.Upper, want, 1e-9)
		if (check.Verdict == engine.Pass) != (want <= 0.7) || check.Evidence != engine.ByProof {
			t.Errorf("%s: %s by %s at a load of %.3g", name, check.Verdict, check.Evidence, want)
		}
	}
}

func TestLoadOfRandomSources(t *testing.T) {
	// Each draws the bits of one tick of 10 ms, given whether its chain is on. That is for 0.5 s in 2.5.
	const tick, ticks = 0.01, 1_000_000
	random := rand.New(rand.NewPCG(3, 4))
	packets := func(rate float64) (bits float64) {
		for at := random.ExpFloat64() / rate; at < tick; at += random.ExpFloat64() / rate {
			bits += 1000
		}
		return bits
	}
	for _, c := range []struct {
		block   string
		on, off func() float64
	}{
		{"on_off {\npeak_rate = \"500kbps\"\nmean_on = \"0.5s\"\nmean_off = \"2s\"\n}", func() float64 { return 5000 }, func() float64 { return 0 }},
		{"mmpp {\nrates = [500, 50]\ngenerator = [[-2, 2], [0.5, -0.5]]\n}", func() float64 { return packets(500) }, func() float64 { return packets(50) }},
		{`poisson { rate = "50pps" }`, func() float64 { return packets(50) }, func() float64 { return packets(50) }},
	} {
		volumes, on := make([]float64, ticks), false
		for i := range volumes {
			if volumes[i] = c.off(); on {
				volumes[i] = c.on()
			}
			on = on != (random.Float64() < tick/map[bool]float64{true: 0.5, false: 2}[on])
		}
		d := new(draft).source("s", c.block, `packet_size = "1000b"`).queue("q", "source.s", 1e6, 1e4)
		intervals := []int{20, 500}
		for _, each := range intervals {
			loadRule(d, fmt.Sprint("over", each), "queue.q", "load_percentile = 95", fmt.Sprintf(`load_interval = "%vs"`, float64(each)*tick))
		}
		planned := d.plan(t, -1)
		for _, each := range intervals {
			got := planned.Objectives[fmt.Sprint("over", each)].Checks[0].Figure.Upper
			wantNear(t, fmt.Sprint(c.block, " over ", each), got, percentileOfMeans(volumes, each, 95)/tick/1e6, 0.12)
		}
	}
}

func TestLoadUnderFailures(t *testing.T) {
	volumes := burstyVolumes(rand.New(rand.NewPCG(5, 6)), 200, 20)
	d := new(draft).source("ab", `from = "a"`, `to = "b"`, traceOf(t, volumes)).source("ac", `from = "a"`, `to = "c"`, `constant { rate = "500bps" }`)
	for _, ends := range []string{"ab", "bc", "ac"} {
		d.block(fmt.Sprintf("link %q", ends), fmt.Sprintf(`between = ["%c", "%c"]`, ends[0], ends[1]), `rate = "10kbps"`, `buffer = "2s"`)
	}
	d.block(`failures "single"`, `of = "links"`)
	loadRule(d, "normal", "link.ab", "load_percentile = 95", `during = "normal"`)
	loadRule(d, "always", "link.ab", "load_percentile = 95")
	loadRule(d, "demand", "source.ac", "load_percentile = 95")
	planned, own := d.plan(t, -1), percentileOfMeans(volumes, 1, 95)
	for name, want := range map[string]float64{"normal": own, "always": own + 500, "demand": own + 500} {
		wantNear(t, name, planned.Objectives[name].Checks[0].Figure.Upper, want/1e4, 1e-9)
	}
}

func TestLoadRulesThatAreRefused(t *testing.T) {
	for lines, want := range map[string]string{
		"load_percentile = 95\nload_interval = \"100ms\"": "Interval finer than the data",
		"load_percentile = 95\nload_interval = \"1h\"":    "Interval longer than the data",
		`load_interval = "5min"`:                          "Interval of nothing",
		"percentile = 95":                                 "load_percentile",
	} {
		d := new(draft).source("s", traceOf(t, []float64{1, 2, 3, 4})).queue("q", "source.s", 10, 100)
		loadRule(d, "rule", "queue.q", lines)
		if diags := d.diagnostics(t); !strings.Contains(fmt.Sprint(diags), want) {
			t.Errorf("%s: got %v, want %q", lines, diags, want)
		}
	}
}
