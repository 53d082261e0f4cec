package gatetest

import (
	"math/rand/v2"
	"slices"
)

// A routed is one state of a mesh as a network of queues. Each way of a demand
// is a source of its own there, so that fluid keeps to its way as packets do.
type routed struct {
	*source
	first  int       // the index of the source of its first way
	shares []float64 // of its ways; empty if it has no path
}

// A fork sends each source on to the next queue of its route. There is one behind each queue of a mesh.
type fork struct{ behind *queue } // nil where demands enter

func (*fork) successors() []element { return nil } // they may form a circle

type forkNode struct {
	sim   *simulation
	exit  wire
	exits []*forkExit // by source; nil for those that go no further
	all   []*forkExit
}

// A forkExit is connected only once it is used, since its queue may lead back to the fork.
type forkExit struct {
	to    *queue
	wire  wire
	fluid rates
}

func newForkNode(s *simulation, f *fork) *forkNode {
	n := &forkNode{sim: s, exit: s.wireTo(nil, 0, 0), exits: make([]*forkExit, len(s.sources))}
	for i, from := range s.sources {
		at := slices.Index(from.route, f.behind)
		if at < 0 && f.behind != nil || at+1 == len(from.route) {
			continue
		}
		known := slices.IndexFunc(n.all, func(e *forkExit) bool { return e.to == from.route[at+1] })
		if known < 0 {
			known, n.all = len(n.all), append(n.all, &forkExit{to: from.route[at+1]})
		}
		n.exits[i] = n.all[known]
	}
	return n
}

func (n *forkNode) wireOf(e *forkExit) wire {
	if e == nil {
		return n.exit
	}
	if e.wire.send == nil {
		e.wire = n.sim.wireTo(e.to, 0, 0)
	}
	return e.wire
}

func (n *forkNode) receive(p *particle) { n.wireOf(n.exits[p.source]).send(p) }

func (n *forkNode) addInput() func(rates) { return n.divide }

// divide passes on each change as an event of its own, so that none comes back to a queue that is still making it.
func (n *forkNode) divide(fluid rates) {
	for _, e := range n.all {
		var part rates
		for source, rate := range fluid {
			if rate > 0 && n.exits[source] == e {
				if part == nil {
					part = make(rates, len(fluid))
				}
				part[source] = rate
			}
		}
		if !slices.Equal(part, e.fluid) {
			e.fluid = part
			n.sim.after(0, func() { n.wireOf(e).setFluid(part) })
		}
	}
}

// flowLife is the mean time for which one of the copies of a demand keeps its way.
const flowLife = 60

// emitDemand starts each sender of a demand: each of its copies, and each on-off source of those.
func (s *simulation) emitDemand(d *routed) {
	senders := d.copies
	switch t := d.traffic.(type) {
	case onOffFluid:
		senders *= t.count
	case onOffPackets:
		senders *= t.count
	}
	for range senders {
		e := &sender{routed: d, sim: s, random: s.random, out: newForkNode(s, &fork{})}
		e.start()
	}
}

// A sender sends one flow after another, each along a way that is drawn for it.
type sender struct {
	*routed
	sim    *simulation
	random *rand.Rand
	out    *forkNode

	way    int
	spread bool // it has no flows, or one for each packet, so each way gets its share of everything
}

func (e *sender) newFlow() { e.way = pick(e.random, e.shares) }

func (e *sender) start() {
	out := wire{e.send, e.setFluid}
	e.newFlow()
	switch t := e.traffic.(type) {
	case onOffFluid:
		t.count = 1
		e.sim.emitFluid(e.first, t.stretches(e.random, 0), out)
	case onOffPackets:
		e.sim.emitPackets(e.first, e.onPeriods(t.onOff), out)
	case constant:
		e.spread = e.copies == 1
		e.sim.emitFluid(e.first, func() (float64, float64) { return flowLife * e.random.ExpFloat64(), t.rate }, out)
	case packetTraffic:
		_, memoryless := t.(poisson)
		next := t.packets(e.random, 0, e.source)
		if e.spread = memoryless || e.copies == 1; !e.spread {
			next = e.inFlows(next)
		}
		e.sim.emitPackets(e.first, next, out)
	}
}

func (e *sender) send(p *particle) {
	if e.spread {
		e.newFlow()
	}
	p.source = e.first + e.way
	e.out.receive(p)
}

// setFluid begins a flow with each stretch.
func (e *sender) setFluid(fluid rates) {
	e.newFlow()
	byWay := make(rates, len(fluid))
	for way, share := range e.shares {
		if e.spread {
			byWay[e.first+way] = share * fluid.total()
		} else if way == e.way {
			byWay[e.first+way] = fluid.total()
		}
	}
	e.out.divide(byWay)
}

// onPeriods draws the Poisson packets of one on-off source, with a flow for each on period.
func (e *sender) onPeriods(o onOff) func() (gap, bits float64) {
	left := 0.0
	return func() (gap, bits float64) {
		for {
			wait := e.random.ExpFloat64() / (o.peak * e.scale)
			if wait < left {
				left -= wait
				return gap + wait, e.sizes.draw(e.random)
			}
			gap, left = gap+left+o.off*e.random.ExpFloat64(), o.on*e.random.ExpFloat64()
			e.newFlow()
		}
	}
}

// inFlows cuts the packets of a copy into flows. A periodic one starts each at a new point of its period.
func (e *sender) inFlows(next func() (gap, bits float64)) func() (gap, bits float64) {
	r, renews := e.traffic.(renewal)
	periodic, left := renews && r.gaps.phases == 0 && len(r.gaps.values) == 1, 0.0
	return func() (gap, bits float64) {
		gap, bits = next()
		if left < gap {
			if periodic {
				gap = max(left, 0) + gap*e.random.Float64()
			}
			left = gap + flowLife*e.random.ExpFloat64()
			e.newFlow()
		}
		left -= gap
		return gap, bits
	}
}
