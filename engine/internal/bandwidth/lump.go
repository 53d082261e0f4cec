package bandwidth

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/fluid"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// A RateLaw is the long-run law of a rate, whose values ascend.
type RateLaw struct{ rates, probabilities []float64 }

// negligible is the probability under which a rate is left out. No limit is that strict.
const negligible = 1e-40

// binomial returns the law of the rate of n sources, each on with the probability p.
func binomial(n int, p, peak float64) (l RateLaw) {
	law := distuv.Binomial{N: float64(n), P: p}
	// By Bernstein's inequality the mass farther from the mean than this is negligible.
	reach := 14*law.StdDev() + 62
	for on := math.Max(0, math.Floor(law.Mean()-reach)); on <= min(law.N, law.Mean()+reach); on++ {
		if mass := law.Prob(on); mass > negligible {
			l.rates, l.probabilities = append(l.rates, on*peak), append(l.probabilities, mass)
		}
	}
	return l
}

// Rate returns a flow whose volume has the law of the mix's rate at a random instant.
func (m Mix) Rate() flow.Flow {
	flows := []flow.Flow{flow.Constant(m.Steady)}
	for _, s := range m.Sources {
		pi, rates := stationary.Law(s.Generator), s.phaseRates()
		if len(rates) == 2 && rates[0] == 0 {
			law := binomial(s.Count, pi[1], rates[1])
			flows = append(flows, flow.Discrete(law.rates, law.probabilities))
		} else {
			flows = append(flows, flow.Copies(flow.Discrete(rates, pi), s.Count))
		}
	}
	return flow.Merge(flows...)
}

// States returns the number of states of the mix's own chain.
func (m Mix) States() float64 {
	states := 1.0
	for _, s := range m.Sources {
		if len(s.Rates) == 2 {
			states *= float64(s.Count + 1)
		} else {
			states *= math.Pow(float64(len(s.Rates)), float64(s.Count))
		}
	}
	return states
}

// Chain returns the chain of a mix of fluids: its own if that has at most the
// given states, and else one with that many, at least 3, that overloads a link as the mix does.
func (m Mix) Chain(states int, rate float64) fluid.Chain {
	if m.States() > float64(states) {
		return m.lumped(states, rate)
	}
	chain := fluid.Chain{Generator: mat.NewDense(1, 1, nil), Rates: []float64{m.Steady}}
	for _, s := range m.Sources {
		if len(s.Rates) != 2 {
			chain = chain.Plus(histogram.Repeat(fluid.Chain{Generator: s.Generator, Rates: s.Rates}, s.Count, fluid.Chain.Plus))
			continue
		}
		// Copies of two phases are told apart only by how many are in the second.
		generator, rates := markov.OnOff{Count: s.Count, On: s.Generator.At(0, 1), Off: s.Generator.At(1, 0), Peak: s.Rates[1] - s.Rates[0]}.Chain()
		floats.AddConst(float64(s.Count)*s.Rates[0], rates)
		chain = chain.Plus(fluid.Chain{Generator: generator, Rates: rates})
	}
	return chain
}

// lumped returns a chain that steps between neighbouring bands of the total rate.
//
// The bands are of equal width to far past the link's rate, however unlikely that is, and each
// has its true probability and mean. So the chain loses just what the mix does if
// there is no buffer. Its speed is set so that more buffer helps as much, too.
func (m Mix) lumped(states int, rate float64) fluid.Chain {
	law := m.banded(states, rate)
	n, mean := len(law.rates), vector.Dot(law.rates, law.probabilities)
	up, down := markov.MeanReverting(law.rates, law.probabilities, mean, 1)
	// The speed is the ratio of the mix's decay to that of the chain at unit speed. A link that is
	// overloaded has no decay, nor has one that is faster than the last band, so a nearby rate stands in.
	top := law.rates[n-1]
	rate = min(max(rate, mean+(top-mean)/1000), top-(top-mean)/1000)
	speed := m.Decay(rate) / greatestThat(1/rate, func(theta float64) bool {
		// Λ(θ) ≤ θ × rate just if every pivot of this tridiagonal matrix is positive.
		pivot := 1.0
		for i, r := range law.rates {
			var rising, falling, carried float64
			if i < n-1 {
				rising = up[i]
			}
			if i > 0 {
				falling, carried = down[i-1], down[i-1]*up[i-1]/pivot
			}
			pivot = theta*(rate-r) + rising + falling - carried
			if pivot <= 0 {
				return false
			}
		}
		return true
	})
	if !(speed > 0) || math.IsInf(speed, 1) {
		speed = markov.Fastest(m.Sources[0].Generator)
	}
	vector.Scale(up, speed, up)
	vector.Scale(down, speed, down)
	return fluid.Chain{Generator: markov.BirthDeath(up, down), Rates: law.rates}
}

// banded returns the law of the total rate in at most some bands, none of which spans the given rate.
func (m Mix) banded(bands int, rate float64) (law RateLaw) {
	total := m.Rate()
	summary := total.Summary()
	const maxPoints = 1 << 14 // points of the grid: enough to tell one source in thousands
	grid := histogram.Grid{Origin: rate, Unit: max(summary.Deviation()/float64(min(bands, 64)), (summary.Greatest-summary.Least)/maxPoints)}
	fine := total.On(grid, histogram.Spread).Marginal()
	// The bands are spent where they matter. The first takes in the rarest low rates, and the
	// last those so much rarer than an overload that no buffer makes them its cause.
	const few = 32
	rareLow, rareHigh := 1e-6, 1e-15
	if bands < few {
		rareLow, rareHigh = 1e-3, 1e-7
	}
	survival, first, last := fine.Survival(), fine.First, fine.Last()
	for first < min(0, last) && survival.AtLeast(first+1) > 1-rareLow {
		first++
	}
	for last > first && survival.AtLeast(last) < max(negligible, rareHigh*survival.AtLeast(1)) {
		last--
	}
	fine = fine.Clamped(first, last)
	width := (last-first)/(bands-2) + 1
	for from := 1 + width*int(math.Floor(float64(first-1)/float64(width))); from <= last; from += width {
		if band := fine.Between(max(from, first), min(from+width-1, last)); band.Total() > negligible {
			law.rates = append(law.rates, max(0, grid.Origin+grid.Unit*band.Moment()/band.Total()))
			law.probabilities = append(law.probabilities, band.Total())
		}
	}
	return law
}
