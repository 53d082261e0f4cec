package compiler

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/compiler/internal/tracecache"
	"github.com/qnet/qnet/spec"
)

const (
	// A chosen slot keeps within these, so that a plan stays interactive.
	maxChosenSlots, maxChosenSlotsInAll = 1_000_000, 20_000_000

	// Traffic is taken as even within a slot, which hides little loss once a
	// buffer takes this many slots to drain.
	slotsPerDrain = 16

	// A chosen slot leaves a trace at least so many, if the data resolves them.
	minSlots = 100

	shortestSlot, longestSlot = time.Microsecond, time.Second // that buffers ask for
	slotWithoutBuffers        = time.Millisecond

	// No slot longer than this is chosen merely to keep the count down. Only a
	// stray timestamp makes fine data that long, and that calls for an error.
	longestForcedSlot = time.Minute
)

// drainTimes returns the seconds in which each queue's full buffer empties, at
// the mean rate of its link. A queue with several buffers has the least of their times,
// and a token bucket counts as buffer. It leaves out buffers that are zero or unlimited,
// and those whose link's trace is not among the uses.
func drainTimes(t *topology, uses []*traceUse) map[*Queue]float64 {
	rates := map[*Queue]float64{}
	for _, u := range uses {
		if u.queue != nil {
			rates[u.queue] = u.series.Bits / u.series.Covered().Seconds()
		}
	}
	sizes := t.queuedPacketSizes()
	drains := make(map[*Queue]float64, len(t.queues))
	for _, q := range t.allQueues() {
		if q.declared.Invalid {
			continue
		}
		rate := max(declaredRate(q.declared, sizes[q.compiled], t.model.Settings.Slot), rates[q.compiled])
		add := func(buffer spec.Quantity, burst, rate float64) {
			drain := buffer.Value
			switch buffer.Dimension {
			case spec.Packets:
				drain *= sizes[q.compiled] / rate
			case spec.Bits:
				drain /= rate
			}
			if burst > 0 {
				drain += burst / rate
			}
			if drain > 0 && drain < cmp.Or(drains[q.compiled], math.Inf(1)) {
				drains[q.compiled] = drain
			}
		}
		add(q.declared.Buffer, q.declared.Burst, rate)
		if policy := t.policyOf(q.declared); policy != nil {
			for _, class := range policy.Classes {
				if class.Buffer != nil {
					add(*class.Buffer, q.declared.Burst, rate)
				}
				if class.Police != nil {
					add(spec.Quantity{}, class.Police.Burst, class.Police.Rate)
				}
			}
		}
	}
	return drains
}

// declaredRate returns the mean rate of a queue's link, or 0 if a trace gives it.
func declaredRate(q *spec.Queue, packetSize, slot float64) float64 {
	if service := meanService(q); service > 0 {
		return packetSize / service
	}
	rate := q.Rate
	if h, ok := q.Service.(*spec.Histogram); ok {
		for i, bits := range h.Bits {
			rate += bits * h.Probabilities[i] / slot
		}
	}
	return rate
}

// meanService returns the mean of a queue's service_time, or 0. A mistake in it is
// reported when the queue is compiled.
func meanService(q *spec.Queue) float64 {
	if q.ServiceTime != nil {
		if law, ok := compileLaw(q.ServiceTime, new(spec.Diagnostics)); ok {
			return law.Mean
		}
	}
	return 0
}

// bins are where a long capture is summed before the slot is known.
type bins struct {
	width time.Duration
	limit int
}

// likelyBins returns bins of which the slot chosen later is almost always a multiple.
func likelyBins(t *topology) bins {
	if slot := t.model.Settings.Slot; slot > 0 {
		return bins{max(1, measurement.Duration(slot)), tracecache.MaxSlots + 1}
	}
	// Past five times maxChosenSlots the next step of the ladder is tenfold, as that of the bins is.
	return bins{decade(wantedSlot(drainTimes(t, nil))), 5 * maxChosenSlots}
}

// chooseSlot returns the model's slot or, without one, about a sixteenth of the
// shortest time in which a buffer drains. It is the one place that decides.
func chooseSlot(t *topology, uses, averages []*traceUse, drains map[*Queue]float64) float64 {
	if t.model.Settings.Slot > 0 {
		return t.model.Settings.Slot
	}
	if change := shortestChange(t); len(uses) == 0 && !math.IsInf(change, 1) {
		// The slot follows the processes, from a 256th to a 16th of the time to drain a buffer.
		if len(drains) > 0 {
			drain := slices.Min(slices.Collect(maps.Values(drains)))
			change = min(max(change, drain/(slotsPerDrain*slotsPerDrain)), drain/slotsPerDrain)
		}
		return roundDown(max(1, measurement.Duration(change))).Seconds()
	}
	if len(uses) == 0 && len(averages) > 0 { // nothing changes within a step
		return shortestStep(averages).Seconds()
	}
	var all []*measurement.Series
	seen := map[*measurement.Series]bool{}
	for _, u := range uses {
		if !seen[u.series] {
			seen[u.series], all = true, append(all, u.series)
		}
	}
	return slotFor(min(wantedSlot(drains), shortestLoadInterval(t.model, all)), all).Seconds()
}

// shortestChange returns about the least time in which a source of packets, an
// on-off source or a random service changes. It is infinite without such a source.
func shortestChange(t *topology) float64 {
	const slotsPerPeriod = 16 // so that few periods begin and end within one slot
	change := math.Inf(1)
	for _, source := range t.sourceList {
		if bursts := t.sources[source.Name].declared.Bursts; bursts != nil && bursts.FlowRate > 0 && bursts.FlowSize > 0 {
			change = min(change, bursts.FlowSize/bursts.FlowRate/slotsPerPeriod)
		}
		switch traffic, _, _ := source.Offered(); traffic := traffic.(type) {
		case *OnOff:
			change = min(change, traffic.MeanOn/slotsPerPeriod, traffic.MeanOff/slotsPerPeriod)
		case *Packets:
			change = min(change, 1/traffic.Rate)
		}
	}
	for _, q := range t.queues {
		if service := meanService(q.declared); service > 0 && q.declared.ServiceTime.Type != spec.ConstantLaw && !math.IsInf(change, 1) {
			change = min(change, service)
		}
	}
	return change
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
		wanted = min(wanted, max(s.Duration()/minSlots, 1))
		longest, inAll = max(longest, s.Duration()), inAll+s.Duration().Seconds()
	}
	slot := roundDown(wanted)
	if straddles(slot, resolution) {
		slot = resolution * roundDown(wanted/resolution)
	}
	forced := max(longest/maxChosenSlots, measurement.Duration(inAll/maxChosenSlotsInAll))
	if forced <= slot || forced > longestForcedSlot && forced/minSlots > slot {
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
