package slotted

import (
	"cmp"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
)

// Classed returns the queue that HBSP solves in place of q, and the unit on which
// it lies (Hernández-Orallo and Vila-Carbó, "A histogram-based stochastic process
// for finite buffer occupancy analysis").
//
// Arrivals, service and buffer are all rounded down to class numbers, so the
// errors partly cancel and have no sure direction. The last class starts at the
// greatest arrival. Overclassing divides each class into equally likely parts.
// With classes 0 a short histogram keeps its own points, and any other gets ten.
func Classed(q Queue, classes, overclassing int) (classed Queue, unit float64) {
	summary := q.Arrivals.Summary()
	if summary.Greatest <= 0 {
		return q, 0
	}
	width := summary.Greatest / float64(cmp.Or(classes, 10)-1)
	if own := histogram.Divisor(summary.Lattice, summary.Least); classes == 0 && summary.Greatest/own <= 100 {
		width = own
	}
	law := q.Arrivals.On(histogram.Grid{Unit: width}, histogram.Down).Marginal()
	law = law.Clamped(0, max(0, law.Last()))
	parts := histogram.Histogram{First: law.First * overclassing, Mass: make([]float64, len(law.Mass)*overclassing)}
	for k := range parts.Mass {
		parts.Mass[k] = law.Mass[k/overclassing] / float64(overclassing)
	}

	grid := histogram.Grid{Unit: width / float64(overclassing)}
	classed = Queue{
		Arrivals: flow.Exactly(grid, phased.Independent(parts)),
		Service:  flow.Exactly(grid, phased.Independent(q.Service.On(grid, histogram.Down).Marginal())),
		Buffer:   q.Buffer,
	}
	if q.Buffer < grid.Unit*(unlimited/2) {
		classed.Buffer = grid.Value(grid.Round(q.Buffer, histogram.Down))
	}
	return classed, grid.Unit
}
