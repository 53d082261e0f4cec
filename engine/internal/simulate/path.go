package simulate

import (
	"cmp"

	"github.com/qnet/qnet/compiler"
)

// A hop is one queue of a path that is measured.
type hop struct {
	path   *compiler.Path
	queue  *compiler.Queue
	next   *hop // nil at the last
	meter  *meter
	onward map[*compiler.Source]float64 // see [machine.onward]
}

func (m *machine) addHops(path *compiler.Path, t *meter) {
	first := path.Hops[0].Queue
	m.boarding[first] = append(m.boarding[first], len(m.hops))
	for i, declared := range path.Hops {
		h := &hop{path: path, queue: declared.Queue, meter: t, onward: map[*compiler.Source]float64{}}
		if i > 0 {
			m.hops[len(m.hops)-1].next = h
		}
		m.hops = append(m.hops, h)
	}
}

// onward returns the share of a source's traffic at a hop that is routed along the rest
// of the path. That much of what the hop drops was the path's, though its route was never drawn.
func (m *machine) onward(h *hop, source *compiler.Source) float64 {
	if h.next == nil {
		return 1
	}
	share, known := h.onward[source]
	if !known {
		share = cmp.Or(m.whole, m.part).shareReaching(h.queue.Out, h.next.queue, source, map[compiler.Node]float64{}) * m.onward(h.next, source)
		h.onward[source] = share
	}
	return share
}

// shareReaching returns the share of a source's traffic in a flow that splitters alone lead to a queue.
func (p *part) shareReaching(flow compiler.FlowID, queue *compiler.Queue, source *compiler.Source, known map[compiler.Node]float64) float64 {
	node := p.consumer[flow]
	if node == queue {
		return 1
	}
	share, done := known[node]
	if splitter, ok := node.(*compiler.Splitter); ok && !done {
		for _, i := range p.outputs[splitter] {
			share += shareOf(splitter, i, source) * p.shareReaching(splitter.Out[i], queue, source, known)
		}
		known[node] = share
	}
	return share
}

// board returns a port's packets with riders for the paths that begin there, and without those that have left theirs.
func (p *port) board(packets []packet) []packet {
	boarded := p.boarded[:0]
	for _, next := range packets {
		if next.owner.role() == rider {
			if p.machine.hops[next.owner.index()].queue == p.queue {
				boarded = append(boarded, next)
			}
			continue
		}
		boarded = append(boarded, next)
		for _, first := range p.boarding {
			if p.machine.hops[first].path.Carries(p.machine.feeds[next.owner.index()].source) {
				boarded = append(boarded, packet{at: next.at, bits: next.bits, count: next.count, owner: newOwner(rider, first)})
			}
		}
	}
	p.boarded = boarded
	return boarded
}

// ride books what a hop did to a rider that follows a feed's traffic, and reports whether it goes on.
// A path is offered what it loses and what it delivers.
func (m *machine) ride(r *packet, f fate, of *feed) bool {
	h := m.hops[r.owner.index()]
	book := func(share float64, lost bool) {
		bits, packets := r.bits*share, float64(r.count)*share
		if of.packets == nil {
			packets = 0
		}
		h.meter.offered, h.meter.packets = h.meter.offered+bits, h.meter.packets+packets
		if lost && share > 0 {
			h.meter.lose(r.at, bits, packets)
		}
	}
	if f.kept < 1 {
		book((1-f.kept)*m.onward(h, of.source), true)
	}
	if h.next != nil {
		r.owner = newOwner(rider, r.owner.index()+1)
		return true
	}
	if f.kept > 0 {
		book(f.kept, false)
		var left packet
		left.follow(r, f, h.queue.Latency)
		h.meter.deliver(&left)
	}
	return false
}
