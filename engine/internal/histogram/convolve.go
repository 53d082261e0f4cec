package histogram

import (
	"math"

	"github.com/qnet/qnet/engine/internal/fft"
	"github.com/qnet/qnet/internal/vector"
)

// Convolve returns the law of the sum of independent values. A small or sparse
// product is formed directly. A large one goes through transforms, whose noise
// is then resolved in the direction r.
func Convolve(a, b Histogram, r Rounding) Histogram {
	if a.Empty() || b.Empty() {
		return Histogram{}
	}
	work := len(a.Mass) * b.points()
	if other := len(b.Mass) * a.points(); other < work {
		a, b, work = b, a, other
	}
	n := len(a.Mass) + len(b.Mass) - 1
	sum := Histogram{a.First + b.First, make([]float64, n)}
	// The three tilted products cost about as much as this many multiplications.
	if work <= 400*n {
		for i, mass := range b.Mass {
			if mass != 0 {
				vector.AddScaled(sum.Mass[i:], mass, a.Mass)
			}
		}
		return sum.Trimmed()
	}
	var memory vector.Arena
	defer memory.Release()
	noise := tiltedProduct(sum.Mass, a.Mass, b.Mass, &memory)
	settle(sum.Mass, noise, a.Total()*b.Total(), r)
	return sum.Trimmed()
}

// points counts the points that have mass.
func (h Histogram) points() (n int) {
	for _, mass := range h.Mass {
		if mass != 0 {
			n++
		}
	}
	return n
}

// tiltedProduct sets dst to the convolution of a and b, and returns a bound on
// the error of each entry.
//
// A transform's error is absolute, near 1e-16 of the peak, and would bury the
// upper tail that loss depends on. Multiplying both factors by exp(tk) moves the
// peak into the tail; each entry is taken from the tilt that suits it best.
func tiltedProduct(dst, a, b []float64, memory *vector.Arena) (noise []float64) {
	n := fft.Size(len(dst))
	noise = memory.Take(len(dst))
	weights, x, y := memory.Take(len(dst)), memory.Take(n), memory.Take(n)
	t := 0.0
	for pass := range 3 {
		logA, varianceA := tilt(x, a, t)
		logB, varianceB := tilt(y, b, t)
		// An exponent of size e carries a rounding of e x 2^-53 into its weight.
		slip := (16 + 4*(t*float64(len(dst))+math.Abs(logA+logB))) * 0x1p-53
		floor := (fft.Noise(n) + slip) * vector.Norm(x) * vector.Norm(y)
		spectrum := fft.Forward(x)
		spectrum.Multiply(fft.Forward(y))
		product := fft.Inverse(spectrum)
		vector.Scale(product, 1/fft.Gain(n), product)
		vector.Exponentials(weights, logA+logB, -t)
		for k, weight := range weights {
			if pass == 0 || floor*weight < noise[k] {
				dst[k], noise[k] = product[k]*weight, floor*weight
			}
		}
		t += 6 / max(1, math.Sqrt(varianceA+varianceB)) // a product is good for some six deviations
	}
	return noise
}

// tilt sets padded to mass[k] exp(tk - logScale), whose greatest entry is near 1, and
// then zeros. It also returns the variance of that law. It scales block by block, as
// the factors of the whole range would overflow.
func tilt(padded, mass []float64, t float64) (logScale, variance float64) {
	width := int(max(1, min(64, 4/t)))
	var peaks []float64
	logScale = math.Inf(-1)
	for start := 0; start < len(mass); start += width {
		peak := vector.Greatest(mass[start:min(start+width, len(mass))])
		peaks, logScale = append(peaks, peak), max(logScale, math.Log(peak)+t*float64(start))
	}
	clear(padded)
	steps := make([]float64, width)
	vector.Exponentials(steps, 0, t)
	var total, first, second float64
	for block, peak := range peaks {
		start := block * width
		level := math.Exp(math.Log(peak) + t*float64(start) - logScale)
		for k := start; k < min(start+width, len(mass)) && level > 0; k++ {
			w, x := mass[k]/peak*level*steps[k-start], float64(k)
			padded[k], total, first, second = w, total+w, first+w*x, second+w*x*x
		}
	}
	return logScale, max(0, second/total-first*first/(total*total))
}

// settle turns masses known within noise into a law with the given total. Up
// overstates every mass and takes the excess from the bottom; Down understates
// every mass and puts the shortfall at the bottom. Either way each tail errs in
// that direction.
func settle(mass, noise []float64, total float64, r Rounding) {
	for k, e := range noise {
		switch {
		case r == Up:
			mass[k] = max(0, mass[k]+e)
		case mass[k] < e:
			mass[k] = 0
		case r == Down:
			mass[k] -= e
		}
	}
	excess := vector.Sum(mass) - total
	switch {
	case r == Spread:
		vector.Scale(mass, total/(total+excess), mass)
	case excess < 0:
		mass[0] -= excess
	default:
		for k := 0; excess > 0 && k < len(mass); k++ {
			taken := min(mass[k], excess)
			mass[k], excess = mass[k]-taken, excess-taken
		}
	}
}

// Repeat combines n copies of x by an associative operation, in about log n steps.
func Repeat[T any](x T, n int, combine func(a, b T) T) T {
	if n == 1 {
		return x
	}
	half := Repeat(x, n/2, combine)
	whole := combine(half, half)
	if n%2 == 1 {
		whole = combine(whole, x)
	}
	return whole
}
