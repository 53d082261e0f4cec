package phased

import (
	"github.com/qnet/qnet/engine/internal/fft"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// A Convolver forms many sums of convolutions, transforming each factor once.
// Masses under the noise of the transforms, some 1e-15 of a sum, are dropped:
// it serves estimates only.
type Convolver struct {
	firstLeft, firstRight, size int
	memory                      *vector.Arena
}

// NewConvolver returns a convolver for left and right factors within the given spans.
// Its factors and sums last until the memory is released.
func NewConvolver(firstLeft, lastLeft, firstRight, lastRight int, memory *vector.Arena) Convolver {
	return Convolver{firstLeft, firstRight, fft.Size(lastLeft - firstLeft + lastRight - firstRight + 1), memory}
}

// A Factor is a transformed histogram.
type Factor struct {
	spectrum    fft.Spectrum // nil without mass
	norm        float64
	first, last int
}

// Left transforms a left factor, times a weight.
func (c Convolver) Left(h histogram.Histogram, weight float64) Factor {
	return c.factor(h, c.firstLeft, weight)
}

// Right transforms a right factor, times a weight.
func (c Convolver) Right(h histogram.Histogram, weight float64) Factor {
	return c.factor(h, c.firstRight, weight)
}

func (c Convolver) factor(h histogram.Histogram, origin int, weight float64) Factor {
	if h.Empty() {
		return Factor{}
	}
	padded := c.memory.Zeros(c.size)
	vector.Scale(padded[h.First-origin:], weight, h.Mass)
	return Factor{fft.Forward(padded), weight * vector.Norm(h.Mass), h.First, h.Last()}
}

// plus returns the sum of two factors of one side.
func (f Factor) plus(other Factor, memory *vector.Arena) Factor {
	switch {
	case f.spectrum == nil:
		return other
	case other.spectrum == nil:
		return f
	}
	sum := Factor{memory.Take(len(f.spectrum)), f.norm + other.norm, min(f.first, other.first), max(f.last, other.last)}
	copy(sum.spectrum, f.spectrum)
	vector.AddScaled(sum.spectrum, 1, other.spectrum)
	return sum
}

// An Accumulator is a sum of convolutions. The zero value is empty.
type Accumulator struct{ Factor }

// Add adds the convolution of a left and a right factor to a sum.
func (c Convolver) Add(a *Accumulator, left, right *Factor) {
	if left.spectrum == nil || right.spectrum == nil {
		return
	}
	first, last := left.first+right.first, left.last+right.last
	if a.spectrum == nil {
		a.spectrum, a.first, a.last = c.memory.Zeros(c.size), first, last
	}
	a.spectrum.AddProduct(left.spectrum, right.spectrum)
	a.norm, a.first, a.last = a.norm+left.norm*right.norm, min(a.first, first), max(a.last, last)
}

// Finish returns the sum, and uses up the accumulator.
func (c Convolver) Finish(a *Accumulator) histogram.Histogram {
	if a.spectrum == nil {
		return histogram.Histogram{}
	}
	sum := histogram.Histogram{First: c.firstLeft + c.firstRight, Mass: fft.Inverse(a.spectrum)}.Between(a.first, a.last)
	noise, scale := fft.Noise(c.size)*a.norm, 1/fft.Gain(c.size)
	for k, mass := range sum.Mass {
		sum.Mass[k] = mass * scale
		if sum.Mass[k] < noise {
			sum.Mass[k] = 0
		}
	}
	return sum.Trimmed()
}
