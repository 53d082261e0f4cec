package compiler

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/compiler/internal/tracecache"
	"github.com/qnet/qnet/spec"
)

// traceWarnings says where a measurement may mislead. Uses that share their
// slots are warned of once.
func traceWarnings(t *topology, uses, averages []*traceUse, drains map[*Queue]float64, slot float64) (diags spec.Diagnostics) {
	tightest := tightestQueues(t, drains)
	diags = averageWarnings(t, averages, tightest, drains)
	var firsts []*traceUse
	queues := map[*tracecache.Cut]*Queue{}
	for _, u := range uses {
		q := u.queue
		if u.source != nil {
			q = tightest[u.source.Out]
		}
		before, seen := queues[u.cut]
		if !seen {
			firsts = append(firsts, u)
		}
		queues[u.cut] = tighter(before, q, drains)
	}
	width := measurement.Duration(slot)
	for _, u := range firsts {
		diags = append(diags, u.warnings(width)...)
		if q := queues[u.cut]; q != nil {
			warnIfCoarse(u, q, drains[q], slot, t.model.Settings, &diags)
		}
	}
	return append(diags, lockstepWarnings(t, slices.Concat(uses, averages))...)
}

// averageWarnings is [traceWarnings] for the traces that are solved level by level. The instances of a block
// are warned of once for each thing, since a matrix has the same gaps in every column.
func averageWarnings(t *topology, averages []*traceUse, tightest []*Queue, drains map[*Queue]float64) (diags spec.Diagnostics) {
	said, coarse := map[string]bool{}, map[spec.Range]bool{}
	for _, u := range averages {
		for _, clause := range u.series.Warnings() {
			if !said[u.Trace.File+clause] {
				diags.Warnf(u.Trace.Range, "Irregular trace", "%s: %s.", u.Trace.File, clause)
			}
			said[u.Trace.File+clause] = true
		}
		if q := tightest[u.source.Out]; q != nil && t.sources[u.source.Name].declared.Bursts == nil && !coarse[u.Trace.Range] {
			coarse[u.Trace.Range] = true
			warnIfCoarse(u, q, drains[q], 0, t.model.Settings, &diags)
		}
	}
	return diags
}

// tighter returns the queue whose buffer drains sooner, or nil if neither has a time.
func tighter(a, b *Queue, drains map[*Queue]float64) *Queue {
	if drains[b] > 0 && (a == nil || drains[b] < drains[a]) {
		return b
	}
	return a
}

// tightestQueues returns for each flow the queue downstream whose buffer drains soonest.
func tightestQueues(t *topology, drains map[*Queue]float64) []*Queue {
	tightest := make([]*Queue, len(t.flows))
	for _, node := range slices.Backward(t.nodes) {
		own, _ := node.(*Queue)
		q := tighter(nil, own, drains)
		for _, id := range node.Outputs() {
			q = tighter(q, tightest[id], drains)
		}
		for _, id := range node.Inputs() {
			tightest[id] = q
		}
	}
	for i, d := range t.mesh.Demands {
		for _, leg := range t.mesh.Routing.Legs[i] {
			tightest[d.Out] = tighter(tightest[d.Out], t.mesh.Ports[leg.Port].Queue, drains)
		}
	}
	return tightest
}

// These are multiples of the time in which a buffer drains. Slots of three times that have hidden
// half the loss, so a slot over coarseSlot earns a warning if the data allows a shorter one. If the
// data itself is the limit, the warning waits until its step is over coarseData.
const coarseSlot, coarseData = 2, 10

func warnIfCoarse(u *traceUse, q *Queue, drain, slot float64, settings spec.Settings, diags *spec.Diagnostics) {
	resolution := u.series.Resolution.Seconds()
	replayed := u.source != nil && !u.sample && len(u.cut.EventTimes) > 0 && settings.Correlation == spec.TrackCorrelation // packet by packet, whatever the slot
	drains := fmt.Sprintf("the buffer of %s drains in %s", q.Address(), spec.Seconds.Format(drain))
	switch {
	case resolution > coarseData*drain:
		otherwise := ""
		if u.source != nil && !u.sample && resolution >= 1 {
			otherwise = ", or say what the averages hide in a bursts block"
		}
		diags.Warnf(u.Trace.Range, "Data too coarse for a buffer",
			"%s resolves nothing shorter than %s, and %s. The bursts that would fill it are not in the data, so real loss and delay may be far higher than these figures. Measure at about %s, with a packet capture if need be%s.",
			u.Trace.File, spec.Seconds.Format(resolution), drains, spec.Seconds.Format(drain/slotsPerDrain), otherwise)
	case slot > coarseSlot*drain && slot >= 2*resolution && !replayed:
		remedy := "Remove slot from the model block, or set it nearer " + spec.Seconds.Format(max(resolution, drain/slotsPerDrain))
		if settings.Slot == 0 {
			remedy = "The slot is that long because of the length or the clock of a trace. Select a shorter window with from and to, or set slot in the model block"
		}
		diags.Warnf(u.Trace.Range, "Slot too coarse for a buffer",
			"A slot is %s, and %s. Bursts of %s within a slot are evened out, so real loss and delay may be far higher than these figures. %s.",
			spec.Seconds.Format(slot), drains, u.Trace.File, remedy)
	}
}

