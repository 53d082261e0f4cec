package histogram

import "math"

// A Law is the law of a value of 0 or more: a [Band] or a [Continuous].
type Law interface {
	// Quantile returns the interval of the value that is exceeded with probability p.
	Quantile(p float64) Interval
	// Coarsened returns a band around the law with about n entries on each side.
	Coarsened(n int) Band
}

// A Continuous is a law whose tail can be computed at any point. It may have atoms.
type Continuous struct {
	Exceeds func(x float64) float64 // P(value > x)
	Typical float64                 // above 0; searches start here
}

// Quantile implements [Law], by bisection.
func (c Continuous) Quantile(p float64) Interval { return Exactly(c.quantile(p, 1e-14)) }

// RoughQuantile is Quantile to three digits, from about a tenth as many points of the tail. It
// takes the tail to be exponential between the nearest two, and halves where it proves not to be.
func (c Continuous) RoughQuantile(p float64) Interval {
	const precision, typicals = 1e-3, 4
	low, high := 0.0, typicals*c.Typical
	over := c.Exceeds(low)
	if over <= p {
		return Interval{}
	}
	under := c.Exceeds(high)
	for ; under > p; under = c.Exceeds(high) {
		low, over, high = high, under, 2*high
	}
	for step := 1; high-low > precision*high; step++ {
		part := 0.5
		if under > 0 && step%3 != 0 {
			part = min(max(math.Log(over/p)/math.Log(over/under), 0.01), 0.99)
		}
		middle := low + part*(high-low)
		switch at := c.Exceeds(middle); {
		case math.Abs(at-p) < precision*p:
			return Exactly(middle)
		case at > p:
			low, over = middle, at
		default:
			high, under = middle, at
		}
	}
	return Exactly(high)
}

func (c Continuous) quantile(p, precision float64) float64 {
	if c.Exceeds(0) <= p {
		return 0
	}
	low, high := 0.0, c.Typical
	for c.Exceeds(high) > p {
		low, high = high, 2*high
	}
	for high-low > precision*high {
		if middle := (low + high) / 2; c.Exceeds(middle) > p {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// Coarsened implements [Law]. It leaves out a tail that is lost in rounding.
func (c Continuous) Coarsened(n int) Band {
	const negligible = 1e-16 // the rounding of a probability near 1
	extent := c.quantile(negligible, 1e-6)
	if extent == 0 {
		return Band{{Step: 1}, {Step: 1}}
	}
	step, above := extent/float64(n), make([]float64, n)
	for k := range above {
		above[k] = min(1, c.Exceeds(float64(k)*step))
	}
	return Band{{Step: step, Above: above[1:]}, {Step: step, Above: above}}
}
