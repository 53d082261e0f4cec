package gatetest

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/spec"
)

// A simulation runs a network event by event, in continuous time.
//
// Packets move one by one. Fluid moves as rates, which are steady between events, so
// it needs no time step. What fluid meets is measured by samples: each is one bit,
// drawn evenly from a stretch of fluid, that stands for the volume of the stretch and
// travels as a packet of no size.
type simulation struct {
	*network
	random *rand.Rand
	meters *meters
	nodes  map[element]node

	// evensOut is set if what leaves a queue is even within each slot.
	evensOut bool

	now        float64
	silentFrom float64 // the time at which the sources stop
	agenda     agenda
	events     int // that have been scheduled
	underway   int // particles
}

// A particle is a packet, or a sample of fluid.
type particle struct {
	source   int
	isPacket bool
	bits     float64 // for a sample, what is left of the volume that it stands for
	trail    []hop
}

type hop struct {
	queue *queue
	delay float64
}

// A node is an element at work.
type node interface {
	// addInput returns the function that sets the fluid on a new input.
	addInput() func(rates)
	receive(p *particle)
}

func newSimulation(n *network, random *rand.Rand, m *meters, silentFrom float64) *simulation {
	s := &simulation{network: n, random: random, meters: m, nodes: map[element]node{}, silentFrom: silentFrom}
	s.evensOut = n.slot > 0 && !n.changesWithinSlots() && slices.ContainsFunc(n.sources, (*source).isFluid)
	if n.demands != nil {
		for _, d := range n.demands {
			s.emitDemand(d)
		}
		return s
	}
	for i, from := range n.sources {
		for range from.copies {
			offset := 0.0
			if from.copies > 1 {
				offset = random.Float64()
			}
			out := s.wireTo(from.next, 0, 0)
			switch t := from.traffic.(type) {
			case fluidTraffic:
				s.emitFluid(i, t.stretches(random, offset), out)
			case packetTraffic:
				s.emitPackets(i, t.packets(random, offset, from), out)
			}
		}
	}
	return s
}

// runWhile handles events in order for as long as a condition holds.
func (s *simulation) runWhile(more func() bool) {
	for len(s.agenda) > 0 && more() {
		t := heap.Pop(&s.agenda).(*timer)
		s.now = t.at
		t.fire()
	}
}

func (s *simulation) emitPackets(source int, next func() (gap, bits float64), out wire) {
	gap, bits := next()
	t := &timer{}
	t.fire = func() {
		if s.now > s.silentFrom {
			return
		}
		s.underway++
		out.send(&particle{source: source, isPacket: true, bits: bits})
		gap, bits = next()
		s.set(t, s.now+gap)
	}
	s.set(t, gap)
}

// emitFluid sends each stretch in pieces of at most the network's timescale, with a sample of each.
func (s *simulation) emitFluid(source int, next func() (duration, rate float64), out wire) {
	var left, rate float64
	t := &timer{}
	t.fire = func() {
		if s.now >= s.silentFrom {
			out.setFluid(nil)
			return
		}
		if left == 0 {
			left, rate = next()
			rate *= s.sources[source].scale
			fluid := make(rates, len(s.sources))
			fluid[source] = rate
			out.setFluid(fluid)
		}
		piece := left
		if rate > 0 {
			piece = min(left, s.timescale)
			sample := &particle{source: source, bits: rate * piece}
			s.underway++
			s.after(piece*s.random.Float64(), func() { out.send(sample) })
		}
		left -= piece
		s.set(t, s.now+piece)
	}
	s.set(t, 0)
}

// A wire carries particles and fluid to a node.
type wire struct {
	send     func(*particle)
	setFluid func(rates)
}

// lag returns the number of slots by which an element's clock is behind that of the
// sources. A slot's departures can be evened out only once it is over, so they go on one
// slot late. Wires hold all other traffic back to match, and no figure counts that time.
func (s *simulation) lag(e element) (slots int) {
	for _, q := range s.queues {
		if s.evensOut && q.next == e {
			slots = max(slots, s.lag(q)+1)
		}
	}
	for _, before := range s.splitters {
		if slices.Contains(before.successors(), e) {
			slots = max(slots, s.lag(before))
		}
	}
	return slots
}

// wireTo connects to an element, from a place with the given lag.
func (s *simulation) wireTo(e element, lag int, latency float64) wire {
	if e == nil {
		leave := func(p *particle) {
			s.underway--
			s.meters.leave(p)
		}
		return wire{leave, func(rates) {}}
	}
	if s.nodes[e] == nil {
		switch e := e.(type) {
		case *queue:
			if e.classes != nil || e.burst > 0 {
				s.nodes[e] = newPortNode(s, e)
			} else {
				s.nodes[e] = newQueueNode(s, e)
			}
		case *splitter:
			s.nodes[e] = newSplitterNode(s, e)
		case *fork:
			s.nodes[e] = newForkNode(s, e)
		}
	}
	direct := wire{s.nodes[e].receive, s.nodes[e].addInput()}
	delay := latency + float64(s.lag(e)-lag)*s.slot
	if delay == 0 {
		return direct
	}
	return wire{
		func(p *particle) { s.after(delay, func() { direct.send(p) }) },
		func(r rates) { s.after(delay, func() { direct.setFluid(r) }) },
	}
}

