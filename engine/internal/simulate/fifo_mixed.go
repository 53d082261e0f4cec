package simulate

import (
	"math"
	"slices"
)

// A mixedFIFO takes packets and any lanes of fluid, on any link. It goes from event
// to event, and learns the delay of traffic as that leaves.
type mixedFIFO struct {
	room    room
	link    fluidSource
	service serviceTimes // nil if packets are sent at the link's rate

	held        deque[waiting]
	bits, count float64 // of the real packets among them
	fluid       float64 // all that is held
	behind      float64 // the fluid that came after the last of those held
	wasFull     bool
	sent        int // real packets, so far

	// A [scheduler] sets these.
	policed float64 // the rate of the offered fluid that is dropped before the buffer
	halted  bool    // no packet of this buffer has the link

	parcels deque[parcel]
	mixes   deque[float64] // for each parcel, the share of each lane

	// The current block.
	capacity stream
	adder    adder
	lanes    []*stream
	pieces   []int     // the current one of each lane
	mix      []float64 // the share of each lane in what arrives now
}

// waiting is a packet in the buffer.
type waiting struct {
	packet
	ahead float64 // the fluid between it and the one before
	work  float64 // still to do: bits, or seconds if there are service times; NaN until drawn
	kept  float64
}

// A parcel is fluid that came at one rate.
type parcel struct{ start, end, rate, bits float64 }

// Fluid under this share of a packet takes no place. Otherwise a trickle of it, which
// in truth is a packet now and then, would take a whole place for good.
const placelessFluid = 0.01

func (q *mixedFIFO) serve(b *block, in *wire, l *ledger) {
	l.packets, l.fates = l.packets[:0], l.fates[:0]
	for i := range l.sent {
		l.sent[i].reset()
	}
	q.link.emit(b, &q.capacity)
	l.gauge.capacity += q.capacity.volume(b)
	total := q.addLanes(b, in)

	now, packets := b.start, in.packets
	for i, j := 0, 0; i < len(total.ends) && j < len(q.capacity.ends); {
		end, rate, capacity := min(total.ends[i], q.capacity.ends[j]), total.rates[i], q.capacity.rates[j]
		q.findMix(end, rate)
		for len(packets) > 0 && (packets[0].at < end || end == b.end) {
			at := min(max(now, packets[0].at), end)
			q.flow(now, at, rate, capacity, l)
			now, packets = at, q.admit(packets, rate, capacity, 0, l)
		}
		q.flow(now, end, rate, capacity, l)
		if l.inSlots && total.ends[i] == end {
			l.gauge.hold(q.fluid, q.fluid, b.slot, q.isFull())
		}
		if total.ends[i] == end {
			i++
		}
		if q.capacity.ends[j] == end {
			j++
		}
		now = end
	}
	for i := range l.sent {
		l.sent[i].extend(b.end, 0)
	}
}

// addLanes returns all the fluid of a block.
func (q *mixedFIFO) addLanes(b *block, in *wire) *stream {
	q.lanes, q.pieces, q.mix = q.lanes[:0], resize(q.pieces, len(in.lanes)), resize(q.mix, len(in.lanes))
	clear(q.pieces)
	for _, l := range in.lanes {
		q.lanes = append(q.lanes, &l.stream)
	}
	if len(q.lanes) == 0 {
		return &stream{ends: []float64{b.end}, rates: []float64{0}}
	}
	return q.adder.total(q.lanes, b)
}

// findMix sets the share of each lane in the piece that ends at a time.
func (q *mixedFIFO) findMix(end, rate float64) {
	for i, l := range q.lanes {
		for l.ends[q.pieces[i]] < end {
			q.pieces[i]++
		}
		q.mix[i] = 0
		if rate > 0 {
			q.mix[i] = l.rates[q.pieces[i]] / rate
		}
	}
}

// unsent is as [packetFIFO.unsent].
func (q *mixedFIFO) unsent() float64 {
	if q.held.size() == 0 || q.service != nil || q.held.front().owner.role() != carrier {
		return q.backlog()
	}
	return q.backlog() - q.held.front().bits + q.held.front().work
}

