//go:build !amd64

package fft

// vector.Accelerated is never set here, so these are never called.
var (
	split2AVX, join2AVX, multiplyAVX func(a, b []float64)
	addProductAVX                    func(s, x, y []float64)
	split4AVX, join4AVX              func(re, im []float64, quarter int, w []float64, stride int)
	splitLeavesAVX, joinLeavesAVX    func(re, im, w []float64, stride int)
)
