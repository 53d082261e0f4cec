package simulate

import (
	"cmp"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// Work is counted in nanoseconds of an ordinary core. These are rough, and fixed
// so that the length of a run does not depend on the machine.
const (
	pieceCost  = 25 // a node takes a piece of fluid
	packetCost = 25 // a node takes a packet
	tracerCost = 60 // a node takes a tracer or a rider
	drawCost   = 25 // a source draws a packet, a move or a value of a distribution
	pickCost   = 4  // a source picks a value of a histogram
	mergeCost  = 5  // a packet or a piece goes through one round of a merge
	mixedCost  = 5  // times the work, in a queue that holds both packets and fluid
	classCost  = 1  // more times the work, for each class of a scheduler

	sharingCost     = 3 // more times again for a piece of fluid, for each class past the first: any may fill or empty in it
	scheduledTracer = 2 // times the work, for a tracer in a scheduler
	interleaved     = 3 // times the work again, if a scheduler stops and starts fluid around each packet

	meshCost = 2 // times the work in a mesh, whose many lanes and meters do not stay in the cache
)

// A queue has all but forgotten its start after this many relaxation times: exp(-4) is 2%.
const relaxations = 4

// A load is roughly what a flow carries.
type load struct {
	rate, variance, memory, burst float64 // as in a [profile]

	packets, packetRate float64 // per second: packets and their bits
	pieces              float64 // changes of the rate of its fluid per second, apart from those of slots
	fluid, coarsened    bool    // the second if any of the fluid stands for packets
	scheduled           bool    // it has crossed a queue with a policy

	settling float64 // how long the queues upstream take to forget that they began empty
	unseen   float64 // as in a [Route]

	// Sources with fixed gaps meet each other at few offsets in a run. unseenOffsets is the share that is unseen for
	// that reason. periodicBits is the sum of one packet of each, which is the largest burst that any offsets can bring.
	unseenOffsets, periodicBits float64
}

func (l *load) add(m load) {
	l.rate, l.variance, l.packets, l.packetRate, l.pieces = l.rate+m.rate, l.variance+m.variance, l.packets+m.packets, l.packetRate+m.packetRate, l.pieces+m.pieces
	l.memory, l.burst, l.settling, l.unseen = max(l.memory, m.memory), max(l.burst, m.burst), max(l.settling, m.settling), max(l.unseen, m.unseen)
	l.unseenOffsets, l.periodicBits = max(l.unseenOffsets, m.unseenOffsets), l.periodicBits+m.periodicBits
	l.fluid, l.coarsened, l.scheduled = l.fluid || m.fluid, l.coarsened || m.coarsened, l.scheduled || m.scheduled
}

// conditions are what a survey expects in a queue.
type conditions struct {
	load
	packetSize float64 // by which fluid is weighed against packets
	episode    float64 // losses closer in time than this are not separate
	forgetting float64 // the queue takes this long to forget that it began empty, if its sources began at random
	worst      float64 // a delay that conditions which were not seen could bring
	stretch    float64 // how many times as long as at the whole rate a class may take to be sent
}

// A survey is what a plan would meet and cost, from mean rates and variances alone.
type survey struct {
	queues map[*compiler.Queue]*conditions

	cost   float64 // of a second, without tracers
	events float64 // that the sources bring in a second, slots included
	cuts   float64 // those of them that change the rate of a fluid

	finest  float64 // the shortest time that the clock must resolve
	pileUp  float64 // events in a second that stay in unlimited buffers
	slowest float64 // the longest time in which a queue settles
}

// survey follows the traffic through a part, for a run of the plan's length.
func (p *plan) survey() survey {
	s := survey{queues: map[*compiler.Queue]*conditions{}, finest: math.Inf(1)}
	loads := map[compiler.FlowID]load{}
	for _, source := range p.sources {
		loads[source.Out] = p.surveySource(source, &s)
	}
	s.cuts += p.slotRate()
	if p.mesh != nil {
		p.surveyMesh(loads, &s)
	} else {
		p.surveyNodes(loads, &s)
	}
	s.events = max(s.events, s.cuts)
	return s
}

// surveyNodes takes the loads of the sources' flows, and adds those of the others.
func (p *plan) surveyNodes(loads map[compiler.FlowID]load, s *survey) {
	for _, node := range p.nodes {
		var in load
		for _, id := range p.inputs[node] {
			in.add(loads[id])
		}
		s.cost += (in.packets + in.pieces) * mergeCost * math.Log2(float64(max(1, len(p.inputs[node]))))
		switch node := node.(type) {
		case *compiler.Queue:
			loads[node.Out] = p.surveyQueue(node, in, s)
		case *compiler.Splitter:
			for _, i := range p.outputs[node] {
				out := p.outputLoad(in, node, i)
				loads[node.Out[i]] = out
				s.cost += (out.packets + out.pieces + p.slotRate()) * mergeCost
			}
		}
	}
}

func (p *plan) surveySource(source *compiler.Source, s *survey) load {
	traffic, copies, _ := source.Offered()
	of := p.profiles[source]
	l := load{rate: of.rate, variance: of.variance, memory: of.memory, burst: of.burst, unseen: p.unseen(of.recurrences...)}
	switch p.formOf(source) {
	case asPackets:
		l.packets, l.packetRate = of.packets, of.rate
		s.cost += (of.packets+of.moves)*drawCost + of.packets*mergeCost*math.Log2(float64(copies))
		s.events += of.packets + of.moves
		if isPeriodic(traffic) && p.slipping {
			l.unseenOffsets, l.periodicBits = p.unseen(recurrence{slipEvery * float64(copies) / of.packets, 1}), float64(copies)*of.rate/of.packets
		}
	case asPeriods:
		l.fluid, l.pieces = true, of.moves
		s.cost, s.events, s.cuts = s.cost+of.moves*drawCost, s.events+of.moves, s.cuts+of.moves
	case asSlots:
		l.fluid, l.coarsened = true, source.HasPackets()
		s.cost, s.events = s.cost+slotCost(traffic, copies, p.slot)*p.slotRate(), s.events+p.slotRate()
	case asSteady:
		l.fluid = true
	}
	return l
}

func (p *plan) surveyQueue(queue *compiler.Queue, in load, s *survey) (out load) {
	link := p.links[queue]
	c := &conditions{load: in, packetSize: cmp.Or(queue.PacketSize, compiler.UsualPacket)}
	s.queues[queue] = c
	s.cost += p.queueCost(queue, in)

	// Brownian motion between two walls forgets its start in about variance/drift²,
	// or in the time that it takes to cross the buffer.
	depth := queue.Buffer + queue.Burst
	drift, variance, drain := in.rate-link.rate, in.variance+link.variance, depth/link.rate
	var relaxation, filling float64
	if variance > 0 {
		relaxation = min(2*variance/(drift*drift), depth*depth/variance)
	}
	if overloaded := drift > link.rate*rounding && (queue.Packets == nil || !queue.Packets.Block); overloaded {
		filling = depth/drift + drain
	}
	if math.IsInf(filling, 1) {
		s.pileUp += (in.packets + in.pieces + p.slotRate()) * drift / in.rate
	} else {
		c.settling += filling + queue.Latency
	}
	c.memory = max(in.memory, link.memory, relaxation)
	c.episode, c.forgetting = c.memory, relaxations*max(relaxation, min(drain, c.memory), filling)
	if p.replay {
		c.episode = drain
	}
	c.worst = queue.Latency + min(drain, p.length+in.burst/link.rate, in.burst/link.rate+link.memory+max(relaxation, filling))
	c.unseen = max(in.unseen, p.unseen(link.recurrences...), p.unseen(recurrence{max(relaxation, filling), 1}))
	// Beside bursts so many times as large, offsets matter only to the class that has those sources.
	const muchLarger = 8
	if in.periodicBits*muchLarger > in.burst || queue.Policy == nil && !in.scheduled {
		c.unseen = max(c.unseen, in.unseenOffsets)
	}
	if queue.Policy != nil {
		p.surveyClasses(queue, c)
	}
	if in.packets > 0 {
		c.packetSize = cmp.Or(queue.PacketSize, in.packetRate/in.packets)
		c.unseen = max(c.unseen, p.unseen(recurrence{1 / in.packets, 1}))
		s.finest = min(s.finest, c.packetSize/link.rate)
	}
	if in.pieces > 0 {
		s.finest = min(s.finest, cmp.Or(in.memory, math.Inf(1)), cmp.Or(drain, math.Inf(1)))
	}
	s.slowest = max(s.slowest, c.settling)

	out = c.load
	if drift > 0 {
		passed := link.rate / in.rate
		out.rate, out.packets, out.packetRate = link.rate, in.packets*passed, in.packetRate*passed
	}
	out.variance = variance
	if in.fluid && (in.packets > 0 || p.drawsEachService(queue)) {
		out.pieces += in.packets + link.packets // fluid stops and starts around each packet
		s.events += link.packets
	}
	return out
}

// surveyClasses allows for what a policy does to its last class, and for its policers. It does not know the rate of each class.
func (p *plan) surveyClasses(queue *compiler.Queue, c *conditions) {
	const (
		minShareLeft = 0.1 // the share of the link that the last class is taken to get at any load
		slowFill     = 10  // a policer that is a tenth overloaded takes this many of its own times to empty

		// Steady rates cost nothing to run, so a class gets time to fill even if it is 0.1% overloaded.
		steadyFill = 1000
	)
	rate := p.links[queue].rate
	c.stretch, c.scheduled = 1/max(minShareLeft, 1-c.rate/rate), true
	c.worst = queue.Latency + (c.worst-queue.Latency)*c.stretch
	for _, class := range queue.Policy.Classes {
		var own float64
		if class.Police != nil {
			own = class.Police.Burst / class.Police.Rate
			c.unseen = max(c.unseen, p.unseen(recurrence{slowFill * own, 1}))
		}
		if p.replay && !math.IsInf(class.Buffer, 1) {
			own += (class.Buffer + queue.Burst) / rate
		}
		if p.replay {
			c.settling += steadyFill * own
		}
	}
}

// queueCost returns the work of a queue in a second.
func (p *plan) queueCost(queue *compiler.Queue, in load) (cost float64) {
	link := p.links[queue]
	_, steady := queue.Service.(compiler.Constant)
	switch {
	case isScheduled(queue) && p.mesh != nil && !in.fluid:
		cost = 2 * in.packets * packetCost
	case isScheduled(queue):
		classes := 1
		if queue.Policy != nil {
			classes = len(queue.Policy.Classes)
		}
		times := float64(mixedCost + classCost*classes)
		cost = in.packets*packetCost*times + (in.pieces+p.slotRate())*pieceCost*(times+float64(sharingCost*(classes-1)))
		if in.fluid && in.packets > 0 {
			cost *= interleaved
		}
	case !in.fluid && (steady || queue.ServiceTime != nil):
		cost = in.packets * packetCost
	default:
		cost = in.packets*packetCost + (in.pieces+p.slotRate())*pieceCost
		if !steady || in.packets > 0 {
			cost *= mixedCost
		}
	}
	if in.fluid || !steady && queue.ServiceTime == nil {
		if p.drawsEachService(queue) {
			cost += (link.packets + link.moves) * (drawCost + mixedCost*pieceCost)
		} else if !steady {
			cost += slotCost(queue.Service, 1, p.slot) * p.slotRate()
		}
	}
	if link.packets > 0 {
		cost += in.packets * drawCost * (1 + link.moves/link.packets)
	}
	return cost
}

// outputLoad returns the load of one output of a splitter.
func (p *plan) outputLoad(in load, splitter *compiler.Splitter, output int) load {
	out, share := in, splitter.Shares[output].Share
	out.rate, out.packetRate, out.variance = in.rate*share, in.packetRate*share, in.variance*share
	if splitter.Mode == spec.ShareSplit {
		out.variance *= share
	} else {
		out.packets *= share
	}
	if splitter.Mode == spec.BatchSplit && share > 0 {
		out.variance += in.rate * in.rate * p.slot * share * (1 - share)
		out.memory, out.burst = max(in.memory, p.slot), max(in.burst, in.rate*p.slot)
		out.unseen = max(in.unseen, p.unseen(recurrence{p.slot / share, 1}))
	}
	return out
}

// unseen returns the greatest share of traffic that the run may miss, by some recurrences.
func (p *plan) unseen(recurrences ...recurrence) (share float64) {
	if p.replay || p.length == 0 {
		return 0
	}
	for _, r := range recurrences {
		share = max(share, r.unseen(p.length))
	}
	return share
}