// space returns the bits of fluid that the buffer has room for.
func (q *mixedFIFO) space() float64 {
	return min(q.room.bits-q.unsent(), (q.room.places-q.count)*q.room.packetSize-q.fluid)
}

// freeing returns the rate at which room comes free, given that at which fluid leaves.
func (q *mixedFIFO) freeing(leaving, capacity float64) float64 {
	if q.held.size() > 0 && q.service == nil && q.room.bits < math.Inf(1) {
		return capacity // a packet gives up its room as it is sent
	}
	return leaving
}

func (q *mixedFIFO) isFull() bool { return q.space() <= spanRounding*(q.fluid+q.bits) }

// rates returns those at which fluid now enters and leaves the buffer.
func (q *mixedFIFO) rates(offered, capacity float64) (entering, leaving float64) {
	offered -= q.policed
	switch {
	case q.held.size() > 0 && q.held.front().ahead <= 0:
	case q.held.size() == 0 && q.behind <= 0:
		leaving = min(offered, capacity)
	default:
		leaving = capacity
	}
	if freeing := q.freeing(leaving, capacity); offered > freeing*(1+rounding) && q.isFull() {
		return freeing, leaving
	}
	return offered, leaving
}

// admit takes the first of some packets with its riders, and returns the rest. Tokens have paid for some of its bits.
func (q *mixedFIFO) admit(packets []packet, offered, capacity, paid float64, l *ledger) []packet {
	w := waiting{packet: packets[0], ahead: q.behind, kept: 1}
	if w.owner.role() == carrier {
		count, fluidPlaces := float64(w.count), max(0, q.fluid/q.room.packetSize-placelessFluid)
		l.gauge.arrivals += count
		if !q.room.holds(q.unsent()+w.bits-paid, q.count+fluidPlaces+count) {
			w.kept = 0
		} else {
			if q.bits+q.fluid == 0 {
				l.gauge.unqueued += count
			}
			w.work, q.bits, q.count = w.bits-paid, q.bits+w.bits, q.count+count
			if q.service != nil {
				w.work = math.NaN()
			}
		}
	} else if entering, _ := q.rates(offered, capacity); entering < offered {
		w.kept = entering / offered
	}
	return q.enter(w, packets[1:], l)
}

// enter holds a packet, or drops it if none of it is kept. The same goes for its riders among those that follow, and it returns the rest.
func (q *mixedFIFO) enter(w waiting, following []packet, l *ledger) []packet {
	for {
		if w.kept > 0 {
			q.held.push(w)
			q.behind = 0
		} else {
			l.packets, l.fates = append(l.packets, w.packet), append(l.fates, fate{leaves: w.at})
		}
		if len(following) == 0 || following[0].owner.role() != rider {
			return following
		}
		w, following = waiting{packet: following[0], kept: w.kept}, following[1:]
	}
}

// flow runs the queue from one time to another, over which the offered rate and the capacity hold.
func (q *mixedFIFO) flow(now, end, offered, capacity float64, l *ledger) {
	if q.idle() && q.policed == 0 && offered <= capacity && q.fluid == 0 && end > now { // it all passes at once
		q.move(now, end, end-now, offered, offered, offered, l)
		return
	}
	for left := end - now; ; {
		q.release(now, l)
		if left <= 0 {
			return
		}
		entering, leaving := q.rates(offered, capacity)

		// The step ends when the link is done with what it is sending, or the buffer fills.
		remaining, speed := &q.behind, leaving-entering
		if q.held.size() > 0 {
			remaining, speed = q.sending(now, capacity)
		}
		step, done := left, speed > 0 && *remaining <= speed*(left+end*clockRounding)
		if done {
			step = min(left, *remaining/speed)
		}
		if space, freeing := q.space(), q.freeing(leaving, capacity); entering > freeing*(1+rounding) && space < (entering-freeing)*step*(1-spanRounding) {
			step, done = space/(entering-freeing), false
		}
		left -= step
		q.move(now, end-left, step, offered, entering, leaving, l)
		if q.held.size() > 0 {
			q.behind += entering * step
		}
		*remaining = max(0, *remaining-speed*step)
		if done {
			*remaining = 0
		}
		now = end - left
	}
}

