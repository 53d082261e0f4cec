package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qnet/qnet/engine"
)

const stepsInDay = 288 // of five minutes

var firstMonday = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)

func timeOfStep(step int) string {
	return firstMonday.Add(time.Duration(step) * 5 * time.Minute).Format(time.RFC3339)
}

// dailyRates returns synthetic five-minute averages that peak at about some rate at one hour of each day.
func dailyRates(random *rand.Rand, days int, peak, hour float64) []float64 {
	rates := make([]float64, days*stepsInDay)
	for i := range rates {
		rates[i] = math.Round(peak * (0.55 + 0.45*math.Cos(2*math.Pi*(float64(i)/stepsInDay-hour/24))) * math.Exp(0.05*random.NormFloat64()))
	}
	return rates
}

// averagesOf writes rates to a file with dates, from some step on, and returns the block that reads it. A NaN is left out.
func averagesOf(tb testing.TB, first int, rates []float64) string {
	tb.Helper()
	text := []byte("time,rate\n")
	for i, rate := range rates {
		if !math.IsNaN(rate) {
			text = fmt.Appendf(text, "%s,%.0f\n", timeOfStep(first+i), rate)
		}
	}
	file := filepath.Join(tb.TempDir(), "averages.csv")
	if err := os.WriteFile(file, text, 0o600); err != nil {
		tb.Fatal(err)
	}
	return fmt.Sprintf("trace {\nfile = %q\nunit = \"bps\"\n}", filepath.ToSlash(file))
}

func flowBursts(rate, size float64) string {
	return fmt.Sprintf("bursts {\nflow_rate = \"%vbps\"\nflow_size = \"%vb\"\n}", rate, size)
}

func sumOf(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum
}

// busiestHour returns the first of the twelve steps with the greatest sum.
func busiestHour(rates []float64) (first int) {
	for i := range len(rates) - 11 {
		if sumOf(rates[i:i+12]) > sumOf(rates[first:first+12]) {
			first = i
		}
	}
	return first
}

// The first link is overloaded by day. The second is by night, when the first loses nothing.
func TestDayAndNight(t *testing.T) {
	const firstRate, secondRate = 100e6, 150e6
	random := rand.New(rand.NewPCG(1, 1))
	office, steady, backup := dailyRates(random, 7, 100e6, 14), dailyRates(random, 7, 40e6, 2), dailyRates(random, 7, 115e6, 2)
	d := new(draft).source("office", averagesOf(t, 0, office)).source("night", averagesOf(t, 0, steady)).source("backup", averagesOf(t, 0, backup))
	d.queue("first", "[source.office, source.night]", firstRate, 1e6).queue("second", "[queue.first, source.backup]", secondRate, 1e6)
	d.block(`path "both"`, "through = [queue.first, queue.second]")
	d.block(`objective "whole"`, "target = queue.first", "max_loss = 0.02")
	d.block(`objective "busy"`, "target = queue.first", "max_loss = 0.02", `period = "busy_hour"`)
	d.block(`objective "own"`, "for_each = { office = source.office, night = source.night, backup = source.backup }", "target = each.value", "max_loss = 0.02")
	d.block(`objective "path"`, "target = path.both", "max_loss = 0.02")
	planned := d.plan(t, 0)

	n := len(office)
	atFirst, atSecond, lostFirst, lostSecond, lostOf := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), map[string]float64{}
	for i := range n {
		atFirst[i] = office[i] + steady[i]
		atSecond[i] = min(atFirst[i], firstRate) + backup[i]
		lostFirst[i], lostSecond[i] = max(0, atFirst[i]-firstRate), max(0, atSecond[i]-secondRate)
		both := 1 - (1-lostFirst[i]/atFirst[i])*(1-lostSecond[i]/atSecond[i])
		lostOf["office"] += both * office[i] / sumOf(office)
		lostOf["night"] += both * steady[i] / sumOf(steady)
		lostOf["backup"] += lostSecond[i] / atSecond[i] * backup[i] / sumOf(backup)
	}
	first, hour := planned.Queues["first"], busiestHour(atFirst)
	wantNear(t, "the load", first.Metrics[engine.Load].Upper, sumOf(atFirst)/float64(n)/firstRate, 1e-9)
	wantNear(t, "the first loss", middle(lossOf(planned, "first")), sumOf(lostFirst)/sumOf(atFirst), 1e-3)
	wantNear(t, "the second loss", middle(lossOf(planned, "second")), sumOf(lostSecond)/sumOf(atSecond), 0.01)
	wantNear(t, "the busy hour's loss", middle(first.BusyHour.Metrics[engine.LossRatio]), sumOf(lostFirst[hour:hour+12])/sumOf(atFirst[hour:hour+12]), 0.04)
	wantNear(t, "the path's loss", middle(planned.Paths["both"].Metrics[engine.LossRatio]), (lostOf["office"]*sumOf(office)+lostOf["night"]*sumOf(steady))/sumOf(atFirst), 0.05)
	for name, want := range lostOf {
		wantNear(t, "the loss of "+name, middle(planned.Sources[name].Metrics[engine.LossRatio]), want, 0.05)
	}
	peak := first.Metrics[engine.PeakLoad]
	if want := timeOfStep(slices.Index(atFirst, slices.Max(atFirst))); peak.Time != want || first.BusyHour.From != timeOfStep(hour) || first.BusyHour.To != timeOfStep(hour+12) {
		t.Errorf("the peak is at %s and the busy hour at %s, want %s and %s", peak.Time, first.BusyHour.From, want, timeOfStep(hour))
	}
	if whole, busy := planned.Objectives["whole"], planned.Objectives["busy"]; whole.Verdict != engine.Pass || busy.Verdict != engine.Fail || !whole.BestCase {
		t.Errorf("over the whole: %+v; in the busy hour: %+v", whole, busy)
	}
}

