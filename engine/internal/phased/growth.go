package phased

import (
	"math"
	"slices"

	"github.com/qnet/qnet/internal/vector"
)

// tiltedMoments returns M(θ), the sum over a of K(a) exp(θa), row by row and
// divided by exp(logScale).
func (k Kernel) tiltedMoments(theta float64) (moments []float64, logScale float64) {
	first, last := k.Span()
	powers := make([]float64, last-first+1)
	vector.Exponentials(powers, theta*float64(first-last), theta)
	moments = make([]float64, len(k.Entries))
	for e, h := range k.Entries {
		if !h.Empty() {
			moments[e] = vector.Dot(h.Mass, powers[h.First-first:])
		}
	}
	return moments, theta * float64(last)
}

// perronRoot returns the greatest eigenvalue of a non-negative m x m matrix, by
// repeated squaring. The shift keeps a periodic matrix from oscillating.
func perronRoot(a []float64, m int) (root float64) {
	power, next := slices.Clone(a), make([]float64, m*m)
	shift := vector.Sum(a) / float64(8*m)
	for i := range m {
		power[i*m+i] += shift
	}
	for range 20 {
		vector.Product(next, power, power, m)
		// The traces differ by about twice the share that the other eigenvalues have, which the square squares.
		before, after := trace(power, m), trace(next, m)
		vector.Scale(power, 1/vector.Sum(next), next)
		if math.Abs(before*before-after) < 1e-8*after {
			break
		}
	}
	right := make([]float64, m)
	for i := range m {
		right[i] = vector.Sum(power[i*m:][:m])
	}
	for i := range m {
		root += vector.Dot(a[i*m:][:m], right)
	}
	return root
}

func trace(a []float64, m int) (sum float64) {
	for i := range m {
		sum += a[i*m+i]
	}
	return sum
}

// growth returns the rate at which log E[exp(θ x volume of n slots)] grows with n.
func (k Kernel) growth(theta float64) float64 {
	moments, logScale := k.tiltedMoments(theta)
	return math.Log(perronRoot(moments, k.Phases)) + logScale
}

// Decay returns the θ at which copies of some independent flows grow as fast as a
// link serves them: the rate at which the tail of its backlog falls. The
// deviation of their sum sets the scale of the search.
func Decay(flows []Kernel, copies int, served, deviation float64) float64 {
	// Ten halvings of these seven decades find θ to under 2%.
	low, high := 1e-5/deviation, 100/deviation
	for range 10 {
		theta, growth := math.Sqrt(low*high), 0.0
		for _, k := range flows {
			growth += float64(copies) * k.growth(theta)
		}
		if growth < theta*served {
			low = theta
		} else {
			high = theta
		}
	}
	return low
}