// sending returns what is left before the next event at the head of the queue, and how fast that falls.
func (q *mixedFIFO) sending(now, capacity float64) (remaining *float64, speed float64) {
	switch head := q.held.front(); {
	case head.ahead > 0:
		return &head.ahead, capacity
	case q.service == nil || q.halted:
		return &head.work, capacity
	default:
		if math.IsNaN(head.work) {
			head.work = float64(head.count) * q.service(now)
		}
		return &head.work, 1
	}
}

// release lets go of the packets at the head that have nothing left to wait for.
func (q *mixedFIFO) release(now float64, l *ledger) {
	for ; q.held.size() > 0 && q.held.front().ahead <= 0 && q.held.front().work == 0; q.held.pop(1) {
		head := q.held.front()
		l.packets, l.fates = append(l.packets, head.packet), append(l.fates, fate{now, max(0, now-head.at), head.kept})
		if head.owner.role() == carrier {
			q.bits, q.count, q.sent = q.bits-head.bits, q.count-float64(head.count), q.sent+1
		}
	}
	if q.held.size() == 0 { // drop the rounding errors that have built up
		q.bits, q.count, q.fluid = 0, 0, q.behind
		if q.fluid == 0 {
			q.parcels.clear()
			q.mixes.clear()
		}
	}
}

// move books a step in which fluid enters and leaves at constant rates.
func (q *mixedFIFO) move(start, end, step, offered, entering, leaving float64, l *ledger) {
	before := q.fluid
	q.fluid = max(0, before+(entering-leaving)*step)
	if !l.inSlots {
		full := entering < offered-q.policed || q.bits > 0 && q.space() < q.room.packetSize*(1-placelessFluid)
		l.gauge.hold(q.bits+before, q.bits+q.fluid, step, full)
		l.gauge.packets += q.count * step
		if full && !q.wasFull {
			l.gauge.overflows++
		}
		q.wasFull = full
	}
	if entering < offered {
		l.spilled(start, end, 1-entering/offered, (offered-entering)*step)
	}
	if before == 0 && entering == leaving {
		l.waited(0, 0, leaving*step)
		q.send(end, leaving, q.mix, l)
		return
	}
	if entering > 0 {
		q.store(parcel{start, end, entering, entering * step})
	}
	for bits := leaving * step; bits > 0 && q.parcels.size() > 0; {
		p := q.parcels.front()
		taken := min(bits, p.bits)
		sent, came := start+taken/leaving, p.start+taken/p.rate
		l.waited(max(0, start-p.start), max(0, sent-came), taken)
		bits, start, p.start, p.bits = bits-taken, sent, came, p.bits-taken
		if bits <= 0 {
			sent = end
		}
		q.send(min(sent, end), leaving, q.mixes.all(), l)
		if p.bits <= 0 {
			q.parcels.pop(1)
			q.mixes.pop(len(q.mix))
		}
	}
	q.send(end, 0, q.mix, l)
}

// store holds a parcel of the present mix, as part of the last one if it only continues that.
func (q *mixedFIFO) store(p parcel) {
	if mixes := q.mixes.all(); q.parcels.size() > 0 {
		if last := q.parcels.back(); last.rate == p.rate && last.end == p.start && slices.Equal(mixes[len(mixes)-len(q.mix):], q.mix) {
			last.end, last.bits = p.end, last.bits+p.bits
			return
		}
	}
	q.parcels.push(p)
	for _, share := range q.mix {
		q.mixes.push(share)
	}
}

func (q *mixedFIFO) send(until, rate float64, mix []float64, l *ledger) {
	for i := range l.sent {
		l.sent[i].extend(until, rate*mix[i])
	}
}

func (q *mixedFIFO) backlog() float64 { return q.bits + q.fluid }
func (q *mixedFIFO) idle() bool       { return q.held.size() == 0 && q.behind == 0 }

func (q *mixedFIFO) empty() {
	q.held.clear()
	q.behind = 0
}
