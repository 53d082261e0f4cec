package simulate

import "math"

// usage holds what a queue did over a batch. Backlog, packets and full are integrals over time.
type usage struct {
	time, offered, capacity, sent float64
	backlog, packets, full        float64
	arrivals, unqueued, overflows float64 // counts
}

// A gauge measures a queue itself, where a [meter] measures what its traffic meets.
type gauge struct {
	usage    // of the current batch
	batches  []usage
	eighths  gaugeEighths
	backlogs *Law // the law that is being added to; nil unless asked for, and while a replay drains
	law      *Law // the same law, kept for the outcome
}

// hold books a time over which the backlog goes evenly from one value to another.
func (g *gauge) hold(first, last, time float64, full bool) {
	g.backlog += (first + last) / 2 * time
	if full {
		g.full += time
	}
	if g.backlogs != nil {
		g.backlogs.addRange(first, last, time)
	}
}

// holdEach books the backlogs at the ends of some slots, which each stand for the same time. They are the values of some ramps, and else 0.
func (g *gauge) holdEach(held []ramp, slots int, buffer, time float64) {
	empty := slots - len(held)
	sum, full := 0.0, empty*oneIf(buffer == 0)
	for _, backlog := range held {
		sum, full = sum+backlog.value, full+oneIf(backlog.value >= buffer*(1-rounding))
	}
	g.backlog, g.full = g.backlog+sum*time, g.full+float64(full)*time
	if g.backlogs != nil {
		g.backlogs.add(0, float64(empty)*time)
		for _, backlog := range held {
			g.backlogs.add(backlog.value, time)
		}
	}
}

// endBatch keeps the batch, or forgets it if it was the warm-up.
func (g *gauge) endBatch(measured bool) {
	g.endEighthsBatch(measured)
	if measured {
		g.batches = append(g.batches, g.usage)
	} else {
		g.backlogs.clear()
	}
	g.usage = usage{}
}

func (g *gauge) figures(route Route) *Queue {
	of := func(parts func(usage) (numerator, denominator float64)) Estimate {
		e := ratio(g.batches, parts)
		return e.allowForUnseen(route.Unseen, 2*e.Value) // the unseen share may have anything from none to twice the value
	}
	route.Spreads.Load, route.Spreads.Utilization = g.eighths.load.spread(0, math.Inf(1)), g.eighths.utilization.spread(0, 1)
	return &Queue{
		Route:        route,
		Load:         of(func(u usage) (float64, float64) { return u.offered, u.capacity }),
		Utilization:  of(func(u usage) (float64, float64) { return u.sent, u.capacity }).atMostOne(),
		Throughput:   of(func(u usage) (float64, float64) { return u.sent, u.time }),
		Full:         of(func(u usage) (float64, float64) { return u.full, u.time }).atMostOne(),
		MeanBacklog:  of(func(u usage) (float64, float64) { return u.backlog, u.time }),
		MeanPackets:  of(func(u usage) (float64, float64) { return u.packets, u.time }),
		NoWait:       of(func(u usage) (float64, float64) { return u.unqueued, u.arrivals }).atMostOne(),
		MeanOverflow: of(func(u usage) (float64, float64) { return u.full, u.overflows }),
		BacklogLaw:   g.law,
	}
}
