package simulate

import "sort"

// A fate is what a queue did to a packet.
type fate struct {
	leaves, stay float64 // the end of its transmission, and the time from its arrival until then
	kept         float64 // 1 or 0, or for a tracer any share
}

// follow sets a packet to what is left of another once it has met a fate and crossed a link. Its time is that of leaving.
func (p *packet) follow(from *packet, f fate, latency float64) {
	p.at, p.bits, p.delay, p.count, p.owner = f.leaves, from.bits*f.kept, from.delay+f.stay+latency, from.count*float32(f.kept), from.owner
}

// A spill is a time in which a share of the arriving fluid is lost.
type spill struct {
	start, end, share, bits float64
	before                  float64 // the sum of share times length over the block's earlier spills
}

// A ledger is where a discipline tells its port what happened in a block.
type ledger struct {
	packets []packet // whose fate is now known; those that are kept are in order of leaving
	fates   []fate
	spills  []spill
	sent    []stream // by lane; nil if nothing takes them

	gauge     gauge
	meter     *meter  // nil if the queue is not measured
	perPacket float64 // the weight of a bit of fluid, beside 1 for a packet
	inSlots   bool    // all its traffic is, so what it sends is evened out and its backlog is read at their ends

	whole *ledger // of the port, if this is that of one class
}

// orderFrom puts the packets from an index on in order of leaving. Riders stay behind their own.
func (l *ledger) orderFrom(first int) {
	for i := first + 1; i < len(l.fates); i++ {
		if l.fates[i].leaves < l.fates[i-1].leaves {
			sort.Stable(&byLeaving{l.packets[first:], l.fates[first:]})
			return
		}
	}
}

type byLeaving struct {
	packets []packet
	fates   []fate
}

func (o *byLeaving) Len() int           { return len(o.fates) }
func (o *byLeaving) Less(i, j int) bool { return o.fates[i].leaves < o.fates[j].leaves }
func (o *byLeaving) Swap(i, j int) {
	o.packets[i], o.packets[j], o.fates[i], o.fates[j] = o.packets[j], o.packets[i], o.fates[j], o.fates[i]
}

// waited books fluid whose delay goes evenly from one value to another.
func (l *ledger) waited(first, last, bits float64) {
	if t := l.meter; t != nil && bits > 0 {
		weight := bits * l.perPacket
		t.delay, t.weight = t.delay+(first+last)/2*weight, t.weight+weight
		t.delays.addRange(first, last, weight)
	}
	if l.whole != nil {
		l.whole.waited(first, last, bits)
	}
}

func (l *ledger) spilled(start, end, share, bits float64) {
	s := spill{start, end, share, bits, 0}
	if n := len(l.spills); n > 0 {
		last := l.spills[n-1]
		s.before = last.before + last.share*(last.end-last.start)
	}
	l.spills = append(l.spills, s)
	if l.whole != nil {
		l.whole.spilled(start, end, share, bits)
	}
}

// bookFluid tells the meter of the fluid that was offered in a block and of its spills, and returns the bits of those.
func (l *ledger) bookFluid(offered float64) (lost float64) {
	for _, s := range l.spills {
		lost += s.bits
		if l.meter != nil {
			l.meter.lose(s.start, s.bits, 0)
		}
	}
	if l.meter != nil {
		l.meter.offered += offered
	}
	return lost
}

// spilledBy returns the integral of the share that is lost, up to a time.
func (l *ledger) spilledBy(time float64) float64 {
	i := sort.Search(len(l.spills), func(i int) bool { return l.spills[i].start >= time })
	if i == 0 {
		return 0
	}
	s := l.spills[i-1]
	return s.before + s.share*(min(time, s.end)-s.start)
}
