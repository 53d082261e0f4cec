package packet

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/engine/internal/reference"
	"github.com/qnet/qnet/internal/vector"
)

func solve(tb testing.TB, q Queue) *Solution {
	tb.Helper()
	s, err := Solve(tb.Context(), q)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// A chain is a phase-type law whose phases lead only to the next.
type chain struct{ Initial, Rates, Onward []float64 }

func (c chain) law() markov.PhaseType {
	n := len(c.Rates)
	law := markov.PhaseType{Initial: c.Initial, Generator: mat.NewDense(n, n, nil), Exit: make([]float64, n)}
	for i, rate := range c.Rates {
		law.Generator.Set(i, i, -rate)
		law.Exit[i] = rate * (1 - c.Onward[i])
		if i+1 < n {
			law.Generator.Set(i, i+1, rate*c.Onward[i])
		}
	}
	return law
}

func erlang(phases int, mean float64) markov.PhaseType {
	c := chain{make([]float64, phases), slices.Repeat([]float64{float64(phases) / mean}, phases), slices.Repeat([]float64{1}, phases)}
	c.Initial[0], c.Onward[phases-1] = 1, 0
	return c.law()
}

func constant(value float64) markov.Discrete {
	return markov.Discrete{Values: []float64{value}, Probabilities: []float64{1}}
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows), slices.Concat(rows...))
}

func TestPhaseTypeReference(t *testing.T) {
	reference.Check(t, "phase_type", func(_ *testing.T, c chain) reference.Figures {
		law := c.law()
		time := markov.Fundamental(law.Generator, law.Exit)
		twice := markov.Step(markov.Step(law.Initial, time), time)
		m1, m2, m3 := law.Mean(), 2*vector.Sum(twice), 6*vector.Sum(markov.Step(twice, time))
		deviation := math.Sqrt(m2 - m1*m1)
		return reference.Figures{"mean": {m1}, "cv": {deviation / m1}, "skewness": {(m3 - 3*m1*m2 + 2*m1*m1*m1) / (deviation * deviation * deviation)}}
	})
}

func TestRenewalReference(t *testing.T) {
	type parameters struct {
		Arrival, Service chain
		N                int
		Blocked          bool
	}
	reference.Check(t, "phph", func(t *testing.T, p parameters) reference.Figures {
		t.Helper()
		q := Queue{Arrivals: renewal(p.Arrival.law()), Service: p.Service.law(), Places: p.N}
		if p.Blocked {
			q.Restart = p.Arrival.Initial
		}
		s := solve(t, q)
		return reference.Figures{
			"loss": {s.Loss}, "p_no_wait": {s.NoWait}, "mean_in_system": {s.MeanPackets},
			"p_empty": {s.Empty}, "p_full": {s.Full}, "throughput": {s.Throughput},
		}
	})
}

func TestOverflowReference(t *testing.T) {
	if testing.Short() {
		t.Skip("the deep buffers are slow")
	}
	type parameters struct {
		D0, D1  [][]float64
		Service struct {
			Kind   string
			Mean   float64
			Stages int
		}
		B       int
		Times   []float64
		Packets int       `json:"initial_queue"`
		Phase   []float64 `json:"initial_phase"`
	}
	reference.Check(t, "mapg1", func(t *testing.T, p parameters) reference.Figures {
		t.Helper()
		q := Queue{Arrivals: markov.Arrivals{D0: dense(p.D0), D1: dense(p.D1)}, Service: constant(p.Service.Mean), Places: p.B}
		if p.Service.Kind != "det" {
			q.Service = erlang(max(1, p.Service.Stages), p.Service.Mean)
		}
		if p.Phase != nil {
			q.Start = &Start{p.Packets, p.Phase, 4}
		}
		s := solve(t, q)
		figures := reference.Figures{
			"w": s.Overflow.endPhase, "loss_ratio": {s.Loss}, "p_empty": {s.Empty}, "p_full": {s.Full}, "mean_in_system": {s.MeanPackets},
		}
		add := func(name string, values ...float64) { figures[name] = append(figures[name], values...) }
		describe := func(suffix string, period Period) {
			add("S"+suffix, period.endPhase...)
			add("burst_pmf"+suffix, period.Losses[:11]...)
			add("mean_overflow"+suffix, period.Mean)
			for _, time := range p.Times {
				add("overflow_tail"+suffix, period.Duration.Exceeds(time))
			}
		}
		describe("", *s.Overflow)
		for k, period := range s.Periods {
			describe(fmt.Sprint("_period_", k+1), period)
		}
		for i := range p.D0 {
			for suffix, packets := range map[string]int{"_empty": 0, "_last": p.B - 1} {
				q.Start = &Start{packets, markov.Identity(len(p.D0)).RawRowView(i), 1}
				describe(suffix, solve(t, q).Periods[0])
			}
		}
		return figures
	})
}

func TestGeometricReference(t *testing.T) {
	type parameters struct {
		N                 int
		On, Off, Beta, Nu float64
		Levels            []float64
	}
	reference.Check(t, "mmppm1", func(t *testing.T, p parameters) reference.Figures {
		t.Helper()
		g, err := newGeometric(t.Context(), markov.Modulated(markov.OnOff{Count: p.N, On: p.On, Off: p.Off, Peak: p.Beta}.Chain()), p.Nu)
		var eigen mat.Eigen
		if err != nil || !eigen.Factorize(g.r, mat.EigenNone) {
			t.Fatal("no solution: ", err)
		}
		s := g.solution()
		figures := reference.Figures{"p_empty": {s.Empty}, "mean_in_system": {s.MeanPackets}, "decay": {0}}
		for _, value := range eigen.Values(nil) {
			figures["decay"][0] = max(figures["decay"][0], cmplx.Abs(value))
		}
		for _, level := range p.Levels {
			figures["tail"] = append(figures["tail"], s.Length.Exceeds(level))
		}
		return figures
	})
}
