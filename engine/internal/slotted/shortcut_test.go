package slotted

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

func mustSolve(t *testing.T, q Queue, o Options) *Solution {
	t.Helper()
	o.Tails, o.LossFloor = []float64{0.01}, 1e-9
	found, err := Solve(t.Context(), q, o)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// randomQueue returns one in whole bits that loses a little of some arrivals.
func randomQueue(random *rand.Rand, arrivals flow.Flow) Queue {
	s, depth := arrivals.Summary(), math.Pow(12, random.Float64())
	rate := s.Mean.Upper + (0.2+random.Float64())/math.Sqrt(depth)*s.Deviation()
	return Queue{arrivals, flow.Constant(math.Round(rate)), math.Round(depth * s.Deviation())}
}

func TestTailoredLatticesEncloseTheExactQueue(t *testing.T) {
	const seeds = 24
	tailored := 0
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 1))
		q := randomQueue(random, flow.Scale(randomLaw(random, 4+random.IntN(8), 0, 15_000).flow(), float64(1+seed%2)))
		got, want := mustSolve(t, q, Options{Precision: 0.01, Shortcuts: true}), mustSolve(t, q, Options{Unit: 1})
		if got.NeverQueues() {
			continue
		}
		c, delay, exactDelay := checker{t, fmt.Sprint("seed ", seed)}, got.Delay(), want.Delay()
		c.holds("width", histogram.Interval{Upper: 0.01}, got.Width)
		c.holds("loss", got.Loss, want.Loss.Middle())
		c.holds("P(full)", got.Full, want.Full.Middle())
		c.holds("mean backlog", got.MeanBacklog(), want.MeanBacklog().Middle())
		c.holds("mean delay", delay.Mean, exactDelay.Mean.Middle())
		c.holds("p99", delay.Law.Quantile(0.01), exactDelay.Law.Quantile(0.01).Middle())
		c.holds("p99 by its curve", delay.Law.Coarsened(4096).Quantile(0.01), exactDelay.Law.Quantile(0.01).Middle())
		c.holds("first response", delay.Response, exactDelay.Response.Lower)
		c.holds("last response", delay.Response, exactDelay.Response.Upper)
		c.holds("mean of the law of departures", got.DepartureLaw().Mean(), want.Carried().Middle())
		c.holds("mean of the law of loss", got.LossLaw().Mean(), want.Loss.Middle()*q.Arrivals.Summary().Mean.Upper)
		if got.Backlog[histogram.Down].Step != got.Backlog[histogram.Up].Step {
			tailored++
		}
	}
	if tailored < seeds/3 {
		t.Errorf("only %d queues had a lattice for each bound", tailored)
	}
}

func TestStraddlingGivesTheIntervalOfAFineLattice(t *testing.T) {
	const seeds, precision = 16, 0.05
	straddled := 0
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 2))
		inputs := make([]flow.Flow, 1+seed%5)
		for i := range inputs {
			var err error
			upstream := mustSolve(t, randomQueue(random, randomLaw(random, 8, 0, 15_000).flow()), Options{Precision: 0.2})
			if inputs[i], err = upstream.EstimatedDepartures(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		q := randomQueue(random, flow.Settle(flow.Merge(inputs...)))
		got, want := mustSolve(t, q, Options{Precision: precision, Rough: true, Shortcuts: true}), mustSolve(t, q, Options{Precision: precision, Rough: true})
		if got.Unit > 1.5*want.Unit {
			straddled++
		}
		if got.Full.Lower > want.Full.Upper || got.Full.Upper < want.Full.Lower { // the precision does not cover it
			t.Errorf("seed %d: P(full) is %v, apart from %v", seed, got.Full, want.Full)
		}
		for name, figure := range map[string]func(*Solution) histogram.Interval{
			"loss":             func(s *Solution) histogram.Interval { return s.Loss },
			"mean backlog":     (*Solution).MeanBacklog,
			"mean delay":       func(s *Solution) histogram.Interval { return s.Delay().Mean },
			"p99 by its curve": func(s *Solution) histogram.Interval { return s.Delay().Law.Coarsened(1024).Quantile(0.01) },
			"p99":              func(s *Solution) histogram.Interval { return s.Delay().Law.Quantile(0.01) },
		} {
			if a, b := figure(got), figure(want); math.Abs(a.Lower-b.Lower) > precision/2*b.Upper || math.Abs(a.Upper-b.Upper) > precision/2*b.Upper {
				t.Errorf("seed %d: %s is %v, want %v", seed, name, a, b)
			}
		}
	}
	if straddled < seeds/2 {
		t.Errorf("only %d queues had a coarser lattice", straddled)
	}
}

// The tail falls by 60 orders of magnitude, and each window is summed by itself.
func TestWindowsBoundTheirSums(t *testing.T) {
	const levels, reach = 700, 900
	steps := []histogram.Atom{{At: -reach, Mass: 0.3}, {At: -1, Mass: 0.3}, {At: 0, Mass: 0.1}, {At: 1, Mass: 0.2}, {At: 57, Mass: 0.1}}
	above := histogram.Histogram{First: -57, Mass: make([]float64, 57+levels+reach)}
	vector.Exponentials(above.Mass[:57+levels], 0, -0.2)
	var got [2][levels + 1]float64
	for r := range got {
		addWindows(got[r][:], above, steps, histogram.Rounding(r), &vector.Arena{})
	}
	for k := range levels + 1 {
		want := 0.0
		for _, step := range steps {
			if window := above.Between(min(k, k-step.At), max(k, k-step.At)-1); step.At != 0 {
				want += step.Mass * window.Total() / math.Abs(float64(step.At))
			}
		}
		if lower, upper := got[histogram.Down][k], got[histogram.Up][k]; lower > want || upper < want || upper > lower*(1+1e-10) {
			t.Fatalf("at level %d: %v is not tightly between %v and %v", k, want, lower, upper)
		}
	}
}
