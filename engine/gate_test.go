package engine_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/engine"
)

// workload is the worked example of HBSP, in units of 20 kb. At a rate of 3 and
// a buffer of 5 it loses workloadLoss.
var workload = volumeLaw{[]float64{1, 2, 3, 4, 5}, []float64{0.1, 0.4, 0.2, 0.15, 0.15}}

const workloadLoss = 0.021995570887851697

func (d *draft) objective(target string, lines ...string) *draft {
	return d.block(fmt.Sprintf(`objective "o%d"`, d.Len()), append(lines, "target = "+target)...)
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		name, setting, target string
		limit                 []string
		want                  engine.Verdict
		reason                string
	}{
		{"within", "", "queue.first", []string{"max_loss = 0.022", "proof = true"}, engine.Pass, ""},
		{"over", "", "queue.first", []string{"max_loss = 0.0219"}, engine.Fail, "over the limit"},
		{"inside a coarse interval", `unit = "0.7b"`, "queue.first", []string{"max_loss = 0.023"}, engine.Undecided, "finer unit"},
		{"inside a reduced interval", "bins = 3", "queue.first", []string{"max_loss = 0.023"}, engine.Undecided, "more bins"},
		{"a full buffer's delay", "", "queue.first", []string{`max_delay = "1.67s"`, "percentile = 99.999"}, engine.Pass, ""},
		{"a median", "", "queue.first", []string{`max_delay = "0.5s"`, "percentile = 50"}, engine.Fail, "over the limit"},
		{"utilization along a path", "", "path.p", []string{"max_utilization = 0.94"}, engine.Fail, "over the limit"},
		{"an estimate", "", "queue.second", []string{"max_loss = 0.03"}, engine.Pass, ""},
		{"an estimate is no proof", "", "queue.second", []string{"max_loss = 0.03", "proof = true"}, engine.Undecided, "what can be proved"},
		{"a ceiling is", "", "path.p", []string{"max_loss = 0.2", `max_mean_delay = "3s"`, "proof = true"}, engine.Pass, ""},
		{"independence passes what the run fails", `correlation = "ignore"`, "queue.second", []string{"max_loss = 0.0145"}, engine.Fail, "simulated"},
	} {
		result := newDraft("1s", c.setting).source("s", workload.String()).
			queue("first", "source.s", 3, 5).queue("second", "queue.first", 2.8, 2).
			block(`path "p"`, "through = [queue.first, queue.second]").objective(c.target, c.limit...).plan(t, 200_000)
		for _, o := range result.Objectives {
			if result.Verdict != c.want || !strings.Contains(o.Checks[0].Reason, c.reason) {
				t.Errorf("%s: the verdict is %s, want %s: %+v", c.name, result.Verdict, c.want, o.Checks)
			}
		}
	}
}

func TestAFinerUnitDecides(t *testing.T) {
	law := volumeLaw{[]float64{1, math.E, math.Pi * 2}, []float64{0.5, 0.3, 0.2}}
	model := func(settings ...string) *draft {
		return newDraft("1s", settings...).source("s", law.String()).queue("q", "source.s", 3, 10)
	}
	usual, fine := lossOf(model().plan(t, unobserved), "q"), lossOf(model("precision = 1e-3").plan(t, unobserved), "q")
	limit := (fine.Upper + usual.Upper) / 2
	if got := model().objective("queue.q", fmt.Sprint("max_loss = ", limit)).plan(t, unobserved); got.Verdict != engine.Pass {
		t.Errorf("a limit of %v, over %v but under %v, is %s", limit, fine.Upper, usual.Upper, got.Verdict)
	}
}

func TestAnUnstableQueueFails(t *testing.T) {
	result := newDraft("1s").source("s", workload.String()).queue("q", "source.s", 2.85, math.Inf(1)).queue("next", "queue.q", 2, 4).
		block(`path "p"`, "through = [queue.q, queue.next]").objective("path.p", "max_loss = 0.9").plan(t, 10_000)
	if q := result.Queues["q"]; !q.Unstable || !math.IsInf(q.Metrics[engine.MeanDelay].Lower, 1) || !warned(result, "Unstable queue") || result.Verdict != engine.Fail {
		t.Errorf("at load 1 the verdict is %s, with %+v", result.Verdict, q.Figures)
	}
	if got := lossOf(result, "next"); !agree(middle(got), 0.85/2.85, 0.01) {
		t.Errorf("behind a saturated link the loss is %v", got)
	}
}

