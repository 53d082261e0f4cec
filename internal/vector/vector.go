// Package vector holds the inner loops of the solvers.
//
// Unlike those of gonum's floats, their rounding does not depend on a slice's
// alignment, so a result is the same from run to run.
package vector

import (
	"math"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"
)

// Accelerated is set on processors with AVX2 and FMA, where kernels in assembly
// take the place of the portable loops here and in package fft. Only tests change it.
var Accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA && runtime.GOARCH == "amd64"

// bulk returns how many of n values a kernel takes: a multiple of 16.
func bulk(n int) int {
	if Accelerated {
		return n &^ 15
	}
	return 0
}

// Dot returns the sum of x[i] y[i]. y is at least as long as x.
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	i := bulk(len(x))
	if i > 0 {
		sum = dotAVX(x[:i], y)
	}
	var s1, s2, s3 float64
	for ; i+4 <= len(x); i += 4 {
		sum += x[i] * y[i]
		s1 += x[i+1] * y[i+1]
		s2 += x[i+2] * y[i+2]
		s3 += x[i+3] * y[i+3]
	}
	for ; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return (sum + s1) + (s2 + s3)
}

// Norm returns the Euclidean length of x.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// Sum returns the sum of x.
func Sum(x []float64) (sum float64) {
	for len(x) > 0 {
		n := min(len(x), len(ones))
		sum, x = sum+Dot(x[:n], ones), x[n:]
	}
	return sum
}

var ones = slices.Repeat([]float64{1}, 512)

// AddScaled adds a x to dst, which is at least as long as x.
func AddScaled(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	i := bulk(len(x))
	if i > 0 {
		addScaledAVX(dst, a, x[:i])
	}
	for ; i < len(x); i++ {
		dst[i] += a * x[i]
	}
}

// Scale sets dst to a x. They may be the same slice.
func Scale(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	i := bulk(len(x))
	if i > 0 {
		scaleAVX(dst, a, x[:i])
	}
	for ; i < len(x); i++ {
		dst[i] = a * x[i]
	}
}

// Product sets dst to the product of two m x m matrices, each given row by row,
// and returns it. It serves matrices too small to repay gonum's set-up.
func Product(dst, a, b []float64, m int) []float64 {
	for i := range m {
		row, j := a[i*m:][:m], 0
		for ; j+4 <= m; j += 4 {
			var s0, s1, s2, s3 float64
			for k, value := range row {
				four := b[k*m+j:][:4]
				s0, s1, s2, s3 = s0+value*four[0], s1+value*four[1], s2+value*four[2], s3+value*four[3]
			}
			dst[i*m+j], dst[i*m+j+1], dst[i*m+j+2], dst[i*m+j+3] = s0, s1, s2, s3
		}
		for ; j < m; j++ {
			sum := 0.0
			for k, value := range row {
				sum += value * b[k*m+j]
			}
			dst[i*m+j] = sum
		}
	}
	return dst
}

// Exponentials sets dst[k] to exp(offset + rate k), within a few roundings.
func Exponentials(dst []float64, offset, rate float64) {
	var steps [64]float64
	width := min(len(dst), len(steps), 1+int(min(64, 8/math.Abs(rate))))
	for k := range width {
		steps[k] = math.Exp(rate * float64(k))
	}
	for k := 0; k < len(dst); k += width {
		Scale(dst[k:], math.Exp(offset+rate*float64(k)), steps[:min(width, len(dst)-k)])
	}
}

// Greatest returns the greatest magnitude in x, or NaN if there is one.
func Greatest(x []float64) float64 {
	// Without their signs, floats order as their bits do, and NaN comes last.
	var a, b, c, d uint64
	for ; len(x) >= 4; x = x[4:] {
		a, b = max(a, math.Float64bits(x[0])<<1), max(b, math.Float64bits(x[1])<<1)
		c, d = max(c, math.Float64bits(x[2])<<1), max(d, math.Float64bits(x[3])<<1)
	}
	for _, v := range x {
		a = max(a, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(max(a, b, c, d) >> 1)
}

// Least returns the least value in x, or NaN if there is one.
func Least(x []float64) float64 {
	least := math.Inf(1)
	for _, v := range x {
		if !(v >= least) { // seldom, so quicker than min
			least = v
			if math.IsNaN(v) {
				break
			}
		}
	}
	return least
}
