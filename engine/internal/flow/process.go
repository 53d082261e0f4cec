package flow

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/engine/internal/phased"
)

// MaxProcessPhases limits a process in continuous time that is put into slots.
const MaxProcessPhases = 16

// lazy is a flow that is computed when it is first used.
type lazy func() Flow

// Lazy returns the flow that compute gives, and puts off calling it.
func Lazy(compute func() Flow) Flow { return lazy(sync.OnceValue(compute)) }

func (l lazy) Summary() Summary { return l().Summary() }

func (l lazy) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel { return l().On(grid, r) }

func (l lazy) fit(queue Reference) Flow { return Fit(l(), queue) }

// Independent returns the flow of independent slots that have the law of one slot of f.
func Independent(f Flow) Flow {
	if f.Summary().Constant() {
		return f
	}
	return lumped{f, 1}
}

// An instant is so short that a process moves in it with at most this probability.
const instant = 0x1p-24

// Packets returns the slots of a process of packets whose sizes are independent.
func Packets(a markov.Arrivals, sizes markov.Discrete, slot float64) Flow {
	grid := histogram.Grid{}
	for _, size := range sizes.Values {
		grid.Unit = histogram.Divisor(grid.Unit, size)
	}
	if finest := slices.Max(sizes.Values) / kernelPoints(a.Phases()); !(grid.Unit >= finest) {
		grid.Unit = finest
	}
	size := Discrete(sizes.Values, sizes.Probabilities).On(grid, histogram.Spread).At(0, 0)

	doublings := doublingsFor(slot * markov.Fastest(a.D0))
	time := math.Ldexp(slot, -doublings)
	silent, k := markov.Uniformized(a.D0, 1/time), phased.New(a.Phases())
	for i := range k.Phases {
		for j := range k.Phases {
			k.Set(i, j, histogram.Sum(histogram.Point(0, silent.At(i, j)), size.Scaled(time*a.D1.At(i, j))).Trimmed())
		}
	}
	return doubled(grid, k, doublings)
}

// Fluid returns the slots of a fluid whose rate depends on the state of a chain.
func Fluid(generator *mat.Dense, rates []float64, slot float64) Flow {
	doublings := doublingsFor(slot * markov.Fastest(generator))
	time := math.Ldexp(slot, -doublings)
	grid := histogram.Grid{Unit: slices.Max(rates) * time / kernelPoints(len(rates))}
	k := phased.New(len(rates))
	for _, e := range markov.SparseOf(markov.Uniformized(generator, 1/time)) {
		k.Set(e.From, e.To, grid.Place(rates[e.From]*time, e.Weight, histogram.Spread))
	}
	return doubled(grid, k, doublings)
}

func doublingsFor(moves float64) int { return max(1, math.Ilogb(moves/instant)+1) }

// kernelPoints returns about how many volumes a kernel tells apart. Each coarser
// unit adds a little variance, so there are as many as its phases leave time for.
func kernelPoints(phases int) float64 { return float64(min(960, 2880/phases)) }

// doubled returns the flow whose slots last 2^doublings steps of a kernel. The
// unit doubles whenever the volumes outgrow it, keeping their mean.
func doubled(grid histogram.Grid, k phased.Kernel, doublings int) Flow {
	for range doublings {
		k = twice(k)
		first, last := k.Span()
		k, grid.Origin = k.Map(func(h histogram.Histogram) histogram.Histogram { return h.Shifted(-first) }), 2*grid.Origin+float64(first)*grid.Unit
		if float64(last-first) > kernelPoints(k.Phases) {
			coarse := histogram.Grid{Origin: grid.Origin, Unit: 2 * grid.Unit}
			k, grid = k.Regrid(grid, coarse, histogram.Spread), coarse
		}
	}
	return Exactly(grid, k)
}

// twice returns the kernel of two steps, without the volumes that are too rare to matter.
func twice(k phased.Kernel) phased.Kernel {
	const negligible = 1e-30 // of an entry's mass: far under any loss that is reported
	two, terms := phased.New(k.Phases), make([]histogram.Histogram, k.Phases)
	for i := range k.Phases {
		total := 0.0
		for j := range k.Phases {
			for via := range terms {
				terms[via] = histogram.Convolve(k.At(i, via), k.At(via, j), histogram.Spread)
			}
			sum := histogram.Sum(terms...)
			floor := max(negligible*sum.Total(), 1e-200) // clear of subnormal numbers, which are slow
			for at, mass := range sum.Mass {
				if mass < floor {
					sum.Mass[at] = 0
				}
			}
			two.Set(i, j, sum.Trimmed())
			total += sum.Total()
		}
		for j := range k.Phases { // rounding would double with each step
			two.Set(i, j, two.At(i, j).Scaled(1/total))
		}
	}
	return two
}
