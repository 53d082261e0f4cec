// Package phased describes traffic that remembers: the volume of a slot depends
// on a phase, which moves as a Markov chain.
package phased

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/stationary"
)

// A Kernel gives P(volume a, next phase j | phase i) as the mass at a of the
// histogram At(i, j). With one phase, slots are independent.
type Kernel struct {
	Phases  int
	Entries []histogram.Histogram // row by row
}

// New returns a kernel whose entries are yet to be set.
func New(phases int) Kernel { return Kernel{phases, make([]histogram.Histogram, phases*phases)} }

// Independent returns the kernel of independent slots with the given law.
func Independent(h histogram.Histogram) Kernel { return Kernel{1, []histogram.Histogram{h}} }

// At returns the entry from phase i to phase j.
func (k Kernel) At(i, j int) histogram.Histogram { return k.Entries[i*k.Phases+j] }

// Set sets the entry from phase i to phase j.
func (k Kernel) Set(i, j int, h histogram.Histogram) { k.Entries[i*k.Phases+j] = h }

// Map returns the kernel with f applied to each entry that has mass.
func (k Kernel) Map(f func(histogram.Histogram) histogram.Histogram) Kernel {
	mapped := New(k.Phases)
	for e, h := range k.Entries {
		if !h.Empty() {
			mapped.Entries[e] = f(h)
		}
	}
	return mapped
}

// Regrid moves the kernel from one grid to another.
func (k Kernel) Regrid(from, to histogram.Grid, r histogram.Rounding) Kernel {
	return k.Map(func(h histogram.Histogram) histogram.Histogram { return h.Regrid(from, to, r) })
}

// Span returns the least and the greatest volume.
func (k Kernel) Span() (first, last int) {
	first, last, _ = histogram.Span(k.Entries...)
	return first, last
}

// Row returns the law of the volume in phase i.
func (k Kernel) Row(i int) histogram.Histogram {
	if k.Phases == 1 {
		return k.Entries[0]
	}
	return histogram.Sum(k.Entries[i*k.Phases:][:k.Phases]...)
}

func (k Kernel) transitions() *mat.Dense {
	p := make([]float64, len(k.Entries))
	for e, h := range k.Entries {
		p[e] = h.Total()
	}
	return mat.NewDense(k.Phases, k.Phases, p)
}

// Stationary returns the long-run probability of each phase.
func (k Kernel) Stationary() []float64 {
	if k.Phases == 1 {
		return []float64{1}
	}
	return stationary.Law(k.transitions())
}

// Marginal returns the law of one slot's volume.
func (k Kernel) Marginal() histogram.Histogram {
	if k.Phases == 1 {
		return k.Entries[0]
	}
	rows := make([]histogram.Histogram, k.Phases)
	for i, p := range k.Stationary() {
		rows[i] = k.Row(i).Scaled(p)
	}
	return histogram.Sum(rows...)
}

// Pressure returns, for each phase, the volume above the mean that is yet to
// come: the sum over all later slots of their expected volume less the long-run
// mean. For the departures of a queue that is about its backlog, so pressures add
// across merges and hops as backlogs do. The higher a phase's pressure, the more
// likely it is to overload the next queue.
func (k Kernel) Pressure() []float64 { return k.pressureWithin(math.Inf(1)) }

// pressureWithin is the pressure with the future discounted, so that about the given number of slots count.
func (k Kernel) pressureWithin(horizon float64) []float64 {
	means := make([]float64, k.Phases)
	if k.Phases == 1 {
		return means
	}
	for e, h := range k.Entries {
		means[e/k.Phases] += h.Moment()
	}
	p := k.transitions()
	pi, forget := stationary.Law(p), 1/max(1, horizon)
	p.Apply(func(_, j int, v float64) float64 { return (1-forget)*v + forget*pi[j] }, p)
	return markov.Bias(p, pi, means)
}

// FromJoint makes a kernel of masses P(phase i, volume a, next phase j), in any
// scale. Phases that have no mass are left out. The masses are copied, so they may lie in an arena.
func FromJoint(joint Kernel) Kernel {
	totals := joint.transitions()
	kept := make([]int, joint.Phases)
	for i := range kept {
		kept[i] = i
	}
	weight := func(i int) (sum float64) {
		for _, j := range kept {
			sum += totals.At(i, j)
		}
		return sum
	}
	for before := -1; len(kept) != before; {
		before = len(kept)
		var live []int
		for _, i := range kept {
			if weight(i) > 0 {
				live = append(live, i)
			}
		}
		kept = live
	}
	k := New(len(kept))
	for a, i := range kept {
		scale := 1 / weight(i)
		for b, j := range kept {
			k.Set(a, b, joint.At(i, j).Trimmed().Scaled(scale))
		}
	}
	return k
}
