// Package bandwidth describes how independent Markov sources come to overload a
// link, however rarely (Kelly, "Notes on effective bandwidths").
//
// Weighting a source's paths by exp(θ × volume) gives the law that it follows on
// the way to an overflow. From that come the rate at which a queue's tail falls,
// a proved ceiling on the tail, and a small chain that keeps the rare overloads
// of a large one. Volumes are in bits and times in seconds.
package bandwidth

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// A Source is Count independent copies of a Markov chain that sends fluid or packets.
type Source struct {
	Count     int
	Generator *mat.Dense

	Rates []float64 // of fluid, in each phase; nil if it sends packets

	Packets *mat.Dense // the rates of the moves that bring a packet; nil if it sends fluid
	Sizes   markov.Discrete
}

// A Mix is some independent sources and a steady rate.
type Mix struct {
	Sources []Source
	Steady  float64
}

// phaseRates returns the mean rate of one copy in each phase.
func (s Source) phaseRates() []float64 {
	if s.Packets == nil {
		return s.Rates
	}
	rates := markov.RowSums(s.Packets)
	vector.Scale(rates, s.Sizes.Mean(), rates)
	return rates
}

func (s Source) mean() float64 { return vector.Dot(stationary.Law(s.Generator), s.phaseRates()) }

// Mean returns the long-run rate.
func (m Mix) Mean() float64 {
	mean := m.Steady
	for _, s := range m.Sources {
		mean += float64(s.Count) * s.mean()
	}
	return mean
}

// peak returns the greatest rate, which is infinite if there are packets.
func (m Mix) peak() float64 {
	peak := m.Steady
	for _, s := range m.Sources {
		if s.Packets != nil {
			return math.Inf(1)
		}
		peak += float64(s.Count) * slices.Max(s.Rates)
	}
	return peak
}

// tilted returns the matrix M for which E[exp(θ × volume in a time t); phases] = exp(M t).
func (s Source) tilted(theta float64) *mat.Dense {
	m := mat.DenseCopyOf(s.Generator)
	for i, rate := range s.Rates {
		m.Set(i, i, m.At(i, i)+theta*rate)
	}
	if s.Packets != nil {
		gain := 0.0
		for i, size := range s.Sizes.Values {
			gain += s.Sizes.Probabilities[i] * math.Expm1(theta*size)
		}
		for i := range m.RawMatrix().Rows {
			vector.AddScaled(m.RawRowView(i), gain, s.Packets.RawRowView(i))
		}
	}
	return m
}

// growth returns a positive row vector v and a rate Λ for which v M ≤ Λ v. They are
// Perron's pair to rounding, and the inequality holds whatever the rounding was.
func (s Source) growth(theta float64) (rate float64, v []float64) {
	m := s.tilted(theta)
	if math.IsInf(mat.Max(m), 1) || math.IsNaN(mat.Sum(m)) {
		return math.Inf(1), nil
	}
	v, rate = perronVector(m), math.Inf(-1)
	for j, gain := range markov.Step(v, m) {
		if !(v[j] > 0) {
			return math.Inf(1), nil
		}
		rate = max(rate, gain/v[j])
	}
	return rate, v
}

// perronVector returns the left eigenvector of the greatest eigenvalue.
func perronVector(m *mat.Dense) []float64 {
	n, _ := m.Dims()
	switch n {
	case 1:
		return []float64{1}
	case 2:
		// Of the two forms of the vector, each branch takes the one in which nothing cancels.
		half := (m.At(0, 0) - m.At(1, 1)) / 2
		far := math.Abs(half) + math.Sqrt(half*half+m.At(0, 1)*m.At(1, 0))
		if half >= 0 {
			return []float64{1, m.At(0, 1) / far}
		}
		return []float64{m.At(1, 0) / far, 1}
	}
	v := make([]float64, n)
	var eigen mat.Eigen
	if !eigen.Factorize(m.T(), mat.EigenRight) {
		return v
	}
	values := eigen.Values(nil)
	greatest := slices.Index(values, slices.MaxFunc(values, func(a, b complex128) int { return cmp.Compare(real(a), real(b)) }))
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	for i := range v {
		v[i] = cmplx.Abs(vectors.At(i, greatest))
	}
	return v
}

// Decay returns the θ at which the sources' effective bandwidths add up to a link's
// rate. The tail of the backlog falls as exp(-θ x). It is 0 if the link is
// overloaded, and infinite if it never is.
func (m Mix) Decay(rate float64) float64 {
	switch {
	case m.Mean() >= rate:
		return 0
	case m.peak() <= rate:
		return math.Inf(1)
	}
	return greatestThat(1/rate, func(theta float64) bool {
		total := theta * m.Steady
		for _, s := range m.Sources {
			growth, _ := s.growth(theta)
			total += float64(s.Count) * growth
		}
		return total <= theta*rate
	})
}

// greatestThat returns nearly the greatest value at which a condition holds, or 0.
// The condition holds from 0 up to some point, and the search starts from a guess.
func greatestThat(guess float64, holds func(float64) bool) float64 {
	const stride, maxFactor, precision = 16, 1e30, 1e-4
	low, high := guess, guess
	for ; !holds(low); low /= stride {
		high = low
		if low < guess/maxFactor {
			return 0
		}
	}
	for ; holds(high); high *= stride {
		low = high
		if high > guess*maxFactor {
			return low
		}
	}
	for high > low*(1+precision) {
		if middle := math.Sqrt(low * high); holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
