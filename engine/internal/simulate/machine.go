package simulate

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A machine is a part of a network, wired up to run a block of time at once.
type machine struct {
	*plan
	seeds  seeder
	router *router
	block  block
	span   float64 // the usual length of a block
	eighth int     // how many eighths of a pass of the traces have gone by

	work float64 // the effort spent so far, if it is a mesh: see [runPart]

	wires  map[compiler.FlowID]*wire
	feeds  []*feed
	feedOf map[*compiler.Source]*feed
	stages []stage   // each after those that feed it
	tiers  [][]stage // the same, if they are many enough to run on all cores: see [machine.tiersOf]
	ports  []*port
	exits  []*wire // on which traffic leaves the network

	classNames *classNames // nil unless there is a scheduler

	processes []*process // of the feeds and the dividers
	dividers  []*divider
	loops     []*loop

	hops     []*hop                    // of the paths that have several, each path's in a row
	boarding map[*compiler.Queue][]int // the hops that begin a path
	meters   []*meter
	readings []func(*Outcome) // each adds the figures of a path or a source

	// Scratch space for the times between which tracers are placed: see [machine.cutTimes].
	even  stream // the slots, or else even steps
	own   stream // the same, with the changes of one source
	cuts  adder
	terms []*stream
}

// A stage is a running node.
type stage interface {
	// advance takes what the wires bring up to the end of a block, and sends on what is due by then.
	advance(b *block)
}

// newBareMachine returns a machine without feeds, stages or meters.
func newBareMachine(p *plan, use seedUse) *machine {
	return &machine{
		plan: p, seeds: seeder{use, map[digest]digest{}}, router: newRouter(p.part), block: block{slot: p.slot}, span: p.blockLength(),
		wires: map[compiler.FlowID]*wire{}, feedOf: map[*compiler.Source]*feed{}, boarding: map[*compiler.Queue][]int{},
	}
}

// newMachine returns a machine that measures every queue, path and source.
func newMachine(p *plan, use seedUse, options Options) *machine {
	m := newBareMachine(p, use)
	m.addFeeds()
	for _, path := range p.paths {
		m.measurePath(path, options)
	}
	if p.mesh == nil {
		for _, f := range m.feeds {
			m.measureSource(f, options)
		}
		m.addNodes(p.nodes)
		if len(m.stages) >= manyStages {
			m.tiers = m.tiersOf()
		}
	} else {
		for _, d := range p.mesh.demands {
			m.measureDemand(d, options)
		}
		m.openLoops()
		m.addNodes(p.nodes)
		m.closeLoops()
	}
	for _, port := range m.ports {
		m.measureQueue(port, options)
	}
	return m
}

func (m *machine) addNodes(nodes []compiler.Node) {
	for _, node := range nodes {
		switch node := node.(type) {
		case *compiler.Queue:
			port := m.newPort(node)
			m.stages, m.ports = append(m.stages, port), append(m.ports, port)
		case *compiler.Splitter:
			m.stages = append(m.stages, m.newSplitter(node))
		}
		for _, id := range node.Outputs() {
			if m.consumer[id] == nil {
				m.exits = append(m.exits, m.wires[id])
			}
		}
	}
}

// run goes through the warm-up and the batches, and calls after at the end of each block.
func (m *machine) run(ctx context.Context, after func(*block) error) error {
	b := &m.block
	for batch := range m.batches + 1 {
		b.measured = batch > 0
		for end := m.wholeSlots(m.warmUp + m.length*float64(batch)/float64(m.batches)); b.end < end; {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := m.advance(min(end, m.blockEnd(), m.turnEighth())); err != nil {
				return err
			}
			if err := after(b); err != nil {
				return err
			}
		}
		for _, p := range m.ports {
			p.gauge.endBatch(b.measured)
			for _, c := range p.classes {
				c.ledger.gauge.endBatch(b.measured)
			}
		}
		if b.measured && m.replay && m.pass > 0 {
			if err := m.drain(ctx); err != nil {
				return err
			}
		}
		for _, meter := range m.meters {
			meter.endBatch(b.measured)
		}
	}
	return nil
}

