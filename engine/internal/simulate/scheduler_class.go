package simulate

import (
	"cmp"
	"math"

	"github.com/qnet/qnet/compiler"
)

// A class is one first-in, first-out buffer of a [scheduler], behind its policer if it has one.
type class struct {
	*compiler.Class
	fifo   mixedFIFO
	ledger ledger
	police bucket

	in    wire    // its lanes of the port's input
	lanes []int   // their indexes there
	total *stream // their sum
	piece int     // the current one of total
	held  float64 // bits, at the start of the block

	booked float64 // the time up to which it has been run

	// These hold for one step.
	offered, granted float64 // the rate of its fluid, and the rate at which it may send
	fullBefore       float64 // the time that it had been full when the step began

	// due is how far the virtual time of its level must advance before the packet at its head
	// goes. It is NaN until there is such a packet.
	due float64
}

// newClasses returns those of a queue's policy, or one for all the traffic of a queue that has none.
func newClasses(queue *compiler.Queue, in *wire, packetSize float64, service serviceTimes) (classes []*class) {
	declared := []*compiler.Class{{Weight: 1, Buffer: queue.Buffer, Places: queue.Places}}
	if queue.Policy != nil {
		declared = queue.Policy.Classes
	}
	for _, d := range declared {
		size := cmp.Or(d.PacketSize, packetSize)
		c := &class{Class: d, fifo: mixedFIFO{room: roomOf(d.Buffer, d.Places, size), service: service}, ledger: ledger{perPacket: 1 / size}}
		c.empty()
		classes = append(classes, c)
	}
	for i, l := range in.lanes {
		c := classes[classIndex(queue, l.source)]
		c.in.lanes, c.lanes = append(c.in.lanes, l), append(c.lanes, i)
	}
	return classes
}

// classIndex returns the index of a source's class at a queue. It is 0 if that has no policy, or none of the source's traffic.
func classIndex(queue *compiler.Queue, source *compiler.Source) int {
	if queue.Policy == nil {
		return 0
	}
	return max(0, queue.Policy.Of(source.Class))
}

// classNames numbers the names of classes that a machine's sources bear. All schedulers share
// the numbering, so that each needs a table of the few names and not one of all the feeds.
type classNames struct {
	ofFeed  []int32            // the number of each feed's name
	sources []*compiler.Source // one for each number
}

func numberClassNames(feeds []*feed) *classNames {
	names, numbers := &classNames{}, map[string]int32{}
	for _, f := range feeds {
		if _, known := numbers[f.source.Class]; !known {
			numbers[f.source.Class] = int32(len(names.sources))
			names.sources = append(names.sources, f.source)
		}
		names.ofFeed = append(names.ofFeed, numbers[f.source.Class])
	}
	return names
}

func (c *class) empty() {
	c.fifo.empty()
	c.due = math.NaN()
	if c.Police != nil {
		c.police = fullBucket(c.Police.Burst)
	}
}

// open begins a block, whose books go into those of the whole port too.
func (c *class) open(b *block, whole *ledger) {
	l := &c.ledger
	l.whole, l.spills = whole, l.spills[:0]
	if len(whole.sent) > 0 && l.sent == nil {
		l.sent = make([]stream, len(c.lanes))
	}
	for i := range l.sent {
		l.sent[i].reset()
	}
	c.total, c.piece = c.fifo.addLanes(b, &c.in), 0
}

// close ends a block in which the link could send some volume.
func (c *class) close(b *block, capacity float64) {
	l := &c.ledger
	for i := range l.sent {
		l.sent[i].extend(b.end, 0)
		l.whole.sent[c.lanes[i]] = l.sent[i]
	}
	fluid := c.total.volume(b)
	lost, held, u := l.bookFluid(fluid), c.fifo.backlog(), &l.gauge.usage
	u.time, u.capacity, u.offered, u.sent = u.time+b.end-b.start, u.capacity+capacity, u.offered+fluid, u.sent+fluid-lost-(held-c.held)
	c.held = held
}

// report hands the fates of packets on to the whole port.
func (c *class) report() {
	l := &c.ledger
	l.meter.bookPackets(l.packets, l.fates)
	l.whole.packets, l.whole.fates = append(l.whole.packets, l.packets...), append(l.whole.fates, l.fates...)
	l.packets, l.fates = l.packets[:0], l.fates[:0]
}

func (c *class) flowUntil(time float64) {
	c.fifo.flow(c.booked, time, c.offered, c.granted, &c.ledger)
	c.booked = time
}

// demand returns the rate of the fluid that gets past the policer.
func (c *class) demand() float64 { return c.offered - c.fifo.policed }

// applyPolicer sets the rate at which the policer now drops fluid, and returns how long that holds.
func (c *class) applyPolicer() float64 {
	c.fifo.policed = 0
	if c.Police == nil {
		return math.Inf(1)
	}
	if c.police.tokens == 0 {
		c.fifo.policed = max(0, c.offered-c.Police.Rate)
	}
	return c.police.lasts(c.Police.Rate - c.offered)
}

// conforms reports whether the policer passes a packet, and takes its tokens if so.
func (c *class) conforms(bits float64) bool {
	if c.Police == nil {
		return true
	}
	if c.police.covers(bits) < bits {
		return false
	}
	c.police.take(bits)
	return true
}

// hasPacketReady reports whether the next to go is a packet.
func (c *class) hasPacketReady() bool {
	return c.fifo.held.size() > 0 && c.fifo.held.front().ahead <= 0
}

// wanted returns the rate that its fluid can use: any, if some is waiting.
func (c *class) wanted() float64 {
	switch {
	case c.hasPacketReady():
		return 0
	case c.fifo.idle():
		return c.demand()
	}
	return math.Inf(1)
}

// tag gives the packet at the head its place in virtual time. Packets that all take one time count as equal.
func (c *class) tag(meanSize float64) {
	head := c.fifo.held.front()
	if c.fifo.service == nil {
		c.due = head.bits / c.Weight
	} else {
		c.due = float64(head.count) * meanSize / c.Weight
	}
}

// untilChange returns the time in which it is done with what it is sending, or is full of fluid.
func (c *class) untilChange(now float64) float64 {
	q := &c.fifo
	switch {
	case q.idle() && c.offered <= c.granted:
		return math.Inf(1)
	case q.held.size() > 0 && (q.bits != 0 || q.count != 0): // not tracers alone
		if left, speed := q.sending(now, c.granted); speed > 0 {
			return *left / speed
		}
		return math.Inf(1)
	}
	switch entering, leaving := q.rates(c.offered, c.granted); {
	case entering > leaving*(1+rounding):
		return q.space() / (entering - leaving)
	case entering >= leaving:
		return math.Inf(1)
	case q.held.size() > 0: // the sum of what is ahead of each may have been rounded away
		return max(q.fluid, q.held.front().ahead) / (leaving - entering)
	default:
		return q.behind / (leaving - entering)
	}
}
