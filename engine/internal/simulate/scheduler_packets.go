package simulate

// A packetScheduler is a [scheduler] that has packets alone, without riders, on a plain link of constant rate.
// Nothing then changes but when a packet comes or goes, and the link is either idle or sending one.
// An event touches only its own class, unless a buffer is nearly full.
type packetScheduler struct {
	*scheduler
	rate float64

	bits      float64 // that all classes hold
	mayBeFull bool    // a buffer may be full
}

func (s *packetScheduler) serve(b *block, in *wire, l *ledger) {
	l.packets, l.fates = l.packets[:0], l.fates[:0]
	s.bits, s.mayBeFull = s.backlog(), true
	for _, c := range s.classes {
		c.open(b, l)
		c.booked = b.start
	}
	now := b.start
	for i := range in.packets {
		p := &in.packets[i]
		at := min(max(now, p.at), b.end)
		s.run(now, at, l)
		s.admit(p, at, l)
		now = at
	}
	s.run(now, b.end, l)
	capacity := s.rate * (b.end - b.start)
	l.gauge.capacity += capacity
	for _, c := range s.classes {
		c.book(b.end)
		c.ledger.meter.bookPackets(c.ledger.packets, c.ledger.fates)
		c.ledger.packets, c.ledger.fates = c.ledger.packets[:0], c.ledger.fates[:0]
		c.close(b, capacity)
	}
}

func (s *packetScheduler) admit(p *packet, now float64, l *ledger) {
	c := s.classOf(p)
	c.book(now)
	q, u, count := &c.fifo, &c.ledger.gauge.usage, float64(p.count)
	u.offered += p.bits
	if !c.conforms(p.bits) {
		c.bookFate(p, fate{leaves: p.at}, l)
		return
	}
	u.arrivals += count
	if !q.room.holds(q.bits+p.bits, q.count+count) && !q.room.holds(s.unsent(c)+p.bits, q.count+count) { // the first is quicker
		c.bookFate(p, fate{leaves: p.at}, l)
		return
	}
	u.unqueued += count * float64(oneIf(q.bits == 0))
	q.bits, q.count, u.sent = q.bits+p.bits, q.count+count, u.sent+p.bits
	w := q.held.extend()
	w.packet, w.ahead, w.work, w.kept = *p, 0, p.bits, 1
	s.bits, s.mayBeFull = s.bits+p.bits, s.mayBeFull || c.mayBeFull()
}

// book brings a class up to a time, before what it holds changes.
func (c *class) book(now float64) {
	q, u, time := &c.fifo, &c.ledger.gauge.usage, now-c.booked
	u.backlog, u.packets, c.booked = u.backlog+q.bits*time, u.packets+q.count*time, now
	if c.Police != nil {
		c.police.fill(c.Police.Rate, time)
	}
}

// hasRoom reports whether a packet of the mean size fits beside some bits.
func (c *class) hasRoom(bits float64) bool {
	q := &c.fifo
	least := q.room.packetSize * (1 - placelessFluid)
	return (q.room.places-q.count)*q.room.packetSize >= least && q.room.bits-bits >= least
}

// mayBeFull reports whether the buffer may be full, or has yet to be seen with room again.
func (c *class) mayBeFull() bool { return c.fifo.wasFull || !c.hasRoom(c.fifo.bits) }

// unsent is as [packetFIFO.unsent].
func (s *packetScheduler) unsent(c *class) float64 {
	if c != s.sender {
		return c.fifo.bits
	}
	head := c.fifo.held.front()
	return c.fifo.bits - head.bits + head.work
}

// bookFate books the fate of a packet with its class, and hands it to the port.
func (c *class) bookFate(p *packet, f fate, port *ledger) {
	c.ledger.packets, c.ledger.fates = append(c.ledger.packets, *p), append(c.ledger.fates, f)
	port.packets, port.fates = append(port.packets, *p), append(port.fates, f)
}

// run goes from one arrival to the next.
func (s *packetScheduler) run(now, end float64, l *ledger) {
	for now < end {
		if s.sender == nil {
			s.choose()
		}
		c := s.sender
		if c == nil {
			s.bits = 0 // but for rounding
			s.hold(end-now, l)
			return
		}
		q := &c.fifo
		head := q.held.front()
		if head.work > s.rate*(end-now+end*clockRounding) {
			s.hold(end-now, l)
			head.work -= s.rate * (end - now)
			return
		}
		left := min(now+head.work/s.rate, end)
		s.hold(left-now, l)
		c.book(left)
		c.bookFate(&head.packet, fate{left, max(0, left-head.at), 1}, l)
		s.bits -= head.bits
		q.bits, q.count, s.sender, now = q.bits-head.bits, q.count-float64(head.count), nil, left
		q.held.pop(1)
		if q.held.size() == 0 {
			q.held.clear()
			q.bits, q.count = 0, 0
		}
	}
}

// choose begins to send the packet that is due first in the first level that has any.
func (s *packetScheduler) choose() {
	for _, level := range s.levels {
		if len(level) == 1 { // it needs no virtual time
			if level[0].fifo.held.size() > 0 {
				s.sender = level[0]
				return
			}
		} else if next := s.firstDue(level); next != nil {
			s.begin(next, level)
			return
		}
	}
}

// hold books a time in which no packet comes or goes.
func (s *packetScheduler) hold(time float64, l *ledger) {
	l.gauge.hold(s.bits, s.bits, time, s.mayBeFull && s.holdFull(time))
}

// holdFull books a time for the classes that are full, and reports whether any is.
func (s *packetScheduler) holdFull(time float64) (anyFull bool) {
	s.mayBeFull = false
	for _, c := range s.classes {
		if q, u := &c.fifo, &c.ledger.gauge.usage; q.bits > 0 && c.mayBeFull() {
			full := !c.hasRoom(s.unsent(c))
			if full {
				u.full, u.overflows, anyFull = u.full+time, u.overflows+float64(oneIf(!q.wasFull)), true
			}
			q.wasFull, s.mayBeFull = full, true
		}
	}
	return anyFull
}
