package simulate

import "math"

// takeSlots is [fluidFIFO.take] for traffic in slots, without its tracers.
//
// Over a slot the delay goes in a straight line from one level to the next, so its law gains an even
// density between them: the rate over the drift. Each level ends one such range and begins the next,
// so it is booked once, by the difference. Only an overflow or a level that hardly moves takes a branch,
// or an idle slot where those are the rule.
func (q *fluidFIFO) takeSlots(b *block, fluid *stream, l *ledger) {
	const batch = 128 // of ramps, which are added in a loop of their own so that their cache misses overlap
	var ramps [batch + 1]ramp
	perBit, floor := 1/q.rate, negligible*q.rate
	for first := 0; first < len(fluid.rates); first += batch {
		rates, levels := fluid.rates[first:min(first+batch, len(fluid.rates))], q.levels[first:]
		var offered, waiting, fromZero, before float64
		level, n, skipsIdle := q.level, 0, q.mostlyIdle
		firstEnd := oneIf(level >= floor) // the index of the first ramp at the end of a slot
		for i, rate := range rates {
			drift := rate - q.rate
			if skipsIdle && level == 0 && drift < 0 {
				levels[i], offered, fromZero, before = 0, offered+rate, fromZero-before, 0
				continue
			}
			next, density := level+drift*b.slot, 0.0
			if next > q.buffer || math.Abs(drift*b.slot) <= level*narrowRange {
				next = q.takeSlot(level, fluid, first+i, b, l)
			} else {
				next = math.Float64frombits(uint64(max(0, int64(math.Float64bits(next)))))
				density = rate / drift * float64(oneIf(level+next >= floor))
				offered, waiting = offered+rate, waiting+density*(next-level)*(next+level)
			}
			held := oneIf(level >= floor)
			ramps[n], n = ramp{level, before - density}, n+held
			fromZero += (density - before) * float64(1-held)
			levels[i], level, before = level, next, density
		}
		q.level, q.mostlyIdle = level, n < len(rates)/3
		if level >= floor {
			ramps[n], n = ramp{level, before}, n+1
		} else {
			fromZero -= before
		}
		l.gauge.holdEach(ramps[firstEnd:n], len(rates), q.buffer, b.slot)
		if t := l.meter; t != nil {
			weight := offered * b.slot * l.perPacket
			t.delay, t.weight = t.delay+waiting/2*perBit*l.perPacket, t.weight+weight
			t.delays.addRamps(ramps[:n], fromZero, perBit, l.perPacket, weight)
		}
	}
}

// takeSlot books the delay and the loss of any one slot, and returns the backlog after it.
func (q *fluidFIFO) takeSlot(level float64, fluid *stream, i int, b *block, l *ledger) float64 {
	rate, perBit := fluid.rates[i], 1/q.rate
	next, moving, lost := q.cross(level, rate, b.slot)
	if moving > 0 {
		l.waited(level*perBit, next*perBit, rate*moving)
	}
	if lost == 0 {
		l.waited(0, 0, rate*(b.slot-moving))
		return next
	}
	start, _ := fluid.piece(i, b)
	l.waited(next*perBit, next*perBit, q.rate*(b.slot-moving))
	l.spilled(start, fluid.ends[i], lost/(rate*b.slot), lost)
	return next
}