// A small source sends only in the worst of many overloaded steps.
func TestSourceThatSendsAtThePeak(t *testing.T) {
	bulk, small := make([]float64, stepsInDay), make([]float64, stepsInDay)
	for i := range bulk {
		bulk[i] = 101e6
	}
	bulk[7], small[7] = 199e6, 1e6
	for i := 100; i < 112; i++ {
		bulk[i] = 120e6
	}
	queued := new(draft).source("bulk", averagesOf(t, 0, bulk)).source("small", averagesOf(t, 0, small)).queue("q", "[source.bulk, source.small]", 100e6, 1e6)
	routed := new(draft).source("bulk", averagesOf(t, 0, bulk), `from = "a"`, `to = "b"`).source("small", averagesOf(t, 0, small), `from = "a"`, `to = "b"`)
	routed.block(`link "l"`, "count = 2", `between = ["a", "b"]`, `rate = "50Mbps"`, `buffer = "10ms"`)
	for _, d := range []*draft{queued, routed} {
		planned := d.block(`objective "o"`, "target = source.small", "max_loss = 0.1").plan(t, 0)
		wantNear(t, "its loss", middle(planned.Objectives["o"].Checks[0].Figure), 0.5, 0.01)
	}
}

// The total hardly changes, while the class that goes first is busy by day and the other by night.
func TestClassesByDayAndNight(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	gold, bulk := dailyRates(random, 2, 90e6, 14), dailyRates(random, 2, 90e6, 2)
	var policed, lost float64
	for i := range gold {
		policed, lost = policed+max(0, gold[i]-80e6), lost+max(0, min(gold[i], 80e6)+bulk[i]-100e6)
	}
	for _, ends := range []string{"", "from = \"a\"\nto = \"b\""} {
		d := new(draft).source("gold", averagesOf(t, 0, gold), `class = "gold"`, ends).source("bulk", averagesOf(t, 0, bulk), ends)
		d.block(`policy "p"`, `class "gold" {`, "priority = 1", "police {", `rate = "80Mbps"`, `burst = "10kB"`, "}", "}")
		var classes map[string]*engine.Class
		if ends == "" {
			classes = d.queue("q", "[source.gold, source.bulk]", 100e6, 1e6, "policy = policy.p").plan(t, 0).Queues["q"].Classes
		} else {
			classes = d.block(`link "l"`, ends, `rate = "100Mbps"`, `buffer = "10ms"`, "policy = policy.p").plan(t, 0).Links["l"].Directions[0].Classes
		}
		wantNear(t, "the loss of gold", middle(classes["gold"].Metrics[engine.LossRatio]), policed/sumOf(gold), 0.05)
		wantNear(t, "the loss of the rest", middle(classes["default"].Metrics[engine.LossRatio]), lost/sumOf(bulk), 0.05)
	}
}

