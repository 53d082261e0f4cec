package engine_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
)

// checkDownstream compares the estimates of a result with its observation,
// where that is good to a fifth.
func (r *ratios) checkDownstream(t *testing.T, what string, result *engine.Result) {
	t.Helper()
	for name, q := range result.Queues {
		loss := q.Metrics[engine.LossRatio]
		if seen := loss.Observed; q.Basis == engine.Estimate && seen.Value > 0 && seen.Low > 0.8*seen.Value {
			r.check(t, what+", queue "+name, loss, seen.Value)
		}
	}
}

func TestPaperTreeAgreesWithSimulation(t *testing.T) {
	all := ratios{factor: 1.5}
	all.checkDownstream(t, "tree", paperTree(backboneTrace(t)).plan(t, 4_000_000))
	all.log(t)
}

// A sketch is a flow of a random network, with rough moments for sizing the next link.
type sketch struct {
	address         string
	mean, deviation float64
}

// A grower adds random elements to a draft.
type grower struct {
	*draft
	random *rand.Rand
	count  int
	modes  []string // of the splitters that may appear
}

func newGrower(seed uint64, modes ...string) *grower {
	return &grower{draft: newDraft("1s"), random: rand.New(rand.NewPCG(seed, 1)), modes: modes}
}

func (g *grower) name() string {
	g.count++
	return fmt.Sprint("e", g.count)
}

func (g *grower) leaf() sketch {
	name, law := g.name(), randomLaw(g.random)
	g.source(name, law.String())
	mean, deviation := law.moments()
	return sketch{"source." + name, mean, deviation}
}

// link merges flows into a queue that loses a little of them.
func (g *grower) link(inputs ...sketch) sketch {
	var sum sketch
	var addresses []string
	for _, in := range inputs {
		addresses, sum.mean, sum.deviation = append(addresses, in.address), sum.mean+in.mean, math.Hypot(sum.deviation, in.deviation)
	}
	name := g.name()
	depth := math.Pow(16, g.random.Float64()) // a deep buffer goes with a high load
	g.queue(name, "["+strings.Join(addresses, ", ")+"]", sum.mean+(0.2+g.random.Float64())/math.Sqrt(depth)*sum.deviation, depth*sum.deviation)
	return sketch{"queue." + name, sum.mean, 0.65 * sum.deviation}
}

func (g *grower) split(in sketch, mode string) (a, b sketch) {
	name, share := g.name(), math.Round(20+60*g.random.Float64())/100
	g.block(fmt.Sprintf("splitter %q", name), "input = "+in.address, fmt.Sprintf("mode = %q\noutputs = { a = %v, b = 1 - %[2]v }", mode, share))
	output := func(way string, share float64) sketch {
		out := sketch{"splitter." + name + "." + way, share * in.mean, share * in.deviation}
		if mode == "batch" {
			out.deviation = math.Sqrt(share*in.deviation*in.deviation + share*(1-share)*in.mean*in.mean)
		}
		return out
	}
	return output("a", share), output("b", 1-share)
}

func (g *grower) tree(depth int) sketch {
	if depth == 0 {
		return g.leaf()
	}
	inputs := make([]sketch, 1+g.random.IntN(3))
	for i := range inputs {
		inputs[i] = g.tree(depth - 1 - g.random.IntN(min(depth, 1+i)))
		if g.random.IntN(4) == 0 {
			inputs[i], _ = g.split(inputs[i], g.modes[g.random.IntN(len(g.modes))])
		}
	}
	return g.link(inputs...)
}

var trees = flag.Uint64("trees", 12, "how many random trees to compare with simulation")

func TestRandomTreesAgreeWithSimulation(t *testing.T) {
	all := ratios{factor: 1.5}
	for seed := range *trees {
		g := newGrower(seed, "batch", "share")
		g.tree(3 + int(seed%2))
		all.checkDownstream(t, fmt.Sprint("seed ", seed), g.plan(t, 500_000))
	}
	all.log(t)
}

func TestWideMergesAgreeWithSimulation(t *testing.T) {
	all := ratios{factor: 1.5}
	for seed := range max(1, *trees/12) {
		g := newGrower(seed)
		tier := func(n int, below func() sketch) sketch {
			inputs := make([]sketch, n)
			for i := range inputs {
				inputs[i] = below()
			}
			return g.link(inputs...)
		}
		tier(6, func() sketch { return tier(12, func() sketch { return tier(1, g.leaf) }) })
		all.checkDownstream(t, fmt.Sprint("seed ", seed), g.plan(t, 300_000))
	}
	all.log(t)
}

