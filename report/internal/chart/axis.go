package chart

import (
	"math"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// An Axis says how to show one coordinate. Its range comes from the data.
type Axis struct {
	Label string      // without a unit: each tick has its own
	Style human.Style // of the ticks

	// Notation, if set, is the unit of the ticks of a linear axis.
	Notation spec.Notation

	// Log asks for a logarithmic axis, on which 0 lies beyond the lower edge.
	// Without any positive value the axis is linear.
	Log bool

	// Least, on a logarithmic axis, is the value below which data is cut off,
	// unless all of it lies there. Rules and dots are never cut off.
	Least float64

	Zero  bool // a linear axis includes 0
	Whole bool // ticks fall on whole numbers

	Names []string // if not nil, the ticks of an X axis at 0, 1 and so on; they are numbered from 1 unless all fit
	Marks []Mark   // if not nil, the ticks of an X axis
}

// A scale is an axis with its range. On a logarithmic one, low and high are exponents of ten.
type scale struct {
	Axis
	low, high float64
}

// scaleFor fits an axis to data, and to marks that must be seen.
func scaleFor(axis Axis, data, marks []float64) scale {
	if axis.Names != nil {
		return scale{axis, -0.5, float64(len(axis.Names)) - 0.5}
	}
	if axis.Log {
		if s, ok := logScale(axis, data, marks); ok {
			return s
		}
		axis.Log, axis.Zero = false, true
	}
	s := scale{axis, math.Inf(1), math.Inf(-1)}
	for _, values := range [][]float64{data, marks} {
		for _, v := range values {
			if isFinite(v) {
				s.low, s.high = min(s.low, v), max(s.high, v)
			}
		}
	}
	if axis.Zero || s.low > s.high {
		s.low, s.high = min(s.low, 0), max(s.high, 0)
	}
	switch size := max(math.Abs(s.low), math.Abs(s.high)); {
	case size < 1e-300:
		s.low, s.high = 0, 1
	case s.high-s.low < 1e-9*size: // a constant, to rounding
		s.low, s.high = s.low-size/10, s.high+size/10
	}
	margin := (s.high - s.low) / 40
	s.high += margin
	if s.low != 0 {
		s.low -= margin
	}
	return s
}

func logScale(axis Axis, data, marks []float64) (scale, bool) {
	least, greatest := math.Inf(1), 0.0
	include := func(values []float64) {
		for _, v := range values {
			if v > 0 && isFinite(v) {
				least, greatest = min(least, v), max(greatest, v)
			}
		}
	}
	include(data)
	if greatest > axis.Least {
		least = max(least, axis.Least)
	}
	include(marks)
	if greatest == 0 {
		return scale{}, false
	}
	low, high := math.Log10(least), math.Log10(greatest)
	low = min(low, high-1) // a decade at least, and downward, so that no probability is marked above 1
	margin := (high - low) / 30
	return scale{axis, low - margin, high + margin}, true
}

func isFinite(v float64) bool { return !math.IsInf(v, 0) && !math.IsNaN(v) }

// share returns how far along the axis a value lies, from 0 to 1. What is
// infinitely far off is merely far off, so that lines to it can be clipped.
func (s scale) share(value float64) float64 {
	if s.Log {
		value = math.Log10(max(value, 0))
	}
	return min(max((value-s.low)/(s.high-s.low), -100), 100)
}

type tick struct {
	value float64
	label string
}

// ticks returns at most about n round values.
func (s scale) ticks(n int) []tick {
	if s.Log {
		return s.logTicks(n)
	}
	extent := max(math.Abs(s.low), math.Abs(s.high))
	size, suffix := s.Style.Scale(extent)
	if s.Style == human.Time && size > 1 { // tenths of a minute or of a day are hard to read
		size, suffix = s.Style.Scale(extent / 4)
	}
	if s.Notation.Size > 0 {
		size, suffix = s.Notation.Size, " "+s.Notation.Unit
	}
	step := roundUp((s.high - s.low) / size / float64(n))
	if s.Whole {
		step = max(step, 1)
	}
	var ticks []tick
	for k := math.Ceil(s.low / size / step); k*step*size <= s.high; k++ {
		label := "0"
		if k != 0 {
			label = human.Number(k*step) + suffix
		}
		ticks = append(ticks, tick{k * step * size, label})
	}
	return ticks
}

// roundUp returns the least of 1, 2 and 5 times a power of ten that is no less than a value.
func roundUp(value float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(value)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= value {
			return factor * power
		}
	}
	return 10 * power
}

func (s scale) logTicks(n int) []tick {
	const minute = 60
	if s.Style == human.Time && s.high > math.Log10(5*minute) {
		if ticks := s.clockTicks(n); len(ticks) >= 2 {
			return ticks
		}
	}
	decades := s.high - s.low
	factors, stride := []int{1}, int(math.Ceil(decades/float64(n)))
	if 3*decades <= float64(n+1) {
		factors = []int{1, 2, 5}
	} else if 2*decades <= float64(n) {
		factors = []int{1, 3}
	}
	var ticks []tick
	for power := int(math.Floor(s.low)); float64(power) <= s.high; power++ {
		for _, factor := range factors {
			value := float64(factor) * math.Pow10(power)
			if share := s.share(value); power%stride != 0 || share < 0 || share > 1 {
				continue
			}
			ticks = append(ticks, tick{value, s.Style.Value(value)})
		}
	}
	return ticks
}

// clockTicks marks a logarithmic axis of long times, on which powers of ten are not round.
func (s scale) clockTicks(n int) (ticks []tick) {
	const minute, hour, day = 60, 3600, 86400
	round := []float64{1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, minute, 10 * minute, hour, 6 * hour, day, 7 * day, 30 * day, 365 * day}
	if s.high > math.Log10(10*round[len(round)-1]) {
		return nil
	}
	round = list.Filter(round, func(value float64) bool { return 0 <= s.share(value) && s.share(value) <= 1 })
	for i := 0; i < len(round); i += (len(round) + n - 1) / n {
		ticks = append(ticks, tick{round[i], s.Style.Value(round[i])})
	}
	return ticks
}
