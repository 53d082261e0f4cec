// Package flow describes the traffic on a link as the volume, in bits, of each slot.
//
// A flow is kept as the expression that made it (this source, scaled, merged
// with that one) and is put on a lattice only when a queue asks. Each queue can
// then choose its own unit, and nothing is rounded more often than it must be.
package flow

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
)

// MaxPhases caps the phases that a merge or a queue hands on.
const MaxPhases = 8

// TracePhases caps the phases of a trace that is fitted for a queue of its own.
// They go no further, so more can be afforded.
const TracePhases = 16

// A Flow is a stationary sequence of volumes. Flows never change, and are safe
// for concurrent use.
type Flow interface {
	// On puts the flow on a grid. Down and Up give its lower and upper histograms.
	On(grid histogram.Grid, r histogram.Rounding) phased.Kernel
	Summary() Summary
}

// A Summary is what is known of a flow's volumes without a grid.
type Summary struct {
	Least, Greatest float64
	Mean            histogram.Interval
	Variance        float64 // need not be exact: it only guides the choice of units
	Phases          int

	// Every volume is Least plus a multiple of Lattice. It is 0 for a constant,
	// and NaN if there is no such lattice.
	Lattice float64

	// Rounded is set when the lower and the upper histogram differ on any grid.
	Rounded bool
}

// Constant reports whether every slot has the same volume.
func (s Summary) Constant() bool { return s.Least == s.Greatest }

// Deviation returns the standard deviation of a slot's volume.
func (s Summary) Deviation() float64 { return math.Sqrt(s.Variance) }

// describe summarises independent slots whose volumes have the given
// probabilities, or are equally likely if those are nil.
func describe(volumes, probabilities []float64) Summary {
	s := Summary{Least: volumes[0], Greatest: volumes[0], Phases: 1}
	var weight, sum, squares float64
	for i, v := range volumes {
		w, offset := 1.0, v-volumes[0]
		if probabilities != nil {
			w = probabilities[i]
		}
		weight, sum, squares = weight+w, sum+w*v, squares+w*offset*offset
		if v < s.Least {
			s.Least = v
		} else if v > s.Greatest {
			s.Greatest = v
		}
	}
	mean := min(max(sum/weight, s.Least), s.Greatest)
	s.Mean, s.Variance = histogram.Exactly(mean), max(0, squares/weight-(mean-volumes[0])*(mean-volumes[0]))

	// A lattice finer than this is of no use to a solver, so stop looking for one.
	finest := (s.Greatest - s.Least) / (1 << 20)
	for _, v := range volumes {
		if s.Lattice > 0 && (histogram.Grid{Origin: s.Least, Unit: s.Lattice}).Holds(v) {
			continue
		}
		s.Lattice = histogram.Divisor(s.Lattice, v-s.Least)
		if s.Lattice != 0 && !(s.Lattice >= finest) {
			s.Lattice = math.NaN()
			break
		}
	}
	return s
}

// points is a flow of independent slots with a discrete law.
type points struct {
	volumes, probabilities []float64
	summary                Summary
}

// Discrete returns the flow of independent slots with the given law.
func Discrete(volumes, probabilities []float64) Flow {
	return &points{volumes, probabilities, describe(volumes, probabilities)}
}

// Constant returns the flow with the same volume in every slot.
func Constant(volume float64) Flow { return Discrete([]float64{volume}, []float64{1}) }

// Points returns the law of a flow that [Discrete] made, or of a multiple of one. For any other it returns nil.
func Points(f Flow) (volumes, probabilities []float64) {
	switch f := f.(type) {
	case *points:
		return f.volumes, f.probabilities
	case affine:
		volumes, probabilities = Points(f.of)
		volumes = slices.Clone(volumes)
		for i, volume := range volumes {
			volumes[i] = volume*f.factor + f.shift
		}
	}
	return volumes, probabilities
}

func (p *points) Summary() Summary { return p.summary }

func (p *points) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	b := histogram.NewBuilder(grid, r, p.summary.Least, p.summary.Greatest)
	for i, volume := range p.volumes {
		b.Add(volume, p.probabilities[i])
	}
	return phased.Independent(b.Histogram())
}
