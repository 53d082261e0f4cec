package multiclass

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/vector"
)

// counts holds a value for each number from 0, such as its chance. Those past the end are 0.
type counts []float64

func (c counts) at(n int) float64 {
	if n < len(c) {
		return c[n]
	}
	return 0
}

// sums returns the sum of the values from each number on.
func (c counts) sums() counts {
	sums := slices.Clone(c)
	for n := len(sums) - 2; n >= 0; n-- {
		sums[n] += sums[n+1]
	}
	return sums
}

// above returns the chance of more than each number. Its own sums are the mean excess over each.
func (c counts) above() counts { return c.sums()[1:] }

// plus returns the law of the sum of two independent counts.
func (c counts) plus(other counts) counts {
	if len(c) > len(other) {
		c, other = other, c
	}
	sum := make(counts, len(c)+len(other)-1)
	for n, p := range c {
		vector.AddScaled(sum[n:n+len(other)], p, other)
	}
	return sum
}

// arrivalsIn returns the law of the number of packets that come while some work is done.
func (q *queue) arrivalsIn(work markov.Discrete, places int) (law counts) {
	for i, x := range work.Values {
		part := poissonInverseGaussian(q.Rate*x, 0, places)
		if pauses := x * (1/q.left - 1); pauses > 0 {
			part = part.plus(poissonInverseGaussian(q.Rate*pauses, q.Rate*x*q.dispersion/pauses, places))
		}
		law = append(law, make(counts, max(0, len(part)-len(law)))...)
		vector.AddScaled(law[:len(part)], work.Probabilities[i], part)
	}
	return law
}

// poissonInverseGaussian returns the law of a Poisson count over a random time, whose variance is mean × (1 + spread).
// The time is inverse Gaussian, whose tail has the shape of that of a busy period (Willmot, "The Poisson-inverse
// Gaussian distribution as an alternative to the negative binomial"). Numbers far past the buffer are put together.
func poissonInverseGaussian(mean, spread float64, places int) counts {
	const negligible = 1e-24 // leaves a loss of 1e-15 all its digits
	root, last := math.Sqrt(1+2*spread), 2*places+64
	law := counts{math.Exp(-2 * mean / (1 + root))}
	law = append(law, law[0]*mean/root)
	for n := 2; n < last; n++ {
		k := float64(n)
		law = append(law, (2*spread*(1-1.5/k)*law[n-1]+mean*mean/(k*(k-1))*law[n-2])/(root*root))
		if k > mean && law[n] < negligible {
			return law
		}
	}
	// The rest is one number, with the chance that keeps the mean. It is beyond the buffer, so only its excess counts.
	mass, moment := 1.0, mean
	for n, p := range law {
		mass, moment = mass-p, moment-float64(n)*p
	}
	const rounding, maxStretch = 1e-12, 8
	if mass > rounding {
		at := int(min(max(moment/mass, float64(last)), float64(maxStretch*last)))
		law = append(append(law, make(counts, at-last)...), mass)
	}
	return law
}
