package bandwidth

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// A Ceiling bounds the work that traffic finds at a link, whatever its buffer: of
// any one source's packets or bits, at most the share exp(LogFactor - Decay × x)
// find x bits or more.
type Ceiling struct{ LogFactor, Decay float64 }

// Exceeds bounds the share that finds at least some work.
func (c Ceiling) Exceeds(work float64) float64 {
	if work <= 0 {
		return 1
	}
	return min(1, math.Exp(c.LogFactor-c.Decay*work))
}

// Quantile bounds the work that a share p finds more than.
func (c Ceiling) Quantile(p float64) float64 { return max(0, c.LogFactor-math.Log(p)) / c.Decay }

// Mean bounds the mean work that is found by some share of the traffic, even if that is the share that finds most.
func (c Ceiling) Mean(share float64) float64 { return c.Quantile(share) + 1/c.Decay }

// Ceiling proves a ceiling for a link. It reports false if the link is overloaded.
//
// The work in an unlimited buffer, which is no less than in a finite one, is the
// greatest of (volume - rate × t) over the times t back from now. With h = v/π,
// h(phase) exp(θ (volume - rate × t)) is a supermartingale in reversed time, so
// P(work ≥ x) ≤ exp(-θ x) E[h] / (the least h at which x can be crossed). See Poloczek
// and Ciucu, "Scheduling analysis with martingales". Traffic arrives at most its
// source's greatest rate over its mean times as often as a random instant does.
func (m Mix) Ceiling(rate float64) (Ceiling, bool) {
	c := Ceiling{Decay: m.Decay(rate)}
	if c.Decay == 0 || math.IsInf(c.Decay, 1) {
		return c, c.Decay > 0
	}
	// A step is a way to raise the rate of fluid, at a price in log h for each bit a second.
	type step struct{ rate, price float64 }
	var steps []step
	lacking, burstiness := rate-m.Steady, 1.0
	for _, s := range m.Sources {
		_, v := s.growth(c.Decay)
		pi, rates, n := stationary.Law(s.Generator), s.phaseRates(), float64(s.Count)
		h := make([]float64, len(v))
		floats.DivTo(h, v, pi)
		c.LogFactor += n * math.Log(vector.Sum(v)/slices.Min(h))
		burstiness = max(burstiness, slices.Max(rates)/vector.Dot(pi, rates))
		if s.Packets != nil || len(rates) != 2 || rates[0] != 0 || h[1] < h[0] {
			lacking = 0 // the work can rise in any phase
			continue
		}
		steps = append(steps, step{n * rates[1], math.Log(h[1]/h[0]) / rates[1]})
	}
	// On-off fluid rises only while enough sources are on. The cheapest come first.
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.price, b.price) })
	for _, s := range steps {
		taken := min(s.rate, max(0, lacking))
		c.LogFactor, lacking = c.LogFactor-taken*s.price, lacking-taken
	}
	c.LogFactor += math.Log(burstiness)
	return c, !math.IsNaN(c.LogFactor)
}
