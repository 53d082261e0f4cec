package bandwidth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
)

// LawOf returns the law of a flow's volume on about some points, with its mean kept.
func LawOf(f flow.Flow, points int) (law RateLaw) {
	summary := f.Summary()
	if summary.Constant() {
		return RateLaw{[]float64{summary.Least}, []float64{1}}
	}
	grid := histogram.Grid{Origin: summary.Least, Unit: (summary.Greatest - summary.Least) / float64(points)}
	h := f.On(grid, histogram.Spread).Marginal()
	for k, mass := range h.Mass {
		if mass > negligible {
			law.rates, law.probabilities = append(law.rates, grid.Value(h.First+k)), append(law.probabilities, mass)
		}
	}
	return law
}

// Scaled returns the law of the rate times a factor.
func (l RateLaw) Scaled(factor float64) RateLaw {
	l.rates = floats.ScaleTo(make([]float64, len(l.rates)), factor, l.rates)
	return l
}

// tilted returns the mean and the variance of the law weighted by exp(s × rate).
func (l RateLaw) tilted(s float64) (mean, variance float64) {
	top := l.rates[len(l.rates)-1]
	var total, squares float64
	for i, rate := range l.rates {
		weight := l.probabilities[i] * math.Exp(s*(rate-top))
		total, mean, squares = total+weight, mean+weight*rate, squares+weight*rate*rate
	}
	mean /= total
	return mean, max(0, squares/total-mean*mean)
}

// Excess tells which of some independent rates are to blame when their sum is high. For each it
// returns its share of the sum when that equals the given total, over its share on average.
//
// Given the sum, each follows its own law weighted by exp(s × rate), with the one s
// that makes the means add up. For many rates the first order of that is enough.
func Excess(laws []RateLaw, total float64) []float64 {
	const many = 32
	usual, high, variances := make([]float64, len(laws)), make([]float64, len(laws)), make([]float64, len(laws))
	for i, law := range laws {
		usual[i], variances[i] = law.tilted(0)
	}
	lacking, variance := total-floats.Sum(usual), floats.Sum(variances)
	ratios := slices.Repeat([]float64{1}, len(laws))
	if lacking <= 0 || variance == 0 {
		return ratios
	}
	tilt := func(s float64) (sum float64) {
		for i, law := range laws {
			high[i], _ = law.tilted(s)
			sum += high[i]
		}
		return sum
	}
	if len(laws) > many {
		floats.AddScaledTo(high, usual, lacking/variance, variances)
	} else {
		// Past this tilt every rate is at its peak, and the total is out of reach.
		steepest := 1000 / total * float64(len(laws))
		tilt(greatestThat(1/total, func(s float64) bool { return s < steepest && tilt(s) <= total }))
	}
	growth := floats.Sum(high) / floats.Sum(usual)
	for i := range ratios {
		if usual[i] > 0 {
			ratios[i] = high[i] / usual[i] / growth
		}
	}
	return ratios
}
