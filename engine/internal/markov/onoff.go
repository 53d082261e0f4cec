package markov

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// BirthDeath returns the generator that goes from i to i+1 at the rate up[i],
// and back at the rate down[i].
func BirthDeath(up, down []float64) *mat.Dense {
	q := mat.NewDense(len(up)+1, len(up)+1, nil)
	for i := range up {
		q.Set(i, i+1, up[i])
		q.Set(i, i, q.At(i, i)-up[i])
		q.Set(i+1, i, down[i])
		q.Set(i+1, i+1, -down[i])
	}
	return q
}

// MeanReverting returns the rates, as [BirthDeath] takes them, of a chain on some ascending values. The chain
// has the given long-run probabilities, and from every state its expected drift is speed × (mean - value).
// The autocorrelation of its value is then exp(-speed × t).
func MeanReverting(values, probabilities []float64, mean, speed float64) (up, down []float64) {
	up, down = make([]float64, len(values)-1), make([]float64, len(values)-1)
	for i := range up {
		// The sum of p × |value - mean| is the same on both sides of the step. It is taken on the
		// side away from the mean, where its terms have one sign.
		belowMean, pull := values[i] < mean, 0.0
		for j, value := range values {
			if belowMean == (j <= i) {
				pull += probabilities[j] * math.Abs(value-mean)
			}
		}
		flux := speed * pull / (values[i+1] - values[i])
		up[i], down[i] = flux/probabilities[i], flux/probabilities[i+1]
	}
	return up, down
}

// OnOff is Count independent sources, each of which turns on and off at the
// rates On and Off, and sends at the rate Peak while it is on.
type OnOff struct {
	Count         int
	On, Off, Peak float64
}

// Activity returns the probability that a source is on.
func (s OnOff) Activity() float64 { return s.On / (s.On + s.Off) }

// Rate returns the mean rate of all the sources.
func (s OnOff) Rate() float64 { return float64(s.Count) * s.Activity() * s.Peak }

// Chain returns the generator of the number of sources that are on, and the rate
// that they send in each state.
func (s OnOff) Chain() (generator *mat.Dense, rates []float64) {
	up, down := make([]float64, s.Count), make([]float64, s.Count)
	rates = make([]float64, s.Count+1)
	for i := range s.Count {
		up[i], down[i], rates[i+1] = float64(s.Count-i)*s.On, float64(i+1)*s.Off, float64(i+1)*s.Peak
	}
	return BirthDeath(up, down), rates
}

// Reduced is [OnOff.Chain] with at most n states.
//
// Their rates and probabilities are the Gauss rule of the binomial law, so the
// first 2n-1 moments of the rate are kept. The flow between two neighbours is
// what makes the rate return to its mean at the speed On + Off from every state,
// so its autocorrelation is kept too.
func (s OnOff) Reduced(n int) (generator *mat.Dense, rates []float64) {
	if s.Count < n {
		return s.Chain()
	}
	count, p := float64(s.Count), s.Activity()
	mean := count * p
	jacobi := mat.NewSymDense(n, nil) // of the Krawtchouk polynomials, about the mean
	for i := range n {
		k := float64(i)
		jacobi.SetSym(i, i, k*(1-2*p))
		if i > 0 {
			jacobi.SetSym(i-1, i, math.Sqrt(k*(count-k+1)*p*s.Off/(s.On+s.Off)))
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(jacobi, false)
	nodes, weights := eigen.Values(nil), make([]float64, n)
	for i, x := range nodes {
		// The recurrence of the orthonormal polynomials keeps the digits of a rare node.
		before, now, squares := 0.0, 1.0, 1.0
		for k := 1; k < n; k++ {
			before, now = now*jacobi.At(k-1, k), ((x-jacobi.At(k-1, k-1))*now-before)/jacobi.At(k-1, k)
			squares += now * now
		}
		weights[i] = max(1/squares, 1e-200) // above 0, so that every state can be reached
		rates = append(rates, s.Peak*min(max(mean+x, 0), count))
	}
	return BirthDeath(MeanReverting(nodes, weights, 0, s.On+s.Off)), rates
}
