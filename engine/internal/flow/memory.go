package flow

import (
	"math"

	"github.com/qnet/qnet/engine/internal/vector"
)

// HasMemory reports whether the slots of a series depend on each other, or are
// too few to tell. It tests the volumes, and then which of them are large.
func HasMemory(volumes []float64) bool {
	const fewest = 64
	s := describe(volumes, nil)
	if s.Constant() || len(volumes) < fewest {
		return !s.Constant()
	}
	values := make([]float64, len(volumes))
	mean, large, share := s.Mean.Upper, s.Mean.Upper+s.Deviation(), 0.0
	for t, v := range volumes {
		values[t] = v - mean
	}
	if correlated(values) {
		return true
	}
	for t, v := range volumes {
		if values[t] = 0; v > large {
			values[t], share = 1, share+1/float64(len(volumes))
		}
	}
	for t := range values {
		values[t] -= share
	}
	return correlated(values)
}

// correlated tests neighbouring sums of 1, 2, 4, … centred values, which it
// overwrites. Without memory the sum of their products, over its own standard
// error, is about normal; 4.5 is exceeded by chance in one series of several thousand.
func correlated(values []float64) bool {
	variance := vector.Dot(values, values) / float64(len(values))
	for ; len(values) >= 32; values, variance = values[:len(values)/2], 2*variance {
		var sum, squares float64
		for t, v := range values[1:] {
			product := v * values[t]
			sum, squares = sum+product, squares+product*product
		}
		// Rare large values may never meet, and then the products understate their own spread.
		if math.Abs(sum) > 4.5*math.Sqrt(max(squares, variance*variance*float64(len(values)))) {
			return true
		}
		for t := range len(values) / 2 {
			values[t] = values[2*t] + values[2*t+1]
		}
	}
	return false
}
