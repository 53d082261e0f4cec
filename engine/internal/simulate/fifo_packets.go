package simulate

import "math"

// A packetFIFO takes packets alone, on a link of constant rate or with a time for each.
// It knows when a packet will leave as soon as it arrives (Lindley's recursion).
type packetFIFO struct {
	room    room
	rate    float64      // on average, if there are service times
	service serviceTimes // nil if the link has a rate
	blocked *process     // the source that a full buffer stops, or nil

	held        deque[departure]
	bits, count float64 // of those held
	free        float64 // when the last of them leaves
	fullUntil   float64
	changed     float64 // when the backlog last did
}

type departure struct{ start, at, bits, count float64 }

func (q *packetFIFO) serve(b *block, in *wire, l *ledger) {
	l.packets, l.fates = in.packets, resize(l.fates, len(in.packets))
	if q.service == nil && q.blocked == nil && math.IsInf(q.room.places, 1) && l.gauge.backlogs == nil && !in.riders {
		q.serveBits(b, in.packets, l)
		return
	}
	u, stopped := &l.gauge.usage, 0.0
	for i := range in.packets {
		p := &in.packets[i]
		if p.owner.role() == rider {
			l.fates[i] = l.fates[i-1]
			continue
		}
		at, count := p.at+stopped, float64(p.count)
		q.release(at, l.gauge.backlogs)
		u.arrivals += count
		unsent := q.unsent(at)
		if !q.room.holds(unsent+p.bits, q.count+count) {
			l.fates[i] = fate{leaves: at}
			continue
		}
		var wait float64
		if q.held.size() > 0 {
			wait = q.free - at
		} else {
			u.unqueued += count
		}
		stay := wait + p.bits/q.rate
		if q.service != nil {
			stay = wait + count*q.service(at+wait)
		}
		q.free, q.bits, q.count = at+stay, q.bits+p.bits, q.count+count
		q.held.push(departure{at + wait, q.free, p.bits, count})
		l.fates[i] = fate{q.free, stay, 1}
		u.backlog, u.packets = u.backlog+p.bits*stay, u.packets+count*stay
		if !q.room.holds(unsent+p.bits+q.room.packetSize, q.count+1) {
			stopped += q.bookFull(at, u)
		}
	}
	if q.blocked != nil {
		q.blocked.postpone(stopped)
	}
	q.release(b.end, l.gauge.backlogs)
	u.capacity += q.rate * (b.end - b.start)
}

// serveBits is quicker where only the unsent bits matter. They follow from when the link will be free, so it need not watch each packet leave.
func (q *packetFIFO) serveBits(b *block, packets []packet, l *ledger) {
	u, fates := &l.gauge.usage, l.fates[:len(packets)]
	free, rate, room := q.free, q.rate, q.room.bits*(1+spanRounding)
	arrivals, atOnce, backlog, staying := u.arrivals, u.unqueued, u.backlog, u.packets
	for i := range packets {
		p := &packets[i]
		// Each packet waits for the last one's result, so the later of the two times is chosen by their bits, without a branch.
		begins, unqueued := math.Float64bits(p.at), math.Float32bits(p.count)
		if linkFree := math.Float64bits(free); int64(linkFree) > int64(math.Float64bits(p.at*(1+clockRounding))) {
			begins, unqueued = linkFree, 0
		}
		count, wait := float64(p.count), math.Float64frombits(begins)-p.at
		arrivals += count
		unsent := wait*rate + p.bits
		if unsent > room {
			fates[i] = fate{leaves: p.at}
			continue
		}
		sending := p.bits / rate
		stay := wait + sending
		free = math.Float64frombits(begins) + sending
		fates[i] = fate{free, stay, 1}
		atOnce, backlog, staying = atOnce+float64(math.Float32frombits(unqueued)), backlog+p.bits*stay, staying+count*stay
		if unsent+q.room.packetSize > room {
			q.free = free
			q.bookFull(p.at, u)
		}
	}
	q.free, u.arrivals, u.unqueued, u.backlog, u.packets = free, arrivals, atOnce, backlog, staying
	u.capacity += rate * (b.end - b.start)

	first := len(packets) // of those that may still be held
	for first > 0 && (fates[first-1].kept == 0 || fates[first-1].leaves > b.end) {
		first--
	}
	for i := first; i < len(packets); i++ {
		if p, f := &packets[i], fates[i]; f.kept > 0 {
			q.held.push(departure{f.leaves - p.bits/rate, f.leaves, p.bits, float64(p.count)})
			q.bits, q.count = q.bits+p.bits, q.count+float64(p.count)
		}
	}
	q.release(b.end, nil)
}

// unsent returns the bits that take room. Those of the packet being sent go as they
// are sent, unless it has a service time.
func (q *packetFIFO) unsent(now float64) float64 {
	if q.held.size() == 0 || q.service != nil {
		return q.bits
	}
	return q.bits - (now-q.held.front().start)*q.rate
}

// bookFull books that a packet of the mean size no longer fits, and returns for how long that stops the source.
func (q *packetFIFO) bookFull(now float64, u *usage) float64 {
	if now >= q.fullUntil {
		u.overflows++
	}
	until := q.free - max(0, q.room.bits-q.room.packetSize)/q.rate
	if q.service != nil || math.IsInf(q.room.bits, 1) {
		until = q.held.front().at
	}
	u.full, q.fullUntil = u.full+until-max(now, q.fullUntil), until
	if q.blocked == nil {
		return 0
	}
	return until - now
}

// release lets go of the packets that have left by a time.
func (q *packetFIFO) release(now float64, backlogs *Law) {
	for left := now * (1 + clockRounding); q.held.size() > 0 && q.held.front().at <= left; q.held.pop(1) {
		d := q.held.front()
		if backlogs != nil {
			q.recordBacklog(d.at, backlogs)
		}
		q.bits, q.count = q.bits-d.bits, q.count-d.count
	}
	if q.held.size() == 0 {
		q.held.clear()
		q.bits, q.count = 0, 0
	}
	if backlogs != nil {
		q.recordBacklog(now, backlogs)
	}
}

func (q *packetFIFO) recordBacklog(until float64, backlogs *Law) {
	if until > q.changed {
		backlogs.add(q.bits, until-q.changed)
		q.changed = until
	}
}

func (q *packetFIFO) backlog() float64 { return q.bits }
func (q *packetFIFO) idle() bool       { return true }

func (q *packetFIFO) empty() {
	q.held.clear()
	q.bits, q.count, q.free = 0, 0, 0
}
