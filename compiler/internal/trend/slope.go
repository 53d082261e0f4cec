package trend

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// A slopeLaw says how likely each slope is: a mixture of Student's laws.
type slopeLaw []fit

// A fit is the slope of a line under one model of the noise about it.
type fit struct {
	distuv.StudentsT
	weight float64 // the restricted likelihood of that model; those of a law add up to 1
}

// slopeOf fits a line to levels whose noise has a lasting part, with correlation ρ^d between
// weeks d apart, and a passing part. A few weeks say little of either, and taking the
// likeliest ρ as known makes the interval far too narrow. So every model counts, by its
// restricted likelihood, with arcsin ρ uniform beforehand (the Jeffreys prior).
func slopeOf(weeks []level) (law slopeLaw) {
	const correlations = 16
	var logWeights []float64
	for i := range correlations {
		rho := math.Sin((float64(i) + 0.5) / correlations * math.Pi / 2)
		for _, passing := range []float64{0, 0.5} {
			slope, logWeight := fitLine(weeks, rho, passing)
			law, logWeights = append(law, fit{StudentsT: slope}), append(logWeights, logWeight)
		}
	}
	total := floats.LogSumExp(logWeights)
	for i := range law {
		law[i].weight = math.Exp(logWeights[i] - total)
	}
	return law
}

// fitLine is generalized least squares. A Kalman filter whitens the two regressors and the
// levels alike: Harvey, "Forecasting, Structural Time Series Models and the Kalman Filter".
// The variance of the passing noise is in units of what a week adds to the lasting one.
func fitLine(weeks []level, rho, passing float64) (_ distuv.StudentsT, logLikelihood float64) {
	const one, t, y = 0, 1, 2
	var state [3]float64
	var sums [3][3]float64
	lasting := 1 / (1 - rho*rho)
	variance, logDeterminant := lasting, 0.0
	for i, w := range weeks {
		kept := math.Pow(rho, w.weeks-weeks[max(0, i-1)].weeks)
		variance = kept*kept*variance + (1-kept*kept)*lasting
		total := variance + passing
		surprise := [3]float64{one: 1, t: w.weeks, y: w.log}
		for j := range surprise {
			surprise[j] -= kept * state[j]
			state[j] = kept*state[j] + variance/total*surprise[j]
		}
		for j := range surprise {
			for k := range surprise {
				sums[j][k] += surprise[j] * surprise[k] / total
			}
		}
		variance, logDeterminant = variance*passing/total, logDeterminant+math.Log(total)
	}
	centred := func(j, k int) float64 { return sums[j][k] - sums[one][j]*sums[one][k]/sums[one][one] }
	const rounding = 1e-24 // keeps a perfect line from dividing by 0
	slope, freedom := centred(t, y)/centred(t, t), float64(len(weeks)-2)
	squares := max(centred(y, y)-slope*centred(t, y), rounding)
	return distuv.StudentsT{Mu: slope, Sigma: math.Sqrt(squares / freedom / centred(t, t)), Nu: freedom},
		-(logDeterminant + math.Log(sums[one][one]*centred(t, t)) + freedom*math.Log(squares)) / 2
}

func (law slopeLaw) mean() (mean float64) {
	for _, f := range law {
		mean += f.weight * f.Mu
	}
	return mean
}

// quantile bisects for a share from 5% to 95%, which lies within three scales of some part's centre.
func (law slopeLaw) quantile(share float64) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, f := range law {
		low, high = min(low, f.Mu-3*f.Sigma), max(high, f.Mu+3*f.Sigma)
	}
	for range 16 {
		middle, below := (low+high)/2, 0.0
		for _, f := range law {
			below += f.weight * f.CDF(middle)
		}
		if below < share {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
