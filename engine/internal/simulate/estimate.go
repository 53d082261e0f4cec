package simulate

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// halfWidth returns that of the 95% interval for the mean of independent batches.
func halfWidth(batches []float64) float64 {
	n := float64(len(batches))
	if n < 2 {
		return 0
	}
	var mean, squares float64
	for _, value := range batches {
		mean += value / n
	}
	for _, value := range batches {
		squares += (value - mean) * (value - mean)
	}
	return studentQuantiles()[len(batches)] * stat.StdErr(math.Sqrt(squares/(n-1)), n)
}

// studentQuantiles gives the 97.5% point of Student's t by number of batches.
var studentQuantiles = sync.OnceValue(func() (quantiles [mostBatches + 1]float64) {
	for n := 2; n <= mostBatches; n++ {
		quantiles[n] = distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975)
	}
	return quantiles
})

// around returns the estimate of a value that cannot be negative, given how far
// each batch pulls it.
func around(value float64, influences []float64) Estimate {
	half := halfWidth(influences)
	if value <= 0 {
		return Estimate{High: max(0, value+half)}
	}
	// A run that saw too few episodes also saw too little spread, so the upper end
	// is taken on a logarithmic scale.
	return Estimate{value, max(0, value-half), max(value+half, value*math.Exp(min(half/value, 3)))}
}

// share returns the estimate of a value that cannot be over 1.
func (e Estimate) share() Estimate {
	return Estimate{min(e.Value, 1), min(e.Low, 1), min(e.High, 1)}
}

// ratio estimates the ratio of two totals.
func ratio(batches []tally, parts func(tally) (numerator, denominator float64)) Estimate {
	influences := make([]float64, len(batches))
	return around(linearRatio(batches, parts, influences), influences)
}

// linearRatio returns the ratio of two totals, and adds to influences each
// batch's term in its first-order expansion (the delta method).
func linearRatio(batches []tally, parts func(tally) (numerator, denominator float64), influences []float64) float64 {
	var total tally
	for _, t := range batches {
		total.add(t)
	}
	numerator, denominator := parts(total)
	if denominator == 0 {
		return 0
	}
	value := numerator / denominator
	for i, t := range batches {
		n, d := parts(t)
		influences[i] += (n - value*d) / denominator * float64(len(batches))
	}
	return value
}

// lossAlong estimates the share of traffic lost over some hops.
func lossAlong(hops [][]tally, slots int) Estimate {
	influences := make([]float64, len(hops[0]))
	lossy := make([]bool, len(influences))
	loss, reaching := 0.0, 1.0 // what a hop still holds at the end is neither lost nor passed on
	for _, batches := range hops {
		loss += reaching * linearRatio(batches, func(t tally) (float64, float64) { return t.lost, t.offered }, influences)
		reaching *= ratio(batches, func(t tally) (float64, float64) { return t.sent, t.offered }).Value
		for i, t := range batches {
			lossy[i] = lossy[i] || t.lost > 0
		}
	}
	// Shares that sum to 1 only to rounding can overfill a link by an ulp.
	if loss < 1e-14 {
		return Estimate{High: min(1, 3/float64(slots))} // the rule of three
	}
	e := around(loss, influences)
	// With few episodes of loss their count is about Poisson, and far from normal.
	if k := float64(len(slices.DeleteFunc(lossy, func(lost bool) bool { return !lost }))); k < float64(len(influences))/2 {
		e.High = max(e.High, loss*(1+2/math.Sqrt(k)+2.6/k))
	}
	return e.share()
}
