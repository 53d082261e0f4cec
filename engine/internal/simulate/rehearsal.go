package simulate

import "slices"

// beginRehearsals returns a function that puts the port back as it is now.
func (p *port) beginRehearsals() (rewind func()) {
	return together(p.discipline.mark(), markValue(&p.gauge.usage), p.pipe.mark())
}

// rehearse sends on the traffic of a block, and tells no meter.
func (p *port) rehearse(b *block, in *wire) {
	meters, backlogs := []*meter{p.meter}, p.gauge.backlogs
	p.meter, p.gauge.backlogs, p.spills = nil, nil, p.spills[:0]
	for _, c := range p.classes {
		meters, c.ledger.meter = append(meters, c.ledger.meter), nil
	}
	p.discipline.serve(b, in, &p.ledger)
	p.meter, p.gauge.backlogs = meters[0], backlogs
	for i, c := range p.classes {
		c.ledger.meter = meters[i+1]
	}
	for i := range p.packets {
		if next := &p.packets[i]; next.owner.role() != rider && p.fates[i].kept > 0 {
			p.pipe.send(next, p.fates[i])
		}
	}
	p.pipe.advance(b, p.sent)
}

func together(rewinds ...func()) func() {
	return func() {
		for _, rewind := range rewinds {
			rewind()
		}
	}
}

func markValue[T any](value *T) (rewind func()) {
	was := *value
	return func() { *value = was }
}

func (d *deque[T]) mark() (rewind func()) {
	was := slices.Clone(d.all())
	return func() { d.items, d.head = append(d.items[:0], was...), 0 }
}

func (p *pipe) mark() func() {
	rewinds := []func(){p.packets.mark()}
	for i := range p.fluid {
		rewinds = append(rewinds, p.fluid[i].mark())
	}
	return together(rewinds...)
}

func (q *fluidFIFO) mark() func() { return together(markValue(&q.level), markValue(&q.lastLeft)) }

func (q *lanesFIFO) mark() func() { return together(q.fluidFIFO.mark(), q.pipe.mark()) }

func (q *packetFIFO) mark() func() {
	return together(q.held.mark(), markValue(&q.bits), markValue(&q.count), markValue(&q.free), markValue(&q.fullUntil), markValue(&q.changed))
}

func (q *mixedFIFO) mark() func() {
	return together(
		q.held.mark(), q.parcels.mark(), q.mixes.mark(), markValue(&q.bits), markValue(&q.count), markValue(&q.fluid), markValue(&q.behind),
		markValue(&q.wasFull), markValue(&q.sent), markValue(&q.policed), markValue(&q.halted),
	)
}

func (s *scheduler) mark() func() {
	rewinds := []func(){markValue(&s.bucket), markValue(&s.sender), markValue(&s.before)}
	for _, c := range s.classes {
		rewinds = append(rewinds, c.fifo.mark(), markValue(&c.ledger.gauge.usage), markValue(&c.police), markValue(&c.held), markValue(&c.granted), markValue(&c.due))
	}
	return together(rewinds...)
}
