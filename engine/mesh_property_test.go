package engine_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/qnet/qnet/engine"
)

// eachMesh runs a test on random meshes with each kind of traffic.
func eachMesh(t *testing.T, test func(t *testing.T, draw meshDraw, tolerance float64)) {
	t.Helper()
	for _, kind := range meshTraffic {
		for seed := range kind.seeds {
			t.Run(fmt.Sprint(kind.name, seed), func(t *testing.T) { test(t, meshDraw{seed: seed, traffic: kind.traffic}, kind.tolerance) })
		}
	}
}

func TestEveryFailureConservesTrafficAndIsAsIfSolvedFromScratch(t *testing.T) {
	lossy := 0
	eachMesh(t, func(t *testing.T, draw meshDraw, tolerance float64) {
		t.Helper()
		d := draw.draft().failures("links").failures("nodes").failures("risk_groups")
		result := d.plan(t, unobserved)
		checkConserved(t, result, tolerance)
		states := map[string]map[string]engine.Figures{"": meshFigures(result)}
		for _, failure := range result.Failures {
			state := d.planDown(t, false, failure.Down...)
			checkConserved(t, state, tolerance)
			states[strings.Join(failure.Down, " ")] = meshFigures(state)
			if failure.CutOff == 0 && failure.LostBPS > 1e4 {
				lossy++
			}
		}
		checkWorst(t, states, 5*tolerance)
	})
	if lossy == 0 {
		t.Error("no link was overloaded")
	}
}

// checkConserved checks that what a node is sent and originates is what it forwards and delivers.
func checkConserved(t *testing.T, state *engine.Result, tolerance float64) {
	t.Helper()
	in, out := map[string]float64{}, map[string]float64{}
	for _, link := range state.Links {
		for _, direction := range link.Directions {
			offered := middle(direction.Metrics[engine.Load]) * direction.RateBPS
			out[direction.From] += offered
			in[direction.To] += offered * (1 - middle(direction.Metrics[engine.LossRatio]))
		}
	}
	for _, source := range state.Sources {
		if len(source.Demand.Route) > 0 {
			in[source.Demand.From] += source.MeanBPS
			out[source.Demand.To] += source.MeanBPS * (1 - middle(source.Metrics[engine.LossRatio]))
		}
	}
	for node := range state.Nodes {
		if !agree(out[node], in[node], tolerance) {
			t.Errorf("with %v down, %.9g bit/s enter %s and %.9g leave it", state.Down, in[node], node, out[node])
		}
	}
}

// nearFigure allows a loss an absolute error too, as a small one is the difference of two rates.
func nearFigure(metric engine.Metric, got, want, tolerance float64) bool {
	return got == want || agree(got, want, tolerance) || metric == engine.LossRatio && math.Abs(got-want) < tolerance/10
}

var meshMetrics = []engine.Metric{engine.Load, engine.LossRatio, engine.MeanDelay}

// checkWorst compares the worst figures of the normal state with those of each state, by what is down in it.
func checkWorst(t *testing.T, states map[string]map[string]engine.Figures, tolerance float64) {
	t.Helper()
	for name, figures := range states[""] {
		for _, metric := range meshMetrics {
			worst, greatest := figures.Worst[metric], 0.0
			for _, state := range states {
				if f := state[name].Metrics[metric]; !math.IsInf(f.Upper, 1) { // a demand without a path has no delay
					greatest = max(greatest, f.Upper)
				}
			}
			named := states[strings.Join(worst.Down, " ")][name].Metrics[metric].Upper
			if !nearFigure(metric, worst.Upper, greatest, tolerance) || !nearFigure(metric, named, greatest, tolerance) {
				t.Errorf("the worst %s of %s is %.9g with %v down; from scratch that gives %.9g, and the greatest is %.9g", metric, name, worst.Upper, worst.Down, named, greatest)
			}
		}
	}
}

func TestMeshDoesNotDependOnNamesOrOrder(t *testing.T) {
	eachMesh(t, func(t *testing.T, draw meshDraw, tolerance float64) {
		t.Helper()
		before := meshFigures(draw.draft().failures("links").plan(t, unobserved))
		draw.reversed = true
		after := meshFigures(draw.draft().failures("links").plan(t, unobserved))
		for name, was := range before {
			is := after[mirrored(name)]
			for _, metric := range meshMetrics {
				if !nearFigure(metric, is.Metrics[metric].Upper, was.Metrics[metric].Upper, tolerance) || !nearFigure(metric, is.Worst[metric].Upper, was.Worst[metric].Upper, tolerance) {
					t.Errorf("%s of %s is %.9g and at worst %.9g; under other names, %.9g and %.9g",
						metric, name, was.Metrics[metric].Upper, was.Worst[metric].Upper, is.Metrics[metric].Upper, is.Worst[metric].Upper)
				}
			}
		}
	})
}

func TestMeshDoesNotDependOnTheNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, kind := range meshTraffic {
		d := meshDraw{seed: 1, traffic: kind.traffic}.draft().failures("links")
		network := d.block(`objective "o"`, "target = link.ab", "max_loss = 0.01", `max_delay = "50ms"`).network(t)
		var results [][]byte
		for _, cores := range []int{1, 7} {
			runtime.GOMAXPROCS(cores)
			result, err := engine.Solve(t.Context(), network, engine.Options{ObserveSlots: 5000})
			if err != nil {
				t.Fatal(err)
			}
			text, err := json.Marshal(result)
			if err != nil {
				t.Fatal(err)
			}
			results = append(results, text)
		}
		if !bytes.Equal(results[0], results[1]) {
			t.Errorf("%s: the result on one core is not that on seven", kind.name)
		}
	}
}