func TestNoCeilingIsUnderTheObservation(t *testing.T) {
	count := 0
	for seed := range uint64(12) {
		g := newGrower(seed, "share")
		last := g.tree(1 + int(seed%2))
		through := []string{last.address}
		for range 2 {
			if seed%3 == 0 {
				last, _ = g.split(last, "share")
			}
			last = g.link(append([]sketch{last}, slices.Repeat([]sketch{g.leaf()}, int(seed%4/3))...)...)
			through = append(through, last.address)
		}
		result := g.block(`path "p"`, "through = ["+strings.Join(through, ", ")+"]").plan(t, 100_000)
		all := map[string]engine.Figures{"the path": result.Paths["p"].Figures}
		for name, q := range result.Queues {
			all[name] = q.Figures
		}
		for name, figures := range all {
			if figures.Basis == engine.Estimate && figures.Metrics[engine.LossRatio].Ceiling == nil {
				t.Errorf("seed %d: the loss of %s has no ceiling", seed, name)
			}
			for metric, f := range figures.Metrics {
				// Twice the interval's half-width is four standard errors.
				count++
				if f.Ceiling != nil && *f.Ceiling*(1+1e-9) < 2*f.Observed.Low-f.Observed.Value {
					t.Errorf("seed %d: %s of %s has the ceiling %v, under %+v", seed, metric, name, *f.Ceiling, *f.Observed)
				}
			}
		}
	}
	t.Log(count, "figures")
}

// replayChain returns the loss of each queue of a chain, and its backlog in each slot.
func replayChain(volumes, rates, buffers []float64) (lost []float64, backlogs [][]float64) {
	lost, backlogs = make([]float64, len(rates)), make([][]float64, len(rates))
	held := make([]float64, len(rates))
	for _, volume := range volumes {
		for k := range rates {
			work := held[k] + volume
			volume = min(work, rates[k])
			held[k] = min(buffers[k], work-volume)
			lost[k], backlogs[k] = lost[k]+work-volume-held[k], append(backlogs[k], held[k])
		}
	}
	return lost, backlogs
}

// The comparisons behind the ceilings hold for every input, not just on average.
func TestCeilingsHoldSlotBySlot(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	whole := func(n, least, greatest int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(least + random.IntN(greatest-least+1))
		}
		return values
	}
	for range 3000 {
		volumes, rates, buffers := whole(60, 0, 20), whole(4, 6, 14), whole(4, 0, 15)
		lost, backlogs := replayChain(volumes, rates, buffers)
		alone := func(volumes []float64, rate, buffer float64) (float64, []float64) {
			lost, backlogs := replayChain(volumes, []float64{rate}, []float64{buffer})
			return lost[0], backlogs[0]
		}
		held, total, slowest, smallest := 0.0, 0.0, math.Inf(1), math.Inf(1)
		for k := range rates {
			held, total = held+buffers[k], total+lost[k]
			if rates[k] < slowest {
				slowest, smallest = rates[k], min(smallest, buffers[k])
			}
			most, _ := alone(volumes, rates[k], buffers[k])
			_, fullest := alone(volumes, rates[k], held)
			for slot, backlog := range backlogs[k] {
				if lost[k] > most || backlog > fullest[slot] {
					t.Fatalf("queue %d of %v, %v exceeds its ceiling on %v", k, rates, buffers, volumes)
				}
			}
		}
		if most, _ := alone(volumes, slowest, smallest); total > most {
			t.Fatalf("the chain %v, %v loses %v, over %v, on %v", rates, buffers, total, most, volumes)
		}

		other, merged := whole(60, 0, 20), slices.Clone(volumes)
		for slot := range merged {
			merged[slot] += other[slot]
		}
		together, _ := alone(merged, rates[0]+rates[1], buffers[0]+buffers[1])
		first, _ := alone(volumes, rates[0], buffers[0])
		if second, _ := alone(other, rates[1], buffers[1]); together > first+second {
			t.Fatalf("a merge loses %v, over its parts' %v and %v", together, first, second)
		}
	}
}