// Two traces peak together. One lacks some hours, and may be of another week.
func TestAveragesStayInStep(t *testing.T) {
	rates := make([]float64, 3*stepsInDay)
	for i := range rates {
		rates[i] = 1e6 * (1 + 9*float64(min(1, i%stepsInDay/276))) // tenfold in the last hour of each day
	}
	holed := slices.Clone(rates)
	for i := 250; i < 280; i++ {
		holed[i] = math.NaN()
	}
	for _, first := range []int{0, 70 * stepsInDay} {
		d := new(draft).source("a", averagesOf(t, 0, rates)).source("b", averagesOf(t, first, holed)).queue("q", "[source.a, source.b]", 15e6, 1e5)
		planned := d.plan(t, -1)
		wantNear(t, "the loss", middle(lossOf(planned, "q")), 3*12*5e6/(2*sumOf(rates)), 1e-3)
	}
}

// runFlows follows flows that arrive at random into a fluid queue, from one arrival or end to the next.
// It returns the bits offered and lost, and the integral of the backlog.
func runFlows(random *rand.Rand, mean, flowRate, flowSize, rate, buffer, seconds float64) (offered, lost, area float64) {
	arrivals, ends := mean/flowSize, flowRate/flowSize
	active, backlog := math.Round(mean/flowRate), 0.0
	for now := 0.0; now < seconds; {
		events := arrivals + active*ends
		lasts, drift := random.ExpFloat64()/events, active*flowRate-rate
		next := min(max(backlog+drift*lasts, 0), buffer)
		moving := lasts
		if drift != 0 {
			moving = (next - backlog) / drift
		}
		offered, lost = offered+active*flowRate*lasts, lost+max(0, backlog+drift*lasts-buffer)
		area, backlog, now = area+(backlog+next)/2*moving+next*(lasts-moving), next, now+lasts
		if active--; random.Float64() < arrivals/events {
			active += 2
		}
	}
	return offered, lost, area
}

func wantAsSimulated(t *testing.T, what string, got engine.Figure, want float64) {
	t.Helper()
	const factor = 1.5
	t.Logf("%s: %.3g times the simulation's %.3g", what, middle(got)/want, want)
	if !(got.Lower >= want/factor && got.Upper <= want*factor) {
		t.Errorf("%s is %.3g to %.3g, want %.3g", what, got.Lower, got.Upper, want)
	}
}

func TestFlowsAgainstSimulation(t *testing.T) {
	for _, c := range []struct{ mean, flowRate, flowSize, buffer float64 }{
		{300e6, 100e6, 16e6, 10e6}, {100e6, 1.1e9, 8e6, 5e6}, {700e6, 20e6, 1e6, 5e6}, {940e6, 3e6, 1e6, 20e6}, {600e6, 100e6, 400e3, 4e6},
	} {
		const rate, flows = 1e9, 2e6
		offered, lost, area := runFlows(rand.New(rand.NewPCG(7, 8)), c.mean, c.flowRate, c.flowSize, rate, c.buffer, flows*c.flowSize/c.mean)
		// Scale and copies add flows.
		d := new(draft).source("s", fmt.Sprintf(`constant { rate = "%vbps" }`, c.mean/10), "scale = 5", "copies = 2", flowBursts(c.flowRate, c.flowSize))
		planned := d.queue("q", "source.s", rate, c.buffer).plan(t, -1)
		wantAsSimulated(t, fmt.Sprintf("the loss of %+v", c), lossOf(planned, "q"), lost/offered)
		wantAsSimulated(t, "its delay", planned.Queues["q"].Metrics[engine.MeanDelay], area/(offered-lost))
	}
}

func TestFlowsOverADay(t *testing.T) {
	const flowRate, flowSize, rate, buffer = 50e6, 4e6, 1e9, 10e6
	random := rand.New(rand.NewPCG(9, 10))
	rates := dailyRates(random, 1, 600e6, 12)
	offered, lost := make([]float64, len(rates)), make([]float64, len(rates))
	area := 0.0
	for i, mean := range rates {
		var own float64
		offered[i], lost[i], own = runFlows(random, mean, flowRate, flowSize, rate, buffer, 300)
		area += own
	}
	hour, trace := busiestHour(rates), averagesOf(t, 0, rates)
	queue := new(draft).source("s", trace, flowBursts(flowRate, flowSize)).queue("q", "source.s", rate, buffer).plan(t, -1).Queues["q"]

	// Two links of equal cost each get half of the flows of twice the traffic.
	d := new(draft).source("s", `from = "a"`, `to = "b"`, "scale = 2", trace, flowBursts(flowRate, flowSize))
	d.block(`link "l"`, "count = 2", `between = ["a", "b"]`, fmt.Sprintf(`rate = "%vbps"`, rate), bufferLine(buffer))
	routed := d.plan(t, 100_000)
	for name, got := range map[string]engine.Figures{"queue": queue.Figures, "link": routed.Links["l[0]"].Directions[0].Figures, "demand": *routed.Sources["s"].Figures} {
		wantAsSimulated(t, name+"'s loss", got.Metrics[engine.LossRatio], sumOf(lost)/sumOf(offered))
		wantAsSimulated(t, name+"'s delay", got.Metrics[engine.MeanDelay], area/(sumOf(offered)-sumOf(lost)))
		wantAsSimulated(t, name+"'s busy hour", got.BusyHour.Metrics[engine.LossRatio], sumOf(lost[hour:hour+12])/sumOf(offered[hour:hour+12]))
	}
}

