package compiler

import (
	"cmp"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/spec"
)

// alignTraces makes a trace of each use. Traces whose times overlap, directly or through
// others, count from the earliest of them.
func alignTraces(uses []*traceUse, slot float64, diags *spec.Diagnostics) map[*spec.Trace]*Trace {
	traces := make(map[*spec.Trace]*Trace, len(uses))
	for _, u := range uses {
		traces[u.Trace] = u.newTrace(slot)
	}
	warnIfBinned(uses, diags)
	timed := slices.DeleteFunc(slices.Clone(uses), func(u *traceUse) bool { return !u.series.Timed })
	slices.SortFunc(timed, func(a, b *traceUse) int { return cmp.Compare(a.series.Start, b.series.Start) })
	width := measurement.Duration(slot)
	start := func(u *traceUse) int64 { return u.series.Start + int64(u.cut.Leading)*int64(width) }
	for len(timed) > 0 {
		group := measurement.Window{Start: start(timed[0]), End: timed[0].series.End}
		n := 1
		for ; n < len(timed) && timed[n].series.Start < group.End; n++ {
			group = measurement.Window{Start: min(group.Start, start(timed[n])), End: max(group.End, timed[n].series.End)}
		}
		for _, u := range timed[:n] {
			traces[u.Trace].Offset = int((time.Duration(start(u)-group.Start) + width/2) / width)
			if events := traces[u.Trace].Events; events != nil {
				events.Offset = time.Duration(u.series.Start - group.Start).Seconds()
			}
		}
		warnIfMisaligned(timed[:n], diags)
		timed = timed[n:]
	}
	return traces
}

// newTrace returns the trace of a use that has been cut into slots. It has no offset yet.
func (u *traceUse) newTrace(slot float64) *Trace {
	trace := &Trace{
		File: u.Trace.File, Volumes: u.cut.Volumes, Coarsened: u.series.Resolution < measurement.Duration(slot),
		mean: u.cut.Bits / (slot * float64(len(u.cut.Volumes))),
	}
	if u.series.Kind != spec.EventsTrace {
		trace.Step = u.series.Resolution.Seconds()
	}
	if u.series.Dated() {
		trace.End = time.Unix(0, u.series.End).UTC()
	}
	if u.source != nil && len(u.cut.EventTimes) > 0 {
		trace.Events = u.newEvents()
	}
	return trace
}

func (u *traceUse) newEvents() *Events {
	times := u.cut.EventTimes
	// One more mean gap lets the last event be followed by the first.
	duration := max(u.series.Duration().Seconds(), times[len(times)-1]*(1+1/float64(len(times))))
	events := &Events{Times: times, Bits: u.cut.EventBits, Duration: duration, largest: u.cut.LargestEvent, total: u.cut.EventTotal}
	rule := u.source.packetRule()
	if _, known := u.cut.Packets[rule]; !known {
		u.cut.Packets[rule] = events.packetSizes(u.source)
	}
	events.rule, events.sizes = rule, u.cut.Packets[rule]
	return events
}
