// Package fft multiplies real polynomials modulo z^n + 1, for n a power of two.
//
// That product is a skew-circulant matrix times a vector and, with enough
// padding, an ordinary convolution. Since z^n + 1 = (z^h - i)(z^h + i) with
// h = n/2, a real polynomial is fixed by its remainder modulo z^h - i, whose
// real and imaginary parts are the two halves of its coefficients (Crandall and
// Fagin's right-angle convolution). The transform splits that modulus in place,
// again and again, and never sorts the frequencies, as only pointwise products
// use them. It needs neither the packing nor the reordering pass of a general
// real transform.
package fft

import (
	"math"
	"math/bits"
)

// A Spectrum is a transformed polynomial: n/2 real parts, then n/2 imaginary
// parts, in an order of this package's choosing.
type Spectrum []float64

// Size returns the least length of a transform that is at least n.
func Size(n int) int { return 1 << bits.Len(uint(max(n, 32)-1)) }

// Gain is the factor by which [Inverse] of [Forward] multiplies n coefficients.
func Gain(n int) float64 { return float64(n / 2) }

// Noise bounds the rounding error in any coefficient of a product of length n,
// as a fraction of the product of the factors' Euclidean norms (Percival, "Rapid
// multiplication modulo the sum and difference of highly composite numbers").
func Noise(n int) float64 { return 16 * math.Log2(float64(n)) * 0x1p-53 }

// cached is the number of complex values that are transformed pass by pass.
// Longer blocks are split first, so that the passes run in the first-level cache.
const cached = 1024

// Forward transforms x in place. Its length comes from [Size].
func Forward(x []float64) Spectrum {
	h := len(x) / 2
	w := rootsFor(h)
	re, im := x[:h], x[h:]
	if bits.TrailingZeros(uint(h))%2 == 0 {
		w.forward(re, im, 1)
		return x
	}
	split2(re, im)
	w.forward(re[:h/2], im[:h/2], 2)
	w.forward(re[h/2:], im[h/2:], 3)
	return x
}

// Inverse undoes [Forward] in place, but for the factor [Gain].
func Inverse(s Spectrum) []float64 {
	h := len(s) / 2
	w := rootsFor(h)
	re, im := s[:h], s[h:]
	if bits.TrailingZeros(uint(h))%2 == 0 {
		w.inverse(re, im, 1)
		return s
	}
	w.inverse(re[:h/2], im[:h/2], 2)
	w.inverse(re[h/2:], im[h/2:], 3)
	join2(re, im)
	return s
}

// forward transforms a block, whose length is a power of four, at a node of the tree of moduli.
func (w *roots) forward(re, im []float64, node int) {
	quarter := len(re) / 4
	if len(re) <= cached {
		for ; quarter >= 1; quarter, node = quarter/4, 4*node {
			split4(re, im, quarter, w, node)
		}
		return
	}
	split4(re, im, quarter, w, node)
	for k := range 4 {
		w.forward(re[k*quarter:][:quarter], im[k*quarter:][:quarter], 4*node+k)
	}
}

func (w *roots) inverse(re, im []float64, node int) {
	if len(re) <= cached {
		for quarter := 1; quarter < len(re); quarter *= 4 {
			join4(re, im, quarter, w, node*len(re)/(4*quarter))
		}
		return
	}
	quarter := len(re) / 4
	for k := range 4 {
		w.inverse(re[k*quarter:][:quarter], im[k*quarter:][:quarter], 4*node+k)
	}
	join4(re, im, quarter, w, node)
}