func TestNoObjectivePassesThatTheReplayMisses(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 10))
		volumes := burstyVolumes(random, 4000, math.Pow(100, random.Float64()))
		rates, buffers := []float64{1400 + 400*random.Float64(), 1200 + 200*random.Float64()}, []float64{8000 * random.Float64(), 4000 * random.Float64()}
		volumes = append(volumes, make([]float64, 20)...) // so that both queues end empty
		lost, _ := replayChain(volumes, rates, buffers)
		offered, held, area := 0.0, 0.0, 0.0
		for _, volume := range volumes {
			const parts = 1000
			for range parts {
				held = min(buffers[0], max(0, held+(volume-rates[0])/parts))
				area += held / parts
			}
			offered += volume
		}

		const just = 0.99 // the accuracy of a replay
		result := newDraft("1s", fmt.Sprintf("correlation = %q", []string{"track", "ignore"}[seed%2])).source("s", traceOf(t, volumes)).
			queue("a", "source.s", rates[0], buffers[0]).queue("b", "queue.a", rates[1], buffers[1]).
			block(`path "p"`, "through = [queue.a, queue.b]").
			objective("path.p", fmt.Sprint("max_loss = ", just*(lost[0]+lost[1])/offered)).
			objective("source.s", fmt.Sprint("max_loss = ", just*(lost[0]+lost[1])/offered)).
			objective("queue.a", fmt.Sprintf(`max_mean_delay = "%vs"`, just*area/(offered-lost[0]))).
			plan(t, 100) // a short run still replays the whole trace
		for _, o := range result.Objectives {
			if c := o.Checks[0]; o.Verdict != engine.Fail || !agree(c.Figure.Observed.Value, c.Limit/just, 1-just) {
				t.Errorf("seed %d: %s of %s is %s at the limit %v, with %+v observed", seed, c.Criterion, o.Target, o.Verdict, c.Limit, *c.Figure.Observed)
			}
		}
	}
}

func TestNoLossSeenIsNoProof(t *testing.T) {
	result := newDraft("1s").source("s", traceOf(t, burstyVolumes(rand.New(rand.NewPCG(1, 1)), 2000, 20))).queue("q", "source.s", 1e5, 1e3).
		objective("queue.q", "max_loss = 1e-3", "proof = true").plan(t, 0)
	if seen := lossOf(result, "q").Observed; seen.Value != 0 || seen.High == 0 || seen.Slots != 2000 || result.Verdict != engine.Undecided {
		t.Errorf("the verdict is %s, with %+v observed", result.Verdict, *seen)
	}
}

func TestSameBytesOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	g := newGrower(3, "batch", "share")
	g.tree(3)
	network := g.network(t)
	var first []byte
	for _, cores := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(cores)
		result, err := engine.Solve(t.Context(), network, engine.Options{ObserveSlots: 10_000, Distributions: true})
		if err != nil {
			t.Fatal(err)
		}
		text, _ := json.Marshal(result)
		if first == nil {
			first = text
		} else if !slices.Equal(first, text) {
			t.Errorf("the result on %d cores differs from that on one", cores)
		}
	}
}

// The observation's interval should hold the exact value about 19 times in 20.
func TestObservedIntervalsCover(t *testing.T) {
	d := newDraft("1s")
	const queues = 1000
	for i := range queues {
		d.source(fmt.Sprint("s", i), workload.String()).queue(fmt.Sprint("q", i), fmt.Sprint("source.s", i), 3, 25)
	}
	covered := map[engine.Metric]int{}
	for _, q := range d.plan(t, 100_000).Queues {
		for metric, f := range q.Metrics {
			if f.Observed != nil && f.Observed.Low <= f.Upper*(1+1e-9) && f.Lower <= f.Observed.High*(1+1e-9) {
				covered[metric]++
			}
		}
	}
	for _, metric := range []engine.Metric{engine.Load, engine.LossRatio, engine.FullProbability, engine.MeanDelay, engine.P99Delay} {
		if covered[metric] < 920 {
			t.Errorf("the interval of %s held the exact value in %d of %d runs", metric, covered[metric], queues)
		}
	}
}
