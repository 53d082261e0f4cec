package toeplitz

import (
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
	"github.com/qnet/qnet/internal/vector"
)

// A tilt is a rate t >= 0 and a vector v >= π with v M(t) <= v, where
// M(t) = sum over d of K(d) exp(td).
//
// Then v_j exp(-tx) is a supersolution, so G_j(x) <= v_j exp(-tx) for any buffer
// (Kingman's bound). With t near the greatest such rate, G_j(x) exp(tx) / v_j is
// about level in x, and an absolute error in it is a relative error in G.
type tilt struct {
	rate  float64
	scale []float64
}

// spread returns the greatest v_j / π_j.
func (t tilt) spread(pi []float64) float64 {
	greatest := 1.0
	for j, v := range t.scale {
		greatest = max(greatest, v/max(pi[j], minPhaseProbability))
	}
	return greatest
}

// minPhaseProbability stands in for the probability of a phase that is never reached.
const minPhaseProbability = 1e-200

// findTilt bisects on whether I - M(t) is an M-matrix. If it is, then
// v = π (I - M(t))⁻¹ is positive and v M(t) = v - π.
func findTilt(steps phased.Kernel, pi []float64) tilt {
	m := steps.Phases
	weights := make([]float64, m)
	for j, p := range pi {
		weights[j] = max(p, minPhaseProbability)
	}
	first, last := steps.Span()
	var memory vector.Arena
	defer memory.Release()
	powers := memory.Take(last - first + 1)
	var atoms []histogram.Atom
	if m == 1 {
		atoms = steps.Entries[0].Atoms(maxAtoms)
	}
	moments, inverse := make([]float64, m*m), make([]float64, m*m)
	try := func(t float64) bool {
		clear(moments)
		for _, atom := range atoms {
			moments[0] += atom.Mass * math.Exp(t*float64(atom.At))
		}
		if atoms == nil {
			vector.Exponentials(powers, t*float64(first), t)
			for e, h := range steps.Entries {
				if !h.Empty() {
					moments[e] = vector.Dot(h.Mass, powers[h.First-first:])
				}
			}
		}
		vector.Scale(moments, 1+0x1p-46, moments) // covers rounding
		return invertComplement(inverse, moments, m) > 0
	}

	// The upper end keeps exp(td) finite; below the lower, rounding hides the drift.
	high := 300 / float64(max(last, 1))
	low := high
	for !try(low) {
		high, low = low, low/8
		if low < 1e-10 {
			return tilt{0, weights}
		}
	}
	for high > 1.001*low {
		if middle := math.Sqrt(low * high); try(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	try(low)
	v := make([]float64, m)
	for i, weight := range weights {
		vector.AddScaled(v, weight, inverse[i*m:][:m])
	}
	least := math.Inf(1)
	for j := range v {
		least = min(least, v[j]/weights[j])
	}
	vector.Scale(v, 1/least, v)
	return tilt{low, v}
}

// invertComplement sets dst to (I - a)⁻¹ for a non-negative m x m matrix, by
// Gauss-Jordan steps that only add, and returns the least pivot. That is
// positive exactly when a's spectral radius is under 1; else dst is of no use.
func invertComplement(dst, a []float64, m int) (pivot float64) {
	copy(dst, a)
	pivot = 1
	for k := range m {
		row := dst[k*m:][:m]
		p := 1 - row[k]
		if !(p > 0) {
			return 0
		}
		pivot = min(pivot, p)
		row[k] = 1
		vector.Scale(row, 1/p, row)
		for i := range m {
			factor := dst[i*m+k]
			if i != k {
				dst[i*m+k] = 0
				vector.AddScaled(dst[i*m:], factor, row)
			}
		}
	}
	if !(vector.Sum(dst) < 1e150) { // a product of two such entries would be near overflow
		return 0
	}
	return pivot
}