// evenedOut returns a wire that sends the fluid of each slot on at a steady rate during
// the next. A sample keeps its place in its source's volume, and a packet its time in the slot.
func (s *simulation) evenedOut(out wire) wire {
	var (
		fluid   rates
		since   float64
		volumes = make(rates, len(s.sources))
		samples []*particle
		ahead   []float64 // of each sample, the volume before it
	)
	catchUp := func() {
		if fluid != nil {
			floats.AddScaled(volumes, s.now-since, fluid)
		}
		since = s.now
	}
	s.everySlot(func() {
		catchUp()
		out.setFluid(volumes.times(1 / s.slot))
		for i, p := range samples {
			s.after(s.slot*ahead[i]/max(volumes[p.source], math.SmallestNonzeroFloat64), func() { out.send(p) })
		}
		clear(volumes)
		samples, ahead = samples[:0], ahead[:0]
	})
	send := func(p *particle) {
		if p.isPacket {
			s.after(s.slot, func() { out.send(p) })
			return
		}
		catchUp()
		samples, ahead = append(samples, p), append(ahead, volumes[p.source])
	}
	return wire{send, func(r rates) {
		catchUp()
		fluid = r
	}}
}

// A merge adds the fluid on the inputs of a node.
type merge struct {
	inputs []rates
	change func(sum rates)
}

func (m *merge) addInput() func(rates) {
	i := len(m.inputs)
	m.inputs = append(m.inputs, nil)
	return func(r rates) {
		m.inputs[i] = r
		var sum rates
		for _, input := range m.inputs {
			if sum == nil {
				sum = slices.Clone(input)
			} else if input != nil {
				floats.Add(sum, input)
			}
		}
		m.change(sum)
	}
}

type splitterNode struct {
	merge
	sim    *simulation
	outs   []wire
	shares [][]float64 // by source and output, at present
	fluid  rates
}

func newSplitterNode(s *simulation, of *splitter) *splitterNode {
	n := &splitterNode{sim: s, shares: make([][]float64, len(s.sources))}
	n.change = n.divide
	var declared []float64
	for _, o := range of.outputs {
		n.outs, declared = append(n.outs, s.wireTo(o.next, s.lag(of), 0)), append(declared, o.share)
		for i, from := range s.sources {
			n.shares[i] = append(n.shares[i], of.shareOf(from, o))
		}
	}
	if of.mode == spec.BatchSplit {
		s.everySlot(func() {
			way := pick(s.random, declared)
			for _, shares := range n.shares {
				clear(shares)
				shares[way] = 1
			}
			n.divide(n.fluid)
		})
	}
	return n
}

func (n *splitterNode) receive(p *particle) { n.outs[pick(n.sim.random, n.shares[p.source])].send(p) }

func (n *splitterNode) divide(fluid rates) {
	n.fluid = fluid
	for way, out := range n.outs {
		part := slices.Clone(fluid)
		for source := range part {
			part[source] *= n.shares[source][way]
		}
		out.setFluid(part)
	}
}

// A timer is an event to come.
type timer struct {
	at    float64
	order int // of events at the same time, the first to be set goes first
	place int // in the agenda, from 1; 0 if it is not there
	fire  func()
}

func (s *simulation) set(t *timer, at float64) {
	s.events++
	t.at, t.order = at, s.events
	switch {
	case math.IsInf(at, 1) && t.place > 0:
		heap.Remove(&s.agenda, t.place-1)
	case t.place > 0:
		heap.Fix(&s.agenda, t.place-1)
	case !math.IsInf(at, 1):
		heap.Push(&s.agenda, t)
	}
}

func (s *simulation) after(delay float64, fire func()) { s.set(&timer{fire: fire}, s.now+delay) }

func (s *simulation) everySlot(fire func()) {
	t := &timer{}
	t.fire = func() {
		fire()
		s.set(t, s.now+s.slot)
	}
	s.set(t, 0)
}

// An agenda is a heap of timers.
type agenda []*timer

func (a agenda) Len() int { return len(a) }

func (a agenda) Less(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].order < a[j].order
}

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].place, a[j].place = i+1, j+1
}

func (a *agenda) Push(t any) {
	*a = append(*a, t.(*timer))
	t.(*timer).place = len(*a)
}

func (a *agenda) Pop() any {
	t := (*a)[len(*a)-1]
	*a, t.place = (*a)[:len(*a)-1], 0
	return t
}
