package compiler

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/spec"
)

const (
	// The limits on the slots of one trace, and of a model's distinct traces.
	maxSlots, maxSlotsInAll = 20_000_000, 100_000_000

	// A chosen slot keeps within these, so that a plan stays interactive.
	chosenSlots, chosenSlotsInAll = 1_000_000, 20_000_000

	// Traffic is taken as even within a slot, which hides little loss once a
	// buffer takes this many slots to drain.
	slotsPerDrain = 16

	// A chosen slot leaves a trace at least so many, if the data resolves them.
	fewestSlots = 100

	shortestSlot, longestSlot = time.Microsecond, time.Second // that buffers ask for
	slotWithoutBuffers        = time.Millisecond

	// No slot longer than this is chosen merely to keep the count down. Only a
	// stray timestamp makes fine data that long, and that calls for an error.
	longestForcedSlot = time.Minute
)

// drainTimes returns the seconds in which each queue's full buffer empties, at
// the mean rate of its link. It leaves out buffers that are zero or unlimited,
// and those whose link's trace is not among the uses.
func (c *compilation) drainTimes(uses []*traceUse) map[*Queue]float64 {
	rates := map[*Queue]float64{}
	for _, u := range uses {
		if u.queue != nil {
			rates[u.queue] = u.series.Bits / u.series.Covered().Seconds()
		}
	}
	sizes := c.packetSizes()
	drains := make(map[*Queue]float64, len(c.queues))
	for _, q := range c.queues {
		if q.declared.Invalid {
			continue
		}
		rate, drain := max(c.declaredRate(q.declared, sizes[q.compiled.Out]), rates[q.compiled]), q.declared.Buffer.Value
		switch q.declared.Buffer.Dimension {
		case spec.Packets:
			drain *= sizes[q.compiled.Out] / rate
		case spec.Bits:
			drain /= rate
		}
		if drain > 0 && !math.IsInf(drain, 1) {
			drains[q.compiled] = drain
		}
	}
	return drains
}

// declaredRate returns the mean rate of a queue's link, or 0 if a trace gives it.
func (c *compilation) declaredRate(q *spec.Queue, packetSize float64) float64 {
	if q.ServiceTime != nil {
		if law, ok := c.law(q.ServiceTime); ok {
			return packetSize / law.Mean
		}
	}
	rate := q.Rate
	if h, ok := q.Service.(*spec.Histogram); ok {
		for i, bits := range h.Bits {
			rate += bits * h.Probabilities[i] / c.model.Settings.Slot
		}
	}
	return rate
}

// wantedSlot returns the longest slot that suits the buffers. Rounding down
// the ladder from a quarter above the aim lands on either side of it.
func wantedSlot(drains map[*Queue]float64) time.Duration {
	if len(drains) == 0 {
		return slotWithoutBuffers
	}
	wanted := longestSlot
	for _, drain := range drains {
		wanted = min(wanted, measurement.Duration(1.25*drain/slotsPerDrain))
	}
	return max(wanted, shortestSlot)
}

// likelyBins returns the bins in which to sum a long capture before the slot is
// known, so that the slot chosen later is almost always a multiple of them.
func (c *compilation) likelyBins() (width time.Duration, limit int) {
	if slot := c.model.Settings.Slot; slot > 0 {
		return max(1, measurement.Duration(slot)), maxSlots + 1
	}
	// Past five times chosenSlots the next step of the ladder is tenfold, as that of the bins is.
	return decade(wantedSlot(c.drainTimes(nil))), 5 * chosenSlots
}

// chooseSlot returns the model's slot or, without one, about a sixteenth of the
// shortest time in which a buffer drains.
func (c *compilation) chooseSlot(uses []*traceUse, drains map[*Queue]float64) float64 {
	if c.model.Settings.Slot > 0 {
		return c.model.Settings.Slot
	}
	var all []*measurement.Series
	seen := map[*measurement.Series]bool{}
	for _, u := range uses {
		if !seen[u.series] {
			seen[u.series], all = true, append(all, u.series)
		}
	}
	return slotFor(wantedSlot(drains), all).Seconds()
}

// slotFor returns a round slot up to the wanted one, unless the data does not
// resolve that or has too many of them.
func slotFor(wanted time.Duration, all []*measurement.Series) time.Duration {
	if len(all) == 0 {
		return roundDown(wanted)
	}
	// Intervals can be spread over finer slots for the sake of other data. Events
	// cannot: each tick of their clock would look like a burst.
	resolution := slices.MinFunc(all, func(a, b *measurement.Series) int { return cmp.Compare(a.Resolution, b.Resolution) }).Resolution
	var longest time.Duration
	var inAll float64
	for _, s := range all {
		if s.Kind == spec.EventsTrace {
			resolution = max(resolution, s.Resolution)
		}
		wanted = min(wanted, max(s.Duration()/fewestSlots, 1))
		longest, inAll = max(longest, s.Duration()), inAll+s.Duration().Seconds()
	}
	slot := roundDown(wanted)
	if straddles(slot, resolution) {
		slot = resolution * roundDown(wanted/resolution)
	}
	forced := max(longest/chosenSlots, measurement.Duration(inAll/chosenSlotsInAll))
	if forced <= slot || forced > longestForcedSlot && forced/fewestSlots > slot {
		return slot
	}
	if slot = roundUp(forced); straddles(slot, resolution) {
		slot = resolution * roundUp((forced+resolution-1)/resolution)
	}
	return slot
}

// straddles reports whether slots would differ noticeably in how many ticks of the data's clock they hold.
func straddles(slot, tick time.Duration) bool { return slot%tick != 0 && slot/100 < tick }

func decade(d time.Duration) time.Duration {
	power := time.Duration(1)
	for power <= d/10 {
		power *= 10
	}
	return power
}

// roundDown and roundUp go to the ladder 1, 2, 5, 10, 20…, whose steps are so
// wide that a small change of a rate rarely moves the slot.
func roundDown(d time.Duration) time.Duration {
	power := decade(d)
	return power * [...]time.Duration{1, 1, 2, 2, 2, 5, 5, 5, 5, 5}[d/power]
}

func roundUp(d time.Duration) time.Duration {
	power := decade(d)
	return power * [...]time.Duration{1, 1, 2, 5, 5, 5, 10, 10, 10, 10, 10}[(d+power-1)/power]
}