// Only the day makes anything wait, so a percentile of the whole is a lower one of the day, by its part of the volume.
func TestPercentileOverLevels(t *testing.T) {
	const flowRate, flowSize, rate, buffer, tail = 100e6, 2e6, 1e9, 100e6, 0.001
	rates := slices.Concat(slices.Repeat([]float64{200e6}, 240), slices.Repeat([]float64{700e6}, 48))
	objective := func(d *draft, tail float64) engine.Figure {
		d.queue("q", "source.s", rate, buffer).block(`objective "o"`, "target = queue.q", `max_delay = "1s"`, fmt.Sprint("percentile = ", 100*(1-tail)))
		return d.plan(t, -1).Objectives["o"].Checks[0].Figure
	}
	got := objective(new(draft).source("s", averagesOf(t, 0, rates), flowBursts(flowRate, flowSize)), tail)
	want := objective(new(draft).source("s", `constant { rate = "700Mbps" }`, flowBursts(flowRate, flowSize)), tail*sumOf(rates)/(48*700e6))
	wantNear(t, "the percentile", middle(got), middle(want), 0.02)
}

func TestSampleAddsUsers(t *testing.T) {
	sample := burstyVolumes(rand.New(rand.NewPCG(11, 12)), 5000, 1)
	mean, squares := sumOf(sample)/5000, 0.0
	for _, v := range sample {
		squares += (v - mean) * (v - mean) / 5000
	}
	like := "bursts {\n" + strings.Replace(traceOf(t, sample), "trace", "like", 1) + "\n}"
	for _, users := range []float64{1, 100} {
		// With no buffer, what exceeds the rate is lost.
		rate, want := users*mean+2*math.Sqrt(users*squares), 0.0
		for _, v := range sample {
			want += max(0, users*mean+math.Sqrt(users)*(v-mean)-rate) / (5000 * users * mean)
		}
		d := new(draft).source("s", fmt.Sprintf(`constant { rate = "%vbps" }`, mean), fmt.Sprint("scale = ", users), like).queue("q", "source.s", rate, 0)
		planned := d.block(`objective "o"`, "target = queue.q", "max_loss = 0.1").plan(t, 0)
		wantNear(t, fmt.Sprint("the loss at a scale of ", users), middle(lossOf(planned, "q")), want, 0.05)
		if planned.Objectives["o"].BestCase || planned.Sources["s"].Scale != users {
			t.Errorf("got %+v of %+v", planned.Objectives["o"], planned.Sources["s"])
		}
	}
}

func TestBurstsThatAreRefused(t *testing.T) {
	averages := averagesOf(t, 0, dailyRates(rand.New(rand.NewPCG(1, 2)), 1, 1e6, 0))
	like := func(trace string) string { return "bursts {\n" + strings.Replace(trace, "trace", "like", 1) + "\n}" }
	for want, lines := range map[string][]string{
		"Bursts without averages":           {`poisson { rate = "5pps" }`, flowBursts(1, 1)},
		"Bursts of nothing":                 {averages, "bursts {}"},
		"flow_size":                         {averages, `bursts { flow_rate = "1Mbps" }`},
		"Two kinds of bursts":               {averages, strings.Replace(like(averages), "like", "flow_size = \"1MB\"\nlike", 1)},
		"Sample no finer than the averages": {averages, like(averages)},
		"Sample without traffic":            {averages, like(traceOf(t, make([]float64, 200)))},
	} {
		if diags := new(draft).source("s", lines...).queue("q", "source.s", 1e6, 1e4).diagnostics(t); !diags.HasErrors() || !strings.Contains(fmt.Sprint(diags), want) {
			t.Errorf("got %v, want %q", diags, want)
		}
	}
}
