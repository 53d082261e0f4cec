package simulate

import (
	"slices"
	"sort"

	"github.com/qnet/qnet/compiler"
)

// A pipe holds what a port has sent until it reaches the next node.
type pipe struct {
	out     *wire
	last    bool    // the traffic leaves the network, so nothing need wait
	latency float64 // that is added to delays
	lag     float64 // by which traffic is moved in time
	inSlots bool

	grain       float64 // see [plan.grain]
	evenedUntil float64 // the end of the last block that was evened out to it

	packets deque[packet]
	fluid   []deque[piece] // by lane
	even    stream
}

type piece struct{ end, rate float64 }

func (m *machine) newPipe(queue *compiler.Queue, in *wire, inSlots bool) *pipe {
	p := &pipe{last: m.consumer[queue.Out] == nil, latency: queue.Latency, lag: queue.Latency, inSlots: inSlots, grain: m.grain}
	if !m.replay {
		// A longer lag would outlast the warm-up, and could part two copies of a flow no further than this does.
		hops := 16
		if m.mesh != nil {
			hops = max(hops, 2*m.mesh.longest)
		}
		p.lag = min(p.lag, m.length*(warmUpShare/float64(hops)))
	}
	if len(in.senders) == 0 {
		// Fluid has no times of its own. Left in step, the parts of a flow that rejoin bring their bursts together.
		p.lag = 0
	}
	p.out = in.like(func(*compiler.Source) bool { return !p.last })
	for _, l := range p.out.lanes {
		l.slotted = inSlots
	}
	p.fluid = make([]deque[piece], len(p.out.lanes))
	p.empty()
	return p
}

// empty puts the pipe as it is at time 0.
func (p *pipe) empty() {
	p.packets.clear()
	for i := range p.fluid {
		p.fluid[i].clear()
		if p.lag > 0 {
			p.fluid[i].push(piece{p.lag, 0})
		}
	}
}

func (p *pipe) send(next *packet, f fate) {
	sent := p.packets.extend()
	sent.follow(next, f, p.latency)
	sent.at += p.lag
}

// advance takes the fluid that was sent in a block, and puts on the wire all that is due in it.
func (p *pipe) advance(b *block, sent []stream) {
	p.deliverPackets(b)
	crowded := !p.inSlots && p.isCrowded(b, sent)
	for i, l := range p.out.lanes {
		from := &sent[i]
		if p.inSlots && !from.slotted {
			p.even.evenOut(from, b)
			from = &p.even
		} else if crowded {
			p.even.evenOutOnGrid(from, p.grain, b)
			from = &p.even
		}
		if p.lag == 0 {
			l.scale(from, 1, b)
			continue
		}
		p.hold(i, from)
		p.deliver(&p.fluid[i], &l.stream, b)
	}
}

// isCrowded reports whether the lanes have changed their rates several times in each grain of a block, in any rehearsal of it.
func (p *pipe) isCrowded(b *block, sent []stream) bool {
	const changesPerGrain = 2
	if p.grain == 0 {
		return false
	}
	changes := 0
	for i := range sent {
		changes += len(sent[i].ends) - 1
	}
	if float64(changes) > changesPerGrain*float64(len(sent))*(1+(b.end-b.start)/p.grain) {
		p.evenedUntil = b.end
	}
	return p.evenedUntil == b.end
}

func (p *pipe) hold(lane int, sent *stream) {
	for i, end := range sent.ends {
		p.fluid[lane].push(piece{end + p.lag, sent.rates[i]})
	}
}

func (p *pipe) deliverPackets(b *block) {
	held := p.packets.all()
	due := len(held)
	if !p.last {
		due = sort.Search(len(held), func(i int) bool { return held[i].at >= b.end })
	}
	p.out.packets = held[:due]
	p.packets.pop(due)
}

func (p *pipe) deliver(held *deque[piece], to *stream, b *block) {
	to.reset()
	for ; held.front().end < b.end && held.size() > 1; held.pop(1) {
		if held.front().end > b.start {
			to.extend(held.front().end, held.front().rate)
		}
	}
	to.extend(b.end, held.front().rate)
}

func (p *pipe) busy() bool {
	return p.packets.size() > 0 || slices.ContainsFunc(p.fluid, func(held deque[piece]) bool {
		return slices.ContainsFunc(held.all(), func(next piece) bool { return next.rate > 0 })
	})
}
