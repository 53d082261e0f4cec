package simulate

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A loop brings the traffic of a [backEdge] back to a port that is run earlier. There are two ways to do that.
//
// Where it changes nothing that can be measured, the traffic comes a fixed time late, which is no shorter than a block. A packet
// carries its own delay, and sources that are independent and steady in law meet in the same way at any offset.
//
// Otherwise each block is rehearsed, with what the loops brought in the last rehearsal, until they bring the same again
// (Lelarasmee, Ruehli and Sangiovanni-Vincentelli, "The waveform relaxation method for time-domain analysis of large scale
// integrated circuits"). That is exact, and several times the work.
type loop struct {
	in    *wire
	lanes []*lane // of in, in the order of those of out
	out   *wire
	late  *pipe // nil if blocks are rehearsed

	sent []stream
}

// toleratesLateness reports whether no traffic that must stay in step would be parted by late loops.
func (m *mesh) toleratesLateness() bool {
	traces := 0
	for _, d := range m.demands {
		if _, measured := d.source.Traffic.(*compiler.Trace); measured && d.source.Copies == 1 {
			traces++
		}
		if len(d.strands) > 1 && !d.hasIndependentStrands() && !m.rejoinsInStep(d) {
			return false
		}
	}
	return traces <= 1
}

// hasIndependentStrands reports whether what takes one path of a demand says nothing of what takes another.
func (d *demand) hasIndependentStrands() bool {
	const sparse = 0.01 // the share of the time that a source is on, which is about the correlation of the parts
	isSparse := func(o *compiler.OnOff) bool { return o != nil && o.MeanOn < sparse*(o.MeanOn+o.MeanOff) }
	traffic, _, _ := d.source.Offered()
	switch t := traffic.(type) {
	case compiler.Constant:
		return !d.isHashed()
	case *compiler.OnOff:
		return isSparse(t)
	case *compiler.Packets:
		return isSparse(t.OnOff) || t.OnOff == nil && t.Phases() == 1
	}
	return false
}

// rejoinsInStep reports whether all the strands of a demand that reach a port have crossed as many back edges.
func (m *mesh) rejoinsInStep(d *demand) bool {
	crossed := map[*compiler.Queue]int{}
	for _, s := range d.strands {
		for i, backEdges := range m.backEdgesBefore(s) {
			if before, met := crossed[s.queues[i]]; met && before != backEdges {
				return false
			}
			crossed[s.queues[i]] = backEdges
		}
	}
	return true
}

// openLoops lays the wires that the loops bring, which the ports need before those that feed them are made.
func (m *machine) openLoops() {
	for _, c := range m.mesh.backEdges {
		l := &loop{out: &wire{}}
		keys := map[digest]bool{}
		for _, source := range c.sources {
			key := m.router.key(c.from, source)
			if m.formOf(source) == asPackets {
				l.out.senders = append(l.out.senders, source)
			} else if !keys[key] {
				keys[key], l.out.lanes = true, append(l.out.lanes, &lane{stream{slotted: m.inSlotsAlone()}, source})
			}
		}
		l.sent = make([]stream, len(l.out.lanes))
		if m.lateness > 0 {
			l.late = &pipe{out: l.out, lag: m.lateness, fluid: make([]deque[piece], len(l.out.lanes))}
			l.late.empty()
		}
		m.loops, m.wires[c.flow] = append(m.loops, l), l.out
	}
}

// closeLoops gives each loop the wire that now feeds it.
func (m *machine) closeLoops() {
	for i, c := range m.mesh.backEdges {
		l, byKey := m.loops[i], map[digest]*lane{}
		l.in = m.wires[c.flow]
		for _, in := range l.in.lanes {
			byKey[m.router.key(c.from, in.source)] = in
		}
		for _, out := range l.out.lanes {
			l.lanes = append(l.lanes, byKey[m.router.key(c.from, out.source)])
		}
	}
}

// take sets sent to the fluid that has come to the loop. In a busy port a change of one rate changes all, and round a circle those
// changes would multiply without end as they fade (Kesidis and others, "Feasibility of fluid event-driven simulation for ATM networks").
// So the faintest are evened out.
func (l *loop) take(b *block) {
	const faint = 1e-4
	for i, in := range l.lanes {
		if in.slotted {
			l.sent[i].scale(&in.stream, 1, b)
		} else {
			l.sent[i].mergeNearRates(&in.stream, faint, b)
		}
	}
}

// bringLate puts on the wire what came to the loop in earlier blocks, and is now due.
func (l *loop) bringLate(b *block) {
	l.late.deliverPackets(b)
	for i, out := range l.out.lanes {
		if !out.slotted {
			l.late.deliver(&l.late.fluid[i], &out.stream, b)
			continue
		}
		held := &l.late.fluid[i]
		for t := range out.inSlots(b) {
			for held.front().end < b.slots[t]-b.slot/2 {
				held.pop(1)
			}
			out.rates[t] = held.front().rate
		}
	}
}

// holdLate keeps what came to the loop in a block.
func (l *loop) holdLate(b *block) {
	for _, p := range l.in.packets {
		p.at += l.late.lag
		l.late.packets.push(p)
	}
	l.take(b)
	for i := range l.sent {
		l.late.hold(i, &l.sent[i])
	}
}

// bringAgain puts on the wire what came to the loop in a rehearsal, unless it is within a tolerance of what is there.
func (l *loop) bringAgain(b *block, tolerance float64) (changed bool) {
	l.take(b)
	changed = !slices.EqualFunc(l.in.packets, l.out.packets, func(p, q packet) bool {
		return p.owner == q.owner && math.Abs(p.bits-q.bits) <= tolerance*p.bits &&
			max(math.Abs(p.at-q.at), math.Abs(p.delay-q.delay)) <= tolerance*p.delay+math.Ceil(tolerance)*p.at*clockRounding
	})
	for i, out := range l.out.lanes {
		changed = changed || l.sent[i].distance(&out.stream, b) > tolerance*out.volume(b)
	}
	if changed {
		l.out.packets = append(l.out.packets[:0], l.in.packets...)
		for i, out := range l.out.lanes {
			out.scale(&l.sent[i], 1, b)
		}
	}
	return changed
}
