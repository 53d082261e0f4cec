package simulate

import (
	"math"

	"github.com/qnet/qnet/compiler"
)

// A scheduler shares a link among classes, and runs token buckets. It takes packets and fluid.
//
// A packet has the whole link until it has been sent. At other times the first level that has
// traffic is served. Within a level the packet with the least virtual finishing time goes next
// (Golestani, "A self-clocked fair queueing scheme for broadband applications"), and fluid counts
// as packets of no size: it shares by weight, and the virtual time advances as it is sent.
//
// A token bucket is a link that saves what it does not use. It has tokens only while nothing waits.
type scheduler struct {
	classes    []*class
	levels     [][]*class
	packetSize float64

	nameOfFeed  []int32  // [classNames.ofFeed]
	classOfName []*class // in the order of [classNames.sources]

	link     fluidSource
	capacity stream
	arriving []packet // the rest of the block's
	bucket   bucket

	sender     *class // whose packet is being sent, or nil
	sentBefore int    // the packets that it had sent when that began

	// These hold for one step.
	spare       float64  // the rate at which the link is not used, which is below 0 while it spends tokens
	sharing     []*class // the level whose virtual time advances
	virtualRate float64  // the rate at which it does
}

func (m *machine) newScheduler(queue *compiler.Queue, in *wire, packetSize float64, link fluidSource, service serviceTimes) *scheduler {
	s := &scheduler{classes: newClasses(queue, in, packetSize, service), packetSize: packetSize, link: link, bucket: fullBucket(queue.Burst)}
	for _, c := range s.classes {
		if c.Level == len(s.levels) {
			s.levels = append(s.levels, nil)
		}
		s.levels[c.Level] = append(s.levels[c.Level], c)
	}
	if m.classNames == nil {
		m.classNames = numberClassNames(m.feeds)
	}
	s.nameOfFeed = m.classNames.ofFeed
	for _, source := range m.classNames.sources {
		s.classOfName = append(s.classOfName, s.classes[classIndex(queue, source)])
	}
	return s
}

func (s *scheduler) classOf(p *packet) *class { return s.classOfName[s.nameOfFeed[p.owner.index()]] }

func (s *scheduler) serve(b *block, in *wire, l *ledger) {
	l.packets, l.fates = l.packets[:0], l.fates[:0]
	s.link.emit(b, &s.capacity)
	for _, c := range s.classes {
		c.open(b, l)
	}
	now := b.start
	s.arriving = in.packets
	for j := 0; now < b.end; {
		end, capacity := s.capacity.ends[j], s.capacity.rates[j]
		for _, c := range s.classes {
			end, c.offered = min(end, c.total.ends[c.piece]), c.total.rates[c.piece]
		}
		for _, c := range s.classes {
			c.fifo.findMix(end, c.offered)
		}
		comes := func() bool { return len(s.arriving) > 0 && (s.arriving[0].at < end || end == b.end) }
		for comes() {
			at := max(now, s.nextArrival(end))
			s.run(now, at, capacity, l)
			if now = at; comes() {
				s.arriving = s.admit(s.arriving, now, capacity)
			}
		}
		s.run(now, end, capacity, l)
		for _, c := range s.classes {
			if c.total.ends[c.piece] == end {
				c.piece++
			}
		}
		if s.capacity.ends[j] == end {
			j++
		}
		now = end
	}
	volume := s.capacity.volume(b)
	l.gauge.capacity += volume
	for _, c := range s.classes {
		c.close(b, volume)
	}
}

// nextArrival returns when the next real packet comes, or end if none does before.
func (s *scheduler) nextArrival(end float64) float64 {
	for i := 0; i < len(s.arriving) && s.arriving[i].at < end; i++ {
		if s.arriving[i].owner.role() == carrier {
			return s.arriving[i].at
		}
	}
	return end
}

// admit takes the first of some packets with its riders, and returns the rest.
func (s *scheduler) admit(packets []packet, now, capacity float64) (rest []packet) {
	p := &packets[0]
	c := s.classOf(p)
	switch {
	case p.owner.role() == tracer:
		s.grant(now, capacity)
		rest = c.fifo.admit(packets, c.offered, c.granted, 0, &c.ledger)
	case c.conforms(p.bits):
		paid, held := s.bucket.covers(p.bits), c.fifo.held.size()
		rest = c.fifo.admit(packets, c.offered, c.granted, paid, &c.ledger)
		if c.fifo.held.size() > held {
			s.bucket.take(paid)
			c.ledger.gauge.sent += p.bits
		}
	default:
		rest = c.fifo.enter(waiting{packet: *p}, packets[1:], &c.ledger)
	}
	if p.owner.role() == carrier {
		c.ledger.gauge.offered += p.bits
	}
	c.fifo.release(now, &c.ledger)
	c.report()
	return rest
}

// run goes from one time to another, over which the offered rates and the capacity hold.
func (s *scheduler) run(now, end, capacity float64, l *ledger) {
	for now < end {
		next := now + s.grant(now, capacity)
		if next <= now {
			next = math.Nextafter(now, end)
		}
		s.step(now, min(next, end), l)
		now = min(next, end)
	}
}

