package simulate

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// halfWidth returns half the width of the 95% interval for the mean of independent batches.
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
var studentQuantiles = sync.OnceValue(func() (quantiles [maxBatches + 1]float64) {
	for n := 2; n <= maxBatches; n++ {
		quantiles[n] = distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975)
	}
	return quantiles
})

// estimateAround returns the estimate of a value that cannot be negative, given
// the influence of each batch on it.
func estimateAround(value float64, influences []float64) Estimate {
	half := halfWidth(influences)
	if value <= 0 {
		return Estimate{High: max(0, value+half)}
	}
	// A run that saw too few episodes also saw too little spread, so the upper end
	// is taken on a logarithmic scale.
	return Estimate{value, max(0, value-half), max(value+half, value*math.Exp(min(half/value, 3)))}
}

// atMostOne caps the estimate of a share.
func (e Estimate) atMostOne() Estimate {
	return Estimate{min(e.Value, 1), min(e.Low, 1), min(e.High, 1)}
}

func (e Estimate) plus(offset float64) Estimate {
	return Estimate{e.Value + offset, e.Low + offset, e.High + offset}
}

// allowForUnseen widens the estimate of a mean, for a share of unseen values from 0 to the worst.
func (e Estimate) allowForUnseen(unseen, worst float64) Estimate {
	seen := e.Value * (1 - unseen)
	return Estimate{e.Value, min(e.Low, seen), max(e.High, seen+unseen*worst)}
}

// allowForFewEpisodes widens the estimate of a loss that came in few episodes. Their count is about
// Poisson, and their sizes about exponential, which doubles its variance.
func (e Estimate) allowForFewEpisodes(episodes int) Estimate {
	const enough = 5 * maxBatches // with five in each, the batches show the spread themselves
	if episodes == 0 || episodes >= enough {
		return e
	}
	factor := math.Exp(normalQuantile * math.Sqrt(2/float64(episodes)))
	return Estimate{e.Value, min(e.Low, e.Value/factor), max(e.High, e.Value*factor)}
}

// normalQuantile is the 97.5% point of the normal law.
const normalQuantile = 1.96

// ratio estimates the ratio of two totals. The influence of a batch is its term in the
// first-order expansion (the delta method).
func ratio[T any](batches []T, parts func(T) (numerator, denominator float64)) Estimate {
	var numerator, denominator float64
	for _, batch := range batches {
		n, d := parts(batch)
		numerator, denominator = numerator+n, denominator+d
	}
	if denominator == 0 {
		return Estimate{}
	}
	value, influences := numerator/denominator, make([]float64, len(batches))
	for i, batch := range batches {
		n, d := parts(batch)
		influences[i] = (n - value*d) / denominator * float64(len(batches))
	}
	return estimateAround(value, influences)
}
