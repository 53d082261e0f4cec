package histogram

import (
	"math"
	"sort"

	"github.com/qnet/qnet/internal/vector"
)

// An Interval holds a value between its ends.
type Interval struct {
	Lower, Upper float64
}

// Exactly returns the interval of one value.
func Exactly(value float64) Interval { return Interval{value, value} }

// Plus returns the interval of a sum.
func (i Interval) Plus(other Interval) Interval {
	return Interval{i.Lower + other.Lower, i.Upper + other.Upper}
}

// Times returns the interval scaled by a factor of 0 or more.
func (i Interval) Times(factor float64) Interval { return Interval{i.Lower * factor, i.Upper * factor} }

// Over returns the interval of a ratio of values of 0 or more, taking 0/0 as 0.
func (i Interval) Over(divisor Interval) Interval {
	ratio := func(a, b float64) float64 {
		if a == 0 {
			return 0
		}
		return a / b
	}
	return Interval{ratio(i.Lower, divisor.Upper), ratio(i.Upper, divisor.Lower)}
}

// Within returns the interval with both ends moved into least..greatest.
func (i Interval) Within(least, greatest float64) Interval {
	return Interval{min(max(i.Lower, least), greatest), min(max(i.Upper, least), greatest)}
}

// Middle returns the centre of the interval.
func (i Interval) Middle() float64 { return (i.Lower + i.Upper) / 2 }

// A Tail is the law of a value on 0, Step, 2 Step and so on.
type Tail struct {
	Step  float64
	Above []float64 // Above[k] = P(value > k Step)

	// Past the last entry the tail falls by this factor with each step. At 0 the
	// law ends there; at 1 the last entry's mass is at infinity.
	Ratio float64
}

// Endless returns the law of an infinite value.
func Endless() Tail { return Tail{Step: 1, Above: []float64{1}, Ratio: 1} }

// TailOf returns the tail of a histogram on a grid, rounded onto the multiples
// of the grid's unit. Negative values count as 0.
func TailOf(h Histogram, grid Grid, r Rounding) Tail {
	h = h.Shifted(Grid{Unit: grid.Unit}.Round(grid.Origin, r))
	survival := h.Survival()
	above := make([]float64, max(0, h.Last()))
	for k := range above {
		above[k] = min(1, survival.AtLeast(k+1))
	}
	return Tail{Step: grid.Unit, Above: above}
}

// At returns P(value > k Step).
func (t Tail) At(k int) float64 {
	last := len(t.Above) - 1
	switch {
	case k < 0:
		return 1
	case k <= last:
		return t.Above[k]
	case last < 0 || t.Ratio == 0:
		return 0
	}
	return t.Above[last] * math.Pow(t.Ratio, float64(k-last))
}

// Exceeds returns P(value > x).
func (t Tail) Exceeds(x float64) float64 {
	return t.At(Grid{Unit: t.Step}.Round(min(x, t.Step*0x1p52), Down))
}

// Mean returns the mean value.
func (t Tail) Mean() float64 {
	sum := vector.Sum(t.Above)
	if rest := t.At(len(t.Above)); rest > 0 {
		sum += rest / (1 - t.Ratio)
	}
	return sum * t.Step
}

// Expect returns the mean of a function of k that never falls, taking what lies past the
// entries as at their end. It looks only where the function rises.
func (t Tail) Expect(f func(k int) int) float64 {
	var rises func(from, to, low, high int) float64
	rises = func(from, to, low, high int) float64 {
		switch {
		case low == high:
			return 0
		case to == from+1:
			return float64(high-low) * t.Above[from]
		}
		middle := (from + to) / 2
		at := f(middle)
		return rises(from, middle, low, at) + rises(middle, to, at, high)
	}
	return float64(f(0)) + rises(0, len(t.Above), f(0), f(len(t.Above)))
}

// Quantile returns the least value that is exceeded with probability at most p.
func (t Tail) Quantile(p float64) float64 {
	n := len(t.Above)
	k := float64(sort.Search(n, func(k int) bool { return t.Above[k] <= p }))
	if rest := t.At(n); rest > p {
		k += math.Ceil(math.Log(rest/p) / math.Abs(math.Log(t.Ratio)))
	}
	return k * t.Step
}

// Scaled returns the law of the value times a factor.
func (t Tail) Scaled(factor float64) Tail {
	t.Step *= factor
	return t
}

// Coarsened returns a bound on t, in the direction r, with at most about n entries.
func (t Tail) Coarsened(n int, r Rounding) Tail {
	stride := (len(t.Above) + n - 1) / n
	if stride <= 1 {
		return t
	}
	above := make([]float64, len(t.Above)/stride+2)
	for k := range above {
		if r == Up {
			above[k] = t.At(k * stride)
		} else {
			above[k] = t.At((k+1)*stride - 1)
		}
	}
	return Tail{t.Step * float64(stride), above, math.Pow(t.Ratio, float64(stride))}
}

// Histogram returns the law as masses, with what lies past the entries at their end.
func (t Tail) Histogram() Histogram { return t.HistogramOf(1) }

// HistogramOf is [Tail.Histogram] for a part of a law that has the given total.
func (t Tail) HistogramOf(total float64) Histogram {
	mass := make([]float64, len(t.Above)+1)
	atLeast := total
	for k, above := range t.Above {
		mass[k], atLeast = max(0, atLeast-above), above
	}
	mass[len(t.Above)] = atLeast
	return Histogram{0, mass}.Trimmed()
}

// A Band is a law known to lie between two others, indexed by [Down] and [Up].
type Band [2]Tail

// Mean returns the interval of the mean.
func (b Band) Mean() Interval { return Interval{b[Down].Mean(), b[Up].Mean()} }

// Quantile returns the interval of the value that is exceeded with probability p.
func (b Band) Quantile(p float64) Interval { return Interval{b[Down].Quantile(p), b[Up].Quantile(p)} }

// Scaled returns the band of the value times a factor.
func (b Band) Scaled(factor float64) Band { return Band{b[Down].Scaled(factor), b[Up].Scaled(factor)} }

// Coarsened returns a band around b with at most about n entries on each side.
func (b Band) Coarsened(n int) Band { return Band{b[Down].Coarsened(n, Down), b[Up].Coarsened(n, Up)} }
