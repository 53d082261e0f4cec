package simulate

// A fluidFIFO takes one lane of fluid on a link of constant rate. Over each piece of its input,
// X' = min(B, max(0, X + A - S)), and the backlog moves in a straight line until it meets an edge.
type fluidFIFO struct {
	rate, buffer float64
	level        float64   // the backlog
	levels       []float64 // at the start of each piece of the block
	lastLeft     float64   // when the latest tracer leaves
	mostlyIdle   bool      // in the latest slots
}

// cross returns the backlog after a piece, the time before it met an edge, and the bits that were lost.
func (q *fluidFIFO) cross(level, rate, length float64) (next, moving, lost float64) {
	drift := rate - q.rate
	switch next = level + drift*length; {
	case next > q.buffer:
		if lost = next - q.buffer; lost <= rounding*(rate*length+q.buffer) {
			return q.buffer, length, 0
		}
		return q.buffer, (q.buffer - level) / drift, lost
	case next > 0:
		return next, length, 0
	case level > 0:
		return 0, level / -drift, 0
	}
	return 0, 0, 0
}

func (q *fluidFIFO) serve(b *block, in *wire, l *ledger) {
	q.take(b, &in.lanes[0].stream, in.packets, l)
	if len(l.sent) > 0 {
		q.send(b, &in.lanes[0].stream, &l.sent[0], l.inSlots)
	}
}

// take books all that the queue does with the fluid and the tracers of a block.
func (q *fluidFIFO) take(b *block, fluid *stream, tracers []packet, l *ledger) {
	q.levels = resize(q.levels, len(fluid.rates))
	if l.inSlots {
		q.takeSlots(b, fluid, l)
	} else {
		q.takePieces(b, fluid, l)
	}
	l.gauge.capacity += q.rate * (b.end - b.start)
	q.carryTracers(b, fluid, tracers, l)
}

func (q *fluidFIFO) takePieces(b *block, fluid *stream, l *ledger) {
	perBit := 1 / q.rate
	var unqueued float64
	for i, rate := range fluid.rates {
		start, length := fluid.piece(i, b)
		level := q.level
		next, moving, lost := q.cross(level, rate, length)
		q.levels[i], q.level = level, next
		if moving > 0 {
			l.waited(level*perBit, next*perBit, rate*moving)
		}
		if lost > 0 {
			l.waited(next*perBit, next*perBit, q.rate*(length-moving))
			l.spilled(start+moving, fluid.ends[i], 1-q.rate/rate, lost)
		} else {
			unqueued += rate * (length - moving)
		}
		l.gauge.hold(level, next, moving, level >= q.buffer && next >= q.buffer)
		l.gauge.hold(next, next, length-moving, next >= q.buffer)
	}
	l.waited(0, 0, unqueued)
}

// send writes what leaves: the link's rate while there is a backlog, and else what arrives.
func (q *fluidFIFO) send(b *block, fluid, sent *stream, inSlots bool) {
	if inSlots {
		perSlot := 1 / b.slot
		for i := range sent.inSlots(b) {
			sent.rates[i] = min(q.rate, fluid.rates[i]+q.levels[i]*perSlot)
		}
		return
	}
	sent.reset()
	for i, rate := range fluid.rates {
		start, length := fluid.piece(i, b)
		if level := q.levels[i]; level > 0 && rate < q.rate {
			sent.extend(min(start+min(length, level/(q.rate-rate)), fluid.ends[i]), q.rate)
		}
		sent.extend(fluid.ends[i], min(rate, q.rate))
	}
}

func (q *fluidFIFO) carryTracers(b *block, fluid *stream, tracers []packet, l *ledger) {
	l.packets, l.fates = tracers, resize(l.fates, len(tracers))
	i, perSlot := 0, 1/b.slot
	for n := range tracers {
		at := tracers[n].at
		if tracers[n].owner.role() == rider {
			l.fates[n] = l.fates[n-1]
			continue
		}
		if fluid.slotted { // to the slot before its own
			i = max(i, min(int((at-b.start)*perSlot), len(fluid.ends))-1)
		}
		for at >= fluid.ends[i] && i < len(fluid.ends)-1 {
			i++
		}
		if q.levels[i] == 0 && fluid.rates[i] <= q.rate {
			q.lastLeft = max(q.lastLeft, at)
			l.fates[n] = fate{q.lastLeft, 0, 1}
			continue
		}
		start, length := fluid.piece(i, b)
		rate, time, kept := fluid.rates[i], max(0, at-start), 1.0
		level, _, lost := q.cross(q.levels[i], rate, time)
		if l.inSlots {
			// A slot's loss falls evenly on all that it brought, and the tracer
			// takes the same place among the bits that are kept.
			if _, _, lost = q.cross(q.levels[i], rate, length); lost > 0 {
				kept = 1 - lost/(rate*length)
				level, _, _ = q.cross(q.levels[i], rate, time*kept)
				at = start + (q.levels[i]+rate*time*kept-level)/q.rate
			}
		} else if lost > 0 {
			kept = q.rate / rate
		}
		q.lastLeft = max(q.lastLeft, tracers[n].at, at+level/q.rate)
		l.fates[n] = fate{q.lastLeft, level / q.rate, kept}
	}
}

func (q *fluidFIFO) backlog() float64 { return q.level }
func (q *fluidFIFO) idle() bool       { return q.level == 0 }
func (q *fluidFIFO) empty()           { q.level, q.lastLeft = 0, 0 }
