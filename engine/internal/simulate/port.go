package simulate

import (
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A port is a running queue.
type port struct {
	ledger
	machine    *machine
	queue      *compiler.Queue
	inlet      *inlet
	discipline discipline
	classes    []*class // of its policy, if it has one
	pipe       *pipe

	alone    bool    // it has one source and is the last, and only its own meter follows the packets
	direct   []*feed // whose fluid comes straight to it
	boarding []int   // the hops of the paths that begin here
	boarded  []packet
	held     float64 // bits, at the start of the block
}

func (m *machine) newPort(queue *compiler.Queue) *port {
	p := &port{machine: m, queue: queue, inlet: m.newInlet(queue), boarding: m.boarding[queue]}
	in, size := &p.inlet.merged, m.expected.queues[queue].packetSize
	in.riders = in.riders || len(p.boarding) > 0
	p.perPacket = 1 / size
	p.inSlots = len(in.senders) == 0 && len(in.lanes) > 0 && !slices.ContainsFunc(in.lanes, func(l *lane) bool { return !l.slotted })
	for _, id := range m.inputs[queue] {
		if f := m.feedOf[m.network.Flows[id].Source]; f != nil && f.fluid != nil && f.meter != nil {
			f.first, p.direct = p, append(p.direct, f)
		}
	}
	if f := m.feedOf[m.network.Flows[m.inputs[queue][0]].Source]; f != nil {
		p.alone = f.packets != nil && f.meter == nil && m.aloneIn(f.source) == queue && !in.riders
	}
	p.discipline = m.newDiscipline(queue, in, size)
	if queue.Policy != nil {
		p.classes = p.discipline.(interface{ classList() []*class }).classList()
	}
	p.pipe = m.newPipe(queue, in, p.inSlots)
	p.sent, m.wires[queue.Out] = make([]stream, len(p.pipe.out.lanes)), p.pipe.out
	return p
}

func (p *port) advance(b *block) {
	in := p.inlet.gather(b)
	if in.riders {
		in.packets = p.board(in.packets)
	}
	p.machine.countWork(in, isScheduled(p.queue))
	if b.rehearsing {
		p.rehearse(b, in)
		return
	}
	var fluid float64
	for _, l := range in.lanes {
		fluid += l.volume(b)
	}
	p.spills = p.spills[:0]
	p.discipline.serve(b, in, &p.ledger)

	for _, f := range p.direct {
		p.ledgerOf(f.source).chargeSpills(f, b)
	}
	lost := p.bookFluid(fluid) + p.settle()
	p.pipe.advance(b, p.sent)

	offered, held := fluid, p.discipline.backlog()
	if len(in.senders) > 0 {
		for i := range in.packets {
			if next := &in.packets[i]; next.owner.role() == carrier {
				offered += next.bits
			}
		}
	}
	u := &p.gauge.usage
	u.time, u.offered, u.sent = u.time+b.end-b.start, u.offered+offered, u.sent+offered-lost-(held-p.held)
	p.held = held
}

// ledgerOf returns the ledger of the buffer that takes a source's traffic.
func (p *port) ledgerOf(source *compiler.Source) *ledger {
	if p.classes == nil {
		return &p.ledger
	}
	return &p.classes[classIndex(p.queue, source)].ledger
}

// chargeSpills gives a source that feeds the buffer straight its part of the loss of fluid.
func (l *ledger) chargeSpills(f *feed, b *block) {
	if len(l.spills) == 0 {
		return
	}
	first, last := l.spills[0].start, l.spills[len(l.spills)-1].end
	fluid, before := f.out.lanes[0], 0.0
	for i, end := range fluid.ends {
		start, _ := fluid.piece(i, b)
		if end <= first || start >= last {
			continue
		}
		upTo := l.spilledBy(end)
		if bits := fluid.rates[i] * (upTo - before); bits > 0 {
			f.meter.lose(max(start, first), bits, 0)
		}
		before = upTo
	}
}

// settle books the fates in the ledger and sends on what is left. It returns the bits of the real packets that were dropped.
func (p *port) settle() (dropped float64) {
	if p.alone && p.meter != nil {
		before := p.meter.lost
		p.meter.bookPackets(p.packets, p.fates)
		return p.meter.lost - before
	}
	p.meter.bookPackets(p.packets, p.fates)
	var of *feed
	fates, feeds, last := p.fates, p.machine.feeds, p.pipe.last
	for i := range p.packets {
		next, f := &p.packets[i], fates[i]
		role := next.owner.role()
		if role == rider {
			if p.machine.ride(next, f, of) && f.kept > 0 {
				p.pipe.send(next, f)
			}
			continue
		}
		of = feeds[next.owner.index()]
		if role == carrier && f.kept < 1 {
			dropped += next.bits * (1 - f.kept)
		}
		if f.kept < 1 && of.meter != nil && of.first != p {
			packets := float64(next.count)
			if role == tracer {
				packets = 0
			}
			of.meter.lose(next.at, next.bits*(1-f.kept), packets)
		}
		if f.kept > 0 && (of.meter != nil || !last) {
			p.pipe.send(next, f)
		}
	}
	return dropped
}

// busy reports whether any traffic is still to come out of the port.
func (p *port) busy() bool { return !p.discipline.idle() || p.pipe.busy() }
