package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/engine/internal/toeplitz"
)

// sciPySolve runs SciPy's Levinson solver on the backbone queue with 10,000
// levels, and returns its seconds and P(full). The benchmark is skipped without it.
func sciPySolve(b *testing.B) (seconds, full float64) {
	b.Helper()
	out, err := exec.CommandContext(b.Context(), "/usr/bin/python3", filepath.Join("..", "..", "shared", "bench", "scipy_baseline.py")).Output()
	if err == nil {
		_, err = fmt.Sscan(string(out), &seconds, &full)
	}
	if err != nil {
		b.Skip("the SciPy baseline does not run here: ", err)
	}
	return seconds, full
}

func secondsPerRun(b *testing.B) float64 {
	b.Helper()
	return b.Elapsed().Seconds() / float64(b.N)
}

// backboneSteps returns the backbone's volumes, rounded up, less 4,400 kb a slot.
func backboneSteps(b *testing.B, unit float64) phased.Kernel {
	b.Helper()
	trace := newDraft("40ms").source("s", backboneTrace(b)).queue("q", "source.s", 1, 1).network(b).Sources[0].Traffic.(*compiler.Trace)
	return flow.Measured(trace.Volumes, false).On(histogram.Grid{Origin: 4400e3, Unit: unit}, histogram.Up)
}

func solveWalk(b *testing.B, steps phased.Kernel, buffer int) histogram.Band {
	b.Helper()
	solution, err := toeplitz.NewWalk(steps, buffer).Solve(b.Context(), buffer, toeplitz.Accuracy{Relative: 2e-10})
	if err != nil {
		b.Fatal(err)
	}
	return solution.Tails[0]
}

func BenchmarkOneSolve(b *testing.B) {
	baseline, full := sciPySolve(b)
	steps := backboneSteps(b, 1000)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for b.Loop() {
		if band := solveWalk(b, steps, 10_000); !agree(band[histogram.Down].At(9999), full, 1e-9) || !agree(band[histogram.Up].At(9999), full, 1e-9) {
			b.Fatalf("P(full) differs from SciPy's %v", full)
		}
	}
	b.ReportMetric(baseline/secondsPerRun(b), "x-faster-than-SciPy")
}

// growth runs two sizes of a job, and reports the ratio of their times.
func growth(b *testing.B, small, large int, job func(b *testing.B, size int)) {
	b.Helper()
	var base float64
	for _, size := range []int{small, large} {
		b.Run(strconv.Itoa(size), func(b *testing.B) {
			job(b, size)
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB-from-the-system")
			if size == small {
				base = secondsPerRun(b)
			} else if base > 0 {
				b.ReportMetric(secondsPerRun(b)/base, "x-the-smaller")
			}
		})
	}
}

func BenchmarkBuffer(b *testing.B) {
	growth(b, 100_000, 1_000_000, func(b *testing.B, levels int) {
		b.Helper()
		steps := backboneSteps(b, 1000)
		for b.Loop() {
			solveWalk(b, steps, levels)
		}
	})
}

func BenchmarkOptimalReduction(b *testing.B) {
	baseline, _ := sciPySolve(b)
	random, h := rand.New(rand.NewPCG(1, 1)), histogram.Histogram{Mass: make([]float64, 80_000)}
	for k := range h.Mass {
		h.Mass[k] = (0.1 + random.Float64()) * math.Exp(-math.Pow(float64(k-35_000)/12_000, 2))
	}
	for b.Loop() {
		histogram.Optimal(h, 100, histogram.Up)
	}
	b.ReportMetric(secondsPerRun(b)/baseline, "SciPy-solves")
}

// aggregation returns a tree of about n different queues, ten or so to a merge.
func aggregation(n int) *draft {
	g := newGrower(1)
	tier := make([]sketch, n*9/10)
	for i := range tier {
		tier[i] = g.link(g.leaf())
	}
	for len(tier) > 1 {
		var above []sketch
		for group := range slices.Chunk(tier, 10) {
			above = append(above, g.link(group...))
		}
		tier = above
	}
	return g.draft
}

func solveNetwork(b *testing.B, network *compiler.Network) {
	b.Helper()
	if _, err := engine.Solve(b.Context(), network, engine.Options{}); err != nil {
		b.Fatal(err)
	}
}

func BenchmarkQueues(b *testing.B) {
	growth(b, 1000, 10_000, func(b *testing.B, n int) {
		b.Helper()
		baseline, _ := sciPySolve(b)
		network := aggregation(n).network(b)
		for b.Loop() {
			solveNetwork(b, network)
		}
		b.ReportMetric(secondsPerRun(b)/baseline, "SciPy-solves")
	})
}

func BenchmarkTwoCores(b *testing.B) {
	network := aggregation(1000).network(b)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var spent [3]time.Duration
	for b.Loop() {
		for cores := 1; cores <= 2; cores++ {
			runtime.GOMAXPROCS(cores)
			start := time.Now()
			solveNetwork(b, network)
			spent[cores] += time.Since(start)
		}
	}
	b.ReportMetric(spent[1].Seconds()/spent[2].Seconds(), "x-one-core")
}

// BenchmarkProcess times the command itself on the paper's tree, from start to exit.
func BenchmarkProcess(b *testing.B) {
	baseline, _ := sciPySolve(b)
	binary := filepath.Join(b.TempDir(), "qnet")
	if out, err := exec.CommandContext(b.Context(), "go", "build", "-o", binary, "../cmd/qnet").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	for _, c := range []struct{ name, settings, flags string }{
		{"paper", "unit = \"1kb\"\ncorrelation = \"ignore\"", "--observe-slots 0"},
		{"default", "", ""},
	} {
		b.Run(c.name, func(b *testing.B) {
			arguments := append([]string{"plan", paperTree(backboneTrace(b), c.settings).file(b)}, strings.Fields(c.flags)...)
			for b.Loop() {
				if out, err := exec.CommandContext(b.Context(), binary, arguments...).CombinedOutput(); err != nil {
					b.Fatalf("%v: %s", err, out)
				}
			}
			b.ReportMetric(secondsPerRun(b)/baseline, "SciPy-solves")
		})
	}
}

// BenchmarkSimulation replays a trace through one queue, measuring every figure,
// beside a loop that only finds the loss.
func BenchmarkSimulation(b *testing.B) {
	const rate, buffer = 1400.0, 8000.0
	volumes := burstyVolumes(rand.New(rand.NewPCG(1, 1)), 1_000_000, 3)
	network := newDraft("1s").source("s", traceOf(b, volumes)).queue("q", "source.s", rate, buffer).network(b)
	queue := network.Nodes[0].(*compiler.Queue)
	var bare, full time.Duration
	for b.Loop() {
		start := time.Now()
		var backlog, offered, lost float64
		for _, volume := range volumes {
			work := max(0, backlog+volume-rate)
			backlog = min(work, buffer)
			offered, lost = offered+volume, lost+work-backlog
		}
		bare += time.Since(start)

		start = time.Now()
		outcome, err := simulate.Run(b.Context(), network, simulate.Options{Tails: map[*compiler.Queue][]float64{queue: {0.01}}})
		full += time.Since(start)
		if err != nil || !agree(outcome.Queues[queue].Loss.Value, lost/offered, 1e-9) {
			b.Fatal("the losses differ: ", err)
		}
	}
	b.ReportMetric(full.Seconds()/bare.Seconds(), "x-a-bare-loop")
}
