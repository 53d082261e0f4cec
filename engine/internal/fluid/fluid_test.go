package fluid

import (
	"fmt"
	"math"
	"testing"

	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/engine/internal/reference"
)

type parameters struct {
	N                   int
	Gamma, C, B, Target float64
	X                   []float64
	Cells               float64 `json:"cells_per_burst"`
}

func (p parameters) solve(tb testing.TB, buffer float64) *Solution {
	tb.Helper()
	s, err := Solve(tb.Context(), Queue{markov.OnOff{Count: p.N, On: p.Gamma, Off: 1, Peak: 1}, p.C, buffer})
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func (p parameters) decay() float64 { return -eigenvalues(float64(p.N), p.C, p.Gamma)[0] }

func TestUnlimitedReference(t *testing.T) {
	reference.Check(t, "fluid", func(t *testing.T, p parameters) reference.Figures {
		t.Helper()
		s := p.solve(t, math.Inf(1))
		figures := reference.Figures{"mean_backlog": {s.MeanBacklog}, "decay_rate": {p.decay()}}
		for _, x := range p.X {
			figures["tail"] = append(figures["tail"], s.Backlog.Exceeds(x))
		}
		return figures
	})
	reference.Check(t, "fluid_cells", func(t *testing.T, p parameters) reference.Figures {
		t.Helper()
		s := p.solve(t, math.Inf(1))
		return reference.Figures{
			"p_backlog": {s.Backlog.Exceeds(0)}, "decay_per_cell": {p.decay() / p.Cells},
			"cells_for_target": {s.Backlog.Quantile(p.Target).Upper * p.Cells},
		}
	})
}

func TestFiniteReference(t *testing.T) {
	reference.Check(t, "fluid_finite", func(t *testing.T, p parameters) reference.Figures {
		t.Helper()
		s := p.solve(t, p.B)
		return reference.Figures{"loss_ratio": {s.Loss}, "p_full": {s.Full}, "p_empty": {s.Empty}}
	})
}

// The two methods share no code, so each checks the other's law of the backlog.
func TestDeepBufferIsUnlimited(t *testing.T) {
	for _, p := range []parameters{{N: 1, Gamma: 0.5, C: 0.6}, {N: 17, Gamma: 2.0 / 3, C: 8}, {N: 40, Gamma: 3, C: 33.3}, {N: 9, Gamma: 0.01, C: 1}} {
		deep, unlimited := p.solve(t, 200), p.solve(t, math.Inf(1))
		near := func(name string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-9*want) {
				t.Errorf("%+v: %s = %.12g, want %.12g", p, name, got, want)
			}
		}
		near("mean", deep.MeanBacklog, unlimited.MeanBacklog)
		for _, x := range []float64{0, 0.013, 1, 7.7} {
			near(fmt.Sprint("tail at ", x), deep.Backlog.Exceeds(x), unlimited.Backlog.Exceeds(x))
		}
	}
}

func TestNoBuffer(t *testing.T) {
	// Both sources are on for a quarter of the time, and then lose 0.5 of the mean 1.
	if s := (parameters{N: 2, Gamma: 1, C: 1.5}).solve(t, 0); math.Abs(s.Loss-0.125) > 1e-15 || s.MeanBacklog != 0 {
		t.Errorf("loss %g and backlog %g, want 0.125 and 0", s.Loss, s.MeanBacklog)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct {
		sources int
		buffer  float64
	}{{500, math.Inf(1)}, {100, 10}, {500, 10}} {
		b.Run(fmt.Sprintf("sources=%d/buffer=%g", c.sources, c.buffer), func(b *testing.B) {
			for b.Loop() {
				parameters{N: c.sources, Gamma: 2.0 / 3, C: float64(c.sources) * 0.4 / 0.85}.solve(b, c.buffer).Backlog.Quantile(1e-6)
			}
		})
	}
}
