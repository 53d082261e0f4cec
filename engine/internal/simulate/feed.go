package simulate

import (
	"math"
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
	if v := m.dividers[len(m.dividers)-1]; f.owner.role() == carrier {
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

// A sampler places the tracers of a source. It counts time in the pieces between
// cuts, which are short where much happens, and puts one at random in each spacing.
type sampler struct {
	spacing, packetSize float64
	random              *rand.Rand // nil if each goes in the middle of its spacing
	stratum, next       float64    // where the current spacing begins, and its tracer, in pieces from the start of the block
}

func (m *machine) newSampler(queues []*compiler.Queue) *sampler {
	// Where it meets packets, fluid is weighed as packets of their size.
	size := m.expected.queues[queues[len(queues)-1]].packetSize
	s := &sampler{spacing: m.spacing, packetSize: size, random: rand.New(m.seeds.next(tracerContent))}
	if m.isSteadyMesh() { // at an even beat, as many enter the run as leave it
		s.random = nil
	}
	s.next = s.offset()
	return s
}

// offset returns where in its spacing the next tracer goes.
func (s *sampler) offset() float64 {
	if s.random == nil {
		return s.spacing / 2
	}
	return s.random.Float64() * s.spacing
}

// trace puts tracers on a feed's wire. The cuts ascend to the end of the block, and include the ends of the feed's own pieces.
func (f *feed) trace(b *block, cuts []float64) {
	s, fluid, tracers, own := f.sampler, f.out.lanes[0], f.out.packets, 0
	for s.next < float64(len(cuts)) {
		i, start := int(s.next), b.start
		if i > 0 {
			start = cuts[i-1]
		}
		if fluid.ends[own] < cuts[i] {
			own++
			if fluid.ends[own] < cuts[i] {
				skipped, _ := slices.BinarySearch(fluid.ends[own:], cuts[i])
				own += skipped
			}
		}
		if volume := fluid.rates[own] * (cuts[i] - start) * s.spacing; volume > 0 {
			at := min(start+(s.next-float64(i))*(cuts[i]-start), math.Nextafter(cuts[i], 0))
			tracers = append(tracers, packet{at: at, bits: volume, count: float32(volume / s.packetSize), owner: f.owner})
		}
		s.stratum += s.spacing
		s.next = s.stratum + s.offset()
	}
	s.stratum, s.next = s.stratum-float64(len(cuts)), s.next-float64(len(cuts))
	f.out.packets, f.merger.packets = tracers, tracers
}
