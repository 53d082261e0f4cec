package phased

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// Product returns the kernel of the sum of two independent flows. Its phase
// i b.Phases + k is phase i of a with phase k of b.
func Product(a, b Kernel, r histogram.Rounding) Kernel {
	product := New(a.Phases * b.Phases)
	for e, x := range a.Entries {
		for f, y := range b.Entries {
			product.Set(e/a.Phases*b.Phases+f/b.Phases, e%a.Phases*b.Phases+f%b.Phases, histogram.Convolve(x, y, r))
		}
	}
	return product
}

// A Focus says what must survive a lumping, for the sake of the queue that is fed.
type Focus struct {
	Horizon float64 // phases that differ within this many slots are kept apart
	Decay   float64 // the queue's tail goes on falling at this rate; 0 keeps the long-run variance
}

// Merge is [Product] with the phases lumped to at most the given number.
func Merge(a, b Kernel, phases int, focus Focus, r histogram.Rounding) Kernel {
	if a.Phases*b.Phases <= phases {
		return Product(a, b, r)
	}
	piA, piB := a.Stationary(), b.Stationary()
	pressureB := b.pressureWithin(focus.Horizon)
	pressureA := a.pressureWithin(focus.Horizon)
	var states []state
	for i, pressure := range pressureA {
		for k := range b.Phases {
			states = append(states, state{pressure + pressureB[k], piA[i] * piB[k]})
		}
	}
	group, groups := cluster(states, phases)

	firstA, lastA := a.Span()
	firstB, lastB := b.Span()
	var memory vector.Arena
	defer memory.Release()
	sums := NewConvolver(firstA, lastA, firstB, lastB, &memory)
	factorsA, factorsB := make([]Factor, len(a.Entries)), make([]Factor, len(b.Entries))
	for e, h := range a.Entries {
		factorsA[e] = sums.Left(h, piA[e/a.Phases])
	}
	for f, h := range b.Entries {
		factorsB[f] = sums.Right(h, piB[f/b.Phases])
	}
	joint := make([]Accumulator, groups*groups)
	var scratch vector.Arena
	row := make([]Factor, b.Phases)
	for i := range a.Phases {
		own := group[i*b.Phases:][:b.Phases]
		for from := slices.Min(own); from <= slices.Max(own); from++ {
			// The rows of b that go into one group with this phase of a are added up first, which halves the products.
			clear(row)
			for k, g := range own {
				for l := 0; l < b.Phases && g == from; l++ {
					row[l] = row[l].plus(factorsB[k*b.Phases+l], &scratch)
				}
			}
			for j := range a.Phases {
				for l, to := range group[j*b.Phases:][:b.Phases] {
					sums.Add(&joint[from*groups+to], &factorsA[i*a.Phases+j], &row[l])
				}
			}
			scratch.Release()
		}
	}
	merged := New(groups)
	for e := range joint {
		merged.Entries[e] = sums.Finish(&joint[e])
	}
	if theta := focus.Decay; theta > 0 {
		return FromJoint(merged).slowedToGrowth(theta, a.growth(theta)+b.growth(theta))
	}
	varianceA, _ := a.moments()
	varianceB, _ := b.moments()
	return FromJoint(merged).SlowedToVariance(varianceA + varianceB)
}

// Lump returns k with at most the given number of phases.
func (k Kernel) Lump(phases int) Kernel {
	if k.Phases <= phases {
		return k
	}
	return Merge(k, Independent(histogram.Point(0, 1)), phases, Focus{Horizon: math.Inf(1)}, histogram.Spread)
}
