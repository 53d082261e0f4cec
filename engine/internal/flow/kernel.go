package flow

import (
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
)

// gridded is a flow that has been computed on a grid.
type gridded struct {
	grid    histogram.Grid
	kernels [2]phased.Kernel // by rounding, Down and Up
	summary Summary
}

// Between returns the flow that lies between two kernels and has the given mean.
func Between(grid histogram.Grid, lower, upper phased.Kernel, mean histogram.Interval) Flow {
	g := &gridded{grid, [2]phased.Kernel{lower, upper}, summarise(grid, upper)}
	first, last := lower.Span()
	g.summary.Least, g.summary.Greatest = min(g.summary.Least, grid.Value(first)), max(g.summary.Greatest, grid.Value(last))
	g.summary.Mean, g.summary.Rounded = mean, true
	g.summary.Phases = max(lower.Phases, upper.Phases)
	return g
}

// Exactly returns the flow that a kernel describes.
func Exactly(grid histogram.Grid, k phased.Kernel) Flow {
	return &gridded{grid, [2]phased.Kernel{k, k}, summarise(grid, k)}
}

func summarise(grid histogram.Grid, k phased.Kernel) Summary {
	marginal := k.Marginal()
	mean, variance := marginal.Moment()/marginal.Total(), marginal.Variance()
	return Summary{
		Least: grid.Value(marginal.First), Greatest: grid.Value(marginal.Last()),
		Mean: histogram.Exactly(grid.Origin + mean*grid.Unit), Variance: variance * grid.Unit * grid.Unit,
		Phases: k.Phases, Lattice: grid.Unit,
	}
}

func (g *gridded) Summary() Summary { return g.summary }

func (g *gridded) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	return g.kernels[min(r, histogram.Up)].Regrid(g.grid, grid, r)
}

// lumped is a flow with fewer phases than it came with.
type lumped struct {
	Flow
	phases int
}

// Lump returns f with at most the given number of phases. With one, it is the
// flow of independent slots that have f's marginal law.
func Lump(f Flow, phases int) Flow {
	if f.Summary().Phases <= phases {
		return f
	}
	return lumped{f, phases}
}

func (l lumped) Summary() Summary {
	s := l.Flow.Summary()
	s.Phases = l.phases
	return s
}

func (l lumped) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	if l.phases == 1 {
		return phased.Independent(l.Flow.On(grid, r).Marginal())
	}
	return l.Flow.On(grid, r).Lump(l.phases)
}