// step lets each class send at the rate that it was granted. A tracer changes no rate, so only its own class stops for it.
func (s *scheduler) step(now, end float64, l *ledger) {
	var before, after float64
	time, full, reported := end-now, false, len(l.fates)
	for _, c := range s.classes {
		before, c.booked, c.fullBefore = before+c.fifo.backlog(), now, c.ledger.gauge.full
	}
	for len(s.arriving) > 0 && s.arriving[0].at < end && s.arriving[0].owner.role() != carrier {
		c := s.classOf(&s.arriving[0])
		c.flowUntil(max(c.booked, s.arriving[0].at))
		s.arriving = c.fifo.admit(s.arriving, c.offered, c.granted, 0, &c.ledger)
	}
	for _, c := range s.classes {
		if c.Police != nil {
			c.police.fill(c.Police.Rate-c.offered, time)
		}
		if !c.fifo.idle() || len(c.lanes) > 0 {
			c.flowUntil(end)
			// Rounding can leave a sliver of the step after the packet that filled the buffer has gone.
			after, full = after+c.fifo.backlog(), full || c.fifo.wasFull || c.ledger.gauge.full-c.fullBefore > time/2 && len(c.lanes) == 0
		}
		if len(c.ledger.packets) > 0 {
			c.report()
		}
	}
	l.orderFrom(reported)
	if s.sender != nil {
		after = max(after, before) // a packet counts until it has gone
		if s.sender.fifo.sent > s.sentBefore {
			s.sender = nil
		}
	}
	l.gauge.hold(before, after, time, full)
	s.bucket.fill(s.spare, time)
	for _, c := range s.sharing {
		c.due -= s.virtualRate * time
	}
}

// grant sets the rate at which each class may send, and returns how long those hold.
func (s *scheduler) grant(now, capacity float64) float64 {
	lasts := math.Inf(1)
	for _, c := range s.classes {
		c.granted, c.fifo.halted = 0, true
		lasts = min(lasts, c.applyPolicer())
	}
	s.spare, s.sharing = capacity, nil
	if s.bucket.tokens > 0 {
		for _, c := range s.classes {
			c.granted = c.demand()
			s.spare -= c.granted
		}
		return min(lasts, s.bucket.lasts(s.spare))
	}
	for _, level := range s.levels {
		if s.sender == nil && s.spare > 0 {
			lasts = min(lasts, s.share(level))
		}
	}
	if s.sender != nil {
		for _, c := range s.classes {
			c.granted = 0
		}
		s.sender.granted, s.sender.fifo.halted, s.spare = capacity, false, 0
		return min(lasts, s.sender.untilChange(now))
	}
	for _, c := range s.classes {
		lasts = min(lasts, c.untilChange(now))
	}
	return lasts
}

// share divides the spare rate within a level, or begins to send one of its packets.
// It returns the time until a packet is due.
func (s *scheduler) share(level []*class) float64 {
	next := s.firstDue(level)
	pace := s.shareFluid(level)
	switch {
	case next == nil:
	case math.IsInf(pace, 1) || next.due*next.Weight <= s.packetSize*spanRounding:
		s.begin(next, level)
	default:
		s.sharing, s.virtualRate = level, pace
		return next.due / pace
	}
	return math.Inf(1)
}

// firstDue returns the class of a level whose packet has the least virtual finishing time, or nil if none has one ready.
func (s *scheduler) firstDue(level []*class) (next *class) {
	for _, c := range level {
		if !c.hasPacketReady() {
			continue
		}
		if math.IsNaN(c.due) {
			c.tag(s.packetSize)
		}
		if next == nil || c.due < next.due {
			next = c
		}
	}
	return next
}

// begin gives the link to the packet at the head of a class, and moves the virtual time of its level on to that packet's.
func (s *scheduler) begin(next *class, level []*class) {
	due := max(0, next.due)
	for _, c := range level {
		c.due -= due
	}
	s.sender, s.sentBefore, next.due = next, next.fifo.sent, math.NaN()
}

// shareFluid grants the spare rate to the fluid of a level by weight, but to no class more than it
// wants. It returns the rate for each unit of weight, which is infinite if all are content.
func (s *scheduler) shareFluid(level []*class) (pace float64) {
	for {
		spare, weight := s.spare, 0.0
		for _, c := range level {
			if wanted := c.wanted(); wanted <= pace*c.Weight {
				c.granted, spare = wanted, spare-wanted
			} else {
				c.granted, weight = pace*c.Weight, weight+c.Weight
			}
		}
		switch {
		case weight == 0 && spare > s.spare*rounding:
			s.spare = spare
			return math.Inf(1)
		case weight == 0 || spare/weight <= pace:
			s.spare = 0
			return pace
		}
		pace = spare / weight
	}
}

func (s *scheduler) classList() []*class { return s.classes }

func (s *scheduler) backlog() (bits float64) {
	for _, c := range s.classes {
		bits += c.fifo.backlog()
	}
	return bits
}

func (s *scheduler) idle() bool {
	for _, c := range s.classes {
		if !c.fifo.idle() {
			return false
		}
	}
	return true
}

func (s *scheduler) empty() {
	s.sender, s.bucket = nil, fullBucket(s.bucket.depth)
	for _, c := range s.classes {
		c.empty()
	}
}