func TestFlowsThatRejoinAgreeWithSimulation(t *testing.T) {
	all := ratios{factor: 1.5}
	for seed := range uint64(8) {
		g, mode := newGrower(seed), []string{"share", "batch"}[seed%2]
		whole := g.link(g.leaf(), g.leaf())
		a, b := g.split(whole, mode)
		if seed >= 2 {
			a, b = g.link(a), g.link(b)
		}
		g.queue("rejoin", "["+a.address+", "+b.address+"]", whole.mean+0.1*whole.deviation, 2*whole.deviation)
		result := g.plan(t, 500_000)
		if q := result.Queues["rejoin"]; q.Basis != engine.Estimate || !strings.Contains(strings.Join(q.Assumes, "\n"), "common origin") {
			t.Errorf("seed %d: the basis is %s, assuming %q", seed, q.Basis, q.Assumes)
		}
		loss := lossOf(result, "rejoin")
		all.check(t, fmt.Sprint("seed ", seed), loss, loss.Observed.Value)
	}
	all.log(t)
}

// overGrid plans a trace of 40 ms slots at loads of 0.4 to 0.9 and buffers of 1 to 20 slots.
func overGrid(t *testing.T, trace string, mean float64) *engine.Result {
	t.Helper()
	d := newDraft("40ms")
	for _, load := range []float64{0.4, 0.5, 0.6, 0.7, 0.8, 0.9} {
		for _, slots := range []float64{1, 2, 5, 10, 20} {
			name := fmt.Sprintf("load%.0f_buffer%.0f", 100*load, slots)
			d.source(name, trace).queue(name, "source."+name, mean/load, slots*0.04*mean/load)
		}
	}
	return d.plan(t, 0)
}

// realTraces returns the blocks that read each public trace, with further attributes.
func realTraces(t *testing.T) map[string]func(more ...string) string {
	t.Helper()
	return map[string]func(...string) string{
		"Bellcore": func(more ...string) string { return bellcoreTrace(t, more...) },
		"film": func(more ...string) string {
			return publicTrace(t, "movietrace.data", append(more, `unit = "b"`, "time_column = 2", "value_column = 4", `time_unit = "ms"`)...)
		},
	}
}

func traceIn(t *testing.T, block string) *compiler.Trace {
	t.Helper()
	return newDraft("40ms").source("s", block).queue("q", "source.s", 1, 1).network(t).Sources[0].Traffic.(*compiler.Trace)
}

func TestFittedTracesAgreeWithReplay(t *testing.T) {
	for trace, block := range realTraces(t) {
		all := ratios{factor: 2}
		for name, q := range overGrid(t, block(), traceIn(t, block()).MeanRate()).Queues {
			if loss := q.Metrics[engine.LossRatio]; loss.Observed.Value > 0 {
				all.check(t, trace+", "+name, loss, loss.Observed.Value)
			} else {
				t.Logf("%s, %s: no loss in the replay, and %.2g estimated", trace, name, middle(loss))
			}
		}
		t.Log(trace)
		all.log(t)
	}
}

// Fitting one half of a trace and replaying the other shows what a measurement
// says of traffic yet to come. Where it says too little, the replay still gates.
func TestOneHalfOfATraceAgainstTheOther(t *testing.T) {
	for trace, block := range realTraces(t) {
		whole := traceIn(t, block())
		halves := slices.Collect(slices.Chunk(whole.Volumes, (len(whole.Volumes)+1)/2))
		var results [2]*engine.Result
		for i, half := range halves {
			results[i] = overGrid(t, strings.Replace(traceOf(t, half), `"1s"`, `"40ms"`, 1), whole.MeanRate())
		}
		for i, name := range []string{"first", "second"} {
			all, within := ratios{factor: math.Inf(1)}, 0
			for queue := range results[i].Queues {
				fitted, other := lossOf(results[i], queue), lossOf(results[1-i], queue).Observed.Value
				if own := fitted.Observed.Value; own > 0 {
					(&ratios{factor: 2}).check(t, trace+", "+name+" half, "+queue, fitted, own)
				}
				if other > 0 {
					all.check(t, queue, fitted, other)
					if ratio := middle(fitted) / other; ratio >= 0.5 && ratio <= 2 {
						within++
					}
				}
			}
			t.Logf("%s, fitted to the %s half: %d within a factor of 2 of the other half", trace, name, within)
			all.log(t)
		}
	}
}