// drain stops the sources, and goes on until their traffic has left.
func (m *machine) drain(ctx context.Context) error {
	const maxDrainSlots = 1 << 24 // a backlog that outlasts these has shown its delay by then
	b := &m.block
	b.draining = true
	for _, p := range m.ports {
		p.gauge.backlogs = nil
	}
	span := m.span
	last := b.end + maxDrainSlots/float64(len(m.stages))/m.slotRate()
	for ctx.Err() == nil && b.end < last && slices.ContainsFunc(m.ports, (*port).busy) {
		if m.slot == 0 {
			span = b.end
		}
		if err := m.advance(b.end + span); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// blockEnd returns the end of the next block, which is sooner while a source is in a burst.
func (m *machine) blockEnd() float64 {
	const maxPackets = 1 << 14 // of one copy in a block: half a megabyte
	end := m.block.end + m.span
	for _, p := range m.processes {
		end = min(end, p.reach(maxPackets))
	}
	return max(end, math.Nextafter(m.block.end, math.Inf(1)))
}

// advance runs the next block.
func (m *machine) advance(end float64) error {
	b := &m.block
	b.next(end)
	m.emit(b)
	if m.rehearsed {
		if err := m.rehearse(b); err != nil {
			return err
		}
	}
	m.carry(b)
	return nil
}

// emit puts the traffic of the sources on their wires.
func (m *machine) emit(b *block) {
	for _, v := range m.dividers {
		v.emit(b)
	}
	each(m, m.feeds, func(f *feed) { f.emit(b) })
	if b.draining || !slices.ContainsFunc(m.feeds, func(f *feed) bool { return f.sampler != nil }) {
		return
	}
	cuts := m.cutTimes(b)
	each(m, m.feeds, func(f *feed) {
		switch {
		case f.sampler == nil:
		case m.mesh != nil && !f.out.lanes[0].slotted: // a mesh has no tiers, so its feeds can share the scratch space
			m.own.sum(&m.even, &f.out.lanes[0].stream, b)
			f.trace(b, m.own.ends)
		default:
			f.trace(b, cuts)
		}
	})
}

// carry takes the traffic of a block through the nodes.
func (m *machine) carry(b *block) {
	if m.lateness > 0 {
		for _, l := range m.loops {
			l.bringLate(b)
		}
	}
	advance := func(s stage) { s.advance(b) }
	if m.tiers == nil {
		each(m, m.stages, advance)
	}
	for _, tier := range m.tiers {
		each(m, tier, advance)
	}
	if m.lateness > 0 {
		for _, l := range m.loops {
			l.holdLate(b)
		}
	}
	if m.tiers == nil {
		m.deliver(feedRange{0, len(m.feeds)})
	} else {
		each(m, m.feedRanges(), m.deliver)
	}
}

// deliver books what has left the network, of some feeds.
func (m *machine) deliver(of feedRange) {
	for _, w := range m.exits {
		for i := range w.packets {
			p := &w.packets[i]
			if f := p.owner.index(); f >= of.first && f < of.end && p.owner.role() != rider && m.feeds[f].meter != nil {
				m.feeds[f].meter.deliver(p)
			}
		}
	}
}

// cutTimes returns the times in a block at which any source's rate changes, with those of slots or of even steps.
// The sources of a mesh are too many, so there it leaves out their changes.
func (m *machine) cutTimes(b *block) []float64 {
	m.even.steady(0, b)
	if b.slot == 0 {
		m.even.reset()
		steps := math.Ceil((b.end - b.start) * m.evenCuts(m.expected))
		if m.expected.events == 0 && m.mesh == nil { // the whole run is one block
			const steadySteps = 1 << 12 // one tracer more or less is then 0.02%
			steps = steadySteps
		}
		for i := 1.0; i < steps; i++ {
			m.even.extend(b.start+(b.end-b.start)*i/steps, i)
		}
		m.even.extend(b.end, 0)
	}
	if m.mesh != nil {
		return m.even.ends
	}
	m.terms = append(m.terms[:0], &m.even)
	for _, f := range m.feeds {
		if f.fluid != nil && !f.out.lanes[0].slotted {
			m.terms = append(m.terms, &f.out.lanes[0].stream)
		}
	}
	return m.cuts.total(m.terms, b).ends
}
