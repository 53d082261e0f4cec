package simulate

import (
	"errors"
	"slices"
)

// beginRehearsals returns a function that puts the port back as it is now.
func (p *port) beginRehearsals() (rewind func()) {
	return allRewinds(p.discipline.mark(), markValue(&p.gauge.usage), p.pipe.mark())
}

// rehearse sends on the traffic of a block without measuring it.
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

func allRewinds(rewinds ...func()) func() {
	return func() {
		for _, rewind := range rewinds {
			rewind()
		}
	}
}

// markValue returns a function that restores a variable to its present value. The methods named mark do so for all that a type holds.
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
	return allRewinds(rewinds...)
}

func (q *fluidFIFO) mark() func() { return allRewinds(markValue(&q.level), markValue(&q.lastLeft)) }

func (q *lanesFIFO) mark() func() { return allRewinds(q.fluidFIFO.mark(), q.pipe.mark()) }

func (q *packetFIFO) mark() func() {
	return allRewinds(q.held.mark(), markValue(&q.bits), markValue(&q.count), markValue(&q.free), markValue(&q.fullUntil), markValue(&q.changed))
}

func (q *mixedFIFO) mark() func() {
	return allRewinds(
		q.held.mark(), q.parcels.mark(), q.mixes.mark(), markValue(&q.bits), markValue(&q.count), markValue(&q.fluid), markValue(&q.behind),
		markValue(&q.wasFull), markValue(&q.sent), markValue(&q.policed), markValue(&q.halted),
	)
}

func (s *scheduler) mark() func() {
	rewinds := []func(){markValue(&s.bucket), markValue(&s.sender), markValue(&s.sentBefore)}
	for _, c := range s.classes {
		rewinds = append(rewinds, c.fifo.mark(), markValue(&c.ledger.gauge.usage), markValue(&c.police), markValue(&c.held), markValue(&c.granted), markValue(&c.due))
	}
	return allRewinds(rewinds...)
}

var errUnsettled = errors.New("the traffic round a circle does not settle")

// rehearse finds what the loops bring in a block, and leaves the ports as they were before it.
func (m *machine) rehearse(b *block) error {
	const (
		spare         = 6 // rehearsals beyond those that bring traffic to the end of its path; blocks are kept so short that these do
		maxRehearsals = 1000
		maxWork       = 4e8  // of one, which then holds some hundreds of megabytes
		maxTolerance  = 1e-4 // fluid only comes ever closer, so it is given more room each time past the spare ones, up to this
	)
	var tolerance float64
	for _, l := range m.loops {
		l.out.packets = l.out.packets[:0]
		for _, out := range l.out.lanes {
			tolerance = spanRounding
			if out.slotted {
				out.steady(0, b)
			} else {
				out.reset()
				out.extend(b.end, 0)
			}
		}
	}
	rewinds := make([]func(), len(m.ports))
	for i, p := range m.ports {
		rewinds[i] = p.beginRehearsals()
	}
	b.rehearsing = true
	rehearsals := 0
	for changed := true; changed; rehearsals++ {
		if rehearsals == maxRehearsals {
			return errUnsettled
		}
		if rehearsals > m.mesh.depth+2*spare {
			tolerance = min(2*tolerance, maxTolerance)
		}
		before := m.work
		for _, s := range m.stages {
			s.advance(b)
		}
		if m.work-before > maxWork && rehearsals > m.mesh.depth {
			return errUnsettled
		}
		changed = false
		for _, l := range m.loops {
			changed = l.bringAgain(b, tolerance) || changed
		}
		for _, rewind := range rewinds {
			rewind()
		}
	}
	b.rehearsing = false
	switch extra := rehearsals - m.mesh.depth; {
	case m.isSteadyMesh(): // its tracers must stay evenly spaced
	case extra > 2*spare:
		m.span = max((b.end-b.start)/2, m.slot)
	case extra <= spare:
		m.span = min(2*m.span, m.blockLength())
	}
	return nil
}