// warnIfMisaligned warns of traces that are replayed side by side, but lose
// step where one of them has slots left out.
func warnIfMisaligned(together []*traceUse, diags *spec.Diagnostics) {
	first := together[0].cut
	if !slices.ContainsFunc(together, func(u *traceUse) bool { return !u.cut.LacksSameSlots(first) }) {
		return
	}
	warned := map[*tracecache.Cut]bool{}
	for _, u := range together {
		if !warned[u.cut] && slices.ContainsFunc(u.cut.WithGaps[u.cut.Leading:][:len(u.cut.Volumes)], math.IsNaN) {
			diags.Warnf(u.Trace.Range, "Traces out of step after a gap",
				"The slots that %s lacks are left out, so after its first gap it is replayed ahead of the traces measured beside it, and peaks that came together may not. Select a window without gaps with from and to.",
				u.Trace.File)
		}
		warned[u.cut] = true
	}
}

// warnings describes what was missing from the data, and any shift of its level.
func (u *traceUse) warnings(width time.Duration) (diags spec.Diagnostics) {
	for _, clause := range u.series.Warnings() {
		diags.Warnf(u.Trace.Range, "Irregular trace", "%s: %s.", u.Trace.File, clause)
	}
	if poll := u.series.Poll; poll > width {
		diags.Warnf(u.Trace.Range, "Samples read as events",
			"The rows of %s come every %s, and each is read as a burst at one instant. If each is the total of its interval, set kind = \"volume\"; if not, set kind = \"events\".",
			u.Trace.File, formatDuration(poll))
	}
	if u.cut.Shift == nil || u.sample {
		return diags
	}
	shift := u.cut.Shift
	which, worst := "busiest", shift.Busiest
	if u.queue != nil {
		which, worst = "slowest", shift.Quietest
	}
	name := func(slot int) string { return u.series.Name(u.series.Start+int64(slot)*int64(width), u.first) }
	rate := func(bits float64) string { return spec.BitsPerSecond.Format(bits / width.Seconds()) }
	diags.Warnf(u.Trace.Range, "Trace changes level",
		"The mean of %s over %s ranges from %s to %s, so figures for the whole of it understate its %s period. To plan for that, add from = %q and to = %q to the trace block.",
		u.Trace.File, formatDuration(time.Duration(shift.Slots)*width), rate(shift.Quietest.Mean), rate(shift.Busiest.Mean), which, name(worst.Start), name(worst.Start+shift.Slots))
	return diags
}

// lockstepWarnings warns of instances of one block that replay the same series.
func lockstepWarnings(t *topology, uses []*traceUse) (diags spec.Diagnostics) {
	type replay struct {
		block spec.Range
		cut   *tracecache.Cut
	}
	first, instances := map[replay]*traceUse{}, map[replay]int{}
	var order []replay
	for _, u := range uses {
		if u.source == nil || u.sample || t.consumers[u.source.Out] == nil && !t.isDemand(u.source) {
			continue
		}
		r := replay{u.Trace.Range, u.cut}
		instances[r]++
		if first[r] == nil {
			first[r], order = u, append(order, r)
		}
	}
	for _, r := range order {
		if u := first[r]; instances[r] > 1 {
			diags.Warnf(u.source.Range, "Traces in lockstep",
				"source.%s and %d more like it replay %s at the same time, so all their peaks coincide. That is a worst case wherever they meet. For independent traffic of the same kind, use one source with copies = %d, or give each its own window with from and to.",
				u.source.Name, instances[r]-1, u.Trace.File, instances[r])
		}
	}
	return diags
}

// warnIfBinned warns of sources whose packets were too many to keep, each series once.
func warnIfBinned(uses []*traceUse, diags *spec.Diagnostics) {
	warned := map[*measurement.Series]bool{}
	for _, u := range uses {
		if until, binned := u.series.Binned(); binned && u.source != nil && !warned[u.series] {
			warned[u.series] = true
			diags.Warnf(u.Trace.Range, "Too many packets to replay",
				"%s has %d packets, more than can be kept, so it is run only in slots, which even out the bursts within each. To replay it packet by packet, select a part with from and to, such as from = %q and to = %q.",
				u.Trace.File, u.series.Rows, u.series.Name(u.series.Start, u.first), u.series.Name(until, u.first))
		}
	}
}

func formatDuration(d time.Duration) string { return spec.Seconds.Format(d.Seconds()) }
