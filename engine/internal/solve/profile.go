package solve

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/timeseries"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// The sizes of a profile suit a picture.
const (
	timelinePoints = 300
	histogramBars  = 60
	tailPoints     = 256
	longestLag     = 1000 // in slots, for a source that is not a trace

	rarestRate = 1e-7 // less likely rates at either end are left out
)

// profile returns nil if the model has no slots.
// coarse is the grid of the queue that the source feeds, or the zero value.
func profile(source *compiler.Source, offered flow.Flow, settings spec.Settings, coarse histogram.Grid) *result.Profile {
	slot := settings.Slot
	if slot == 0 {
		return nil
	}
	grid := fineGrid(offered.Summary())
	kernel := offered.On(grid, histogram.Up) // which keeps the tail as it is at the points of the grid
	law := kernel.Marginal()
	p := &result.Profile{
		PeakBPS:   digits.Finite(offered.Summary().Greatest / slot),
		Histogram: classesOf(common(law), grid, slot),
		Tail:      boundingTails(offered, law, settings, grid, coarse),
	}
	var lags []int
	if trace, ok := source.Traffic.(*compiler.Trace); ok {
		p.Timeline = timelineOf(trace.Volumes, source.Scale, slot)
		p.Timeline.Measured = true
		// Box and Jenkins trust lags up to a quarter of the series.
		lags, p.Autocorrelation.Y = timeseries.Autocorrelation(trace.Volumes, len(trace.Volumes)/4)
	} else {
		p.Timeline = timelineOf(timeseries.Sample(kernel, grid, timelinePoints), 1, slot)
		lags, p.Autocorrelation.Y = timeseries.KernelAutocorrelation(kernel, longestLag)
	}
	for _, lag := range lags {
		p.Autocorrelation.X = append(p.Autocorrelation.X, float64(lag)*slot)
	}
	return p
}

// fineGrid returns the flow's own lattice, or one too fine to be seen.
func fineGrid(s flow.Summary) histogram.Grid {
	unit := s.Deviation() / 64
	if span := s.Greatest - s.Least; !math.IsInf(span, 1) {
		unit = max(unit, span/8192)
	}
	if s.Lattice >= unit {
		unit = s.Lattice
	}
	if unit == 0 {
		unit = max(s.Least, 1)
	}
	return histogram.Grid{Origin: s.Least, Unit: unit}
}

// common returns a law without its rarest values.
func common(h histogram.Histogram) histogram.Histogram {
	survival, first, last := h.Survival(), h.First, h.Last()
	for first < last && survival.AtLeast(first+1) > 1-rarestRate {
		first++
	}
	for last > first && survival.AtLeast(last) < rarestRate {
		last--
	}
	return h.Between(first, last)
}

func classesOf(h histogram.Histogram, grid histogram.Grid, slot float64) result.Points {
	var classes result.Points
	width := (len(h.Mass) + histogramBars - 1) / histogramBars
	for k := h.First; k <= h.Last(); k += width {
		classes.X = append(classes.X, (grid.Value(k)+grid.Value(k+width-1))/2/slot)
		classes.Y = append(classes.Y, h.Between(k, k+width-1).Total())
	}
	return classes
}

// boundingTails rounds a source as the queue that it feeds would if it had no other input.
func boundingTails(offered flow.Flow, law histogram.Histogram, settings spec.Settings, fine, coarse histogram.Grid) result.Curve {
	if coarse.Unit <= fine.Unit {
		coarse = fine
	}
	first, last := common(law).First, common(law).Last()
	var bounds [2]histogram.Survival
	for _, rounding := range []histogram.Rounding{histogram.Down, histogram.Up} {
		h := offered.On(coarse, rounding).Marginal()
		if settings.Bins > 0 {
			h = h.MovedTo(reductions[settings.Reduction](h, settings.Bins, rounding), rounding)
		}
		bounds[rounding] = h.Survival()
	}

	var c result.Curve
	survival, stride := law.Survival(), (last-first)/tailPoints+1
	for k := first - stride; k < last+stride; k += stride {
		volume := fine.Value(k)
		if volume < 0 {
			continue
		}
		above := coarse.Round(volume, histogram.Down) + 1
		c.X, c.Observed = append(c.X, volume/settings.Slot), append(c.Observed, min(1, survival.AtLeast(k+1)))
		c.Lower, c.Upper = append(c.Lower, min(1, bounds[histogram.Down].AtLeast(above))), append(c.Upper, min(1, bounds[histogram.Up].AtLeast(above)))
	}
	return c
}

func timelineOf(volumes []float64, scale, slot float64) result.Timeline {
	var t result.Timeline
	stride := (len(volumes) + timelinePoints - 1) / timelinePoints
	for stretch := range slices.Chunk(volumes, stride) {
		t.Seconds = append(t.Seconds, float64(len(t.Seconds)*stride)*slot)
		t.Least = append(t.Least, slices.Min(stretch)*scale/slot)
		t.Mean = append(t.Mean, timeseries.Mean(stretch)*scale/slot)
		t.Greatest = append(t.Greatest, slices.Max(stretch)*scale/slot)
	}
	return t
}

// gridsByFlow returns the grid of the queue that each flow feeds. It is the zero value where there is none.
func (queues solvedQueues) gridsByFlow(slot float64) map[compiler.FlowID]histogram.Grid {
	grids := map[compiler.FlowID]histogram.Grid{}
	for queue, q := range queues {
		for _, id := range queue.In {
			if q.unit > 0 {
				grids[id] = histogram.Grid{Origin: math.Mod(queue.Service.MeanRate()*slot, q.unit), Unit: q.unit}
			}
		}
	}
	return grids
}
