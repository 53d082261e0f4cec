package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A feed puts a source's traffic on its wire. One of packets and fluid is nil.
type feed struct {
	source  *compiler.Source
	packets packetSource
	fluid   fluidSource
	owner   owner
	out     *wire
	merger  merger

	meter   *meter   // nil if the source is not measured apart from its queue
	sampler *sampler // nil unless its fluid is traced
	first   *port    // that takes its fluid straight, and so knows its loss without tracers
}

func (m *machine) addFeeds() {
	for i, source := range m.sources {
		var f *feed
		if s := m.mesh.strandOf(source); s != nil {
			f = m.newStrandFeed(s, i)
		} else {
			f = m.newFeed(source, i)
		}
		m.feeds, m.feedOf[source], m.wires[source.Out] = append(m.feeds, f), f, f.out
	}
}

// newSilentFeed returns a feed that has yet to be given its packets or its fluid.
func (m *machine) newSilentFeed(source *compiler.Source, index int) *feed {
	form := m.formOf(source)
	if form == asPackets {
		return &feed{source: source, owner: newOwner(carrier, index), out: &wire{senders: []*compiler.Source{source}}}
	}
	return &feed{source: source, owner: newOwner(tracer, index), out: &wire{lanes: []*lane{{stream{slotted: m.slot > 0 && form != asPeriods}, source}}}}
}

func (m *machine) newFeed(source *compiler.Source, index int) *feed {
	f, epoch := m.newSilentFeed(source, index), m.length/float64(m.batches)
	traffic, copies, scale := source.Offered()
	seed := m.seeds.next(contentOf(source))
	_, steady := traffic.(compiler.Constant)
	switch form := m.formOf(source); {
	case steady:
		f.fluid = steadyRate(traffic.MeanRate() * scale * float64(copies))
	case form == asSlots:
		f.fluid = newVolumes(traffic, copies, scale, m.slot, epoch, seed)
	case form == asPeriods:
		f.fluid = onOffPeriods(m.chainOf(traffic).walk(rand.New(seed)))
	default:
		if trace, ok := traffic.(*compiler.Trace); ok {
			f.packets = newCapture(source, trace.Events, epoch, rand.New(seed))
		} else {
			f.packets = newProcess(traffic.(*compiler.Packets), m.chainOf(traffic), copies, m.slipping, rand.New(seed))
		}
	}
	if p, ok := f.packets.(*process); ok {
		m.processes = append(m.processes, p)
	}
	return f
}

// newStrandFeed returns the feed of one of a demand's strands, which must come in a row.
func (m *machine) newStrandFeed(s *strand, index int) *feed {
	f, way := m.newSilentFeed(s.source, index), slices.Index(s.demand.strands, s)
	if way == 0 {
		m.dividers = append(m.dividers, m.newDivider(s.demand))
	}
	v := m.dividers[len(m.dividers)-1]
	if f.owner.role() == carrier {
		f.packets = dividedPackets{&v.packets[way]}
	} else {
		f.fluid = dividedFluid{&v.streams[way]}
	}
	return f
}

func (f *feed) emit(b *block) {
	f.merger.reset()
	switch {
	case f.packets != nil && !b.draining:
		f.packets.emit(b, f.owner, &f.merger)
	case f.fluid != nil && !b.draining:
		f.fluid.emit(b, &f.out.lanes[0].stream)
	case f.fluid != nil:
		f.out.lanes[0].steady(0, b)
	}
	f.out.packets = f.merger.merged()
	if f.meter == nil {
		return
	}
	if f.fluid != nil {
		f.meter.offered += f.out.lanes[0].volume(b)
	}
	for i := range f.out.packets {
		f.meter.offered += f.out.packets[i].bits
	}
	f.meter.packets += float64(len(f.out.packets))
}
