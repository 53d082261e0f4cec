package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A splitter is a running splitter. Its outputs are in the part's order.
type splitter struct {
	mode    spec.SplitMode
	inlet   *inlet
	outputs []*wire
	shares  []float64

	// These route by source.
	routes    []int32 // the way of each feed from the first that comes here
	firstFeed int
	lanes     []*lane // where each lane of the input goes

	ways    alias
	packets *rand.PCG // draws the ways of packets and slots
	tracers *rand.PCG // apart, so that tracers do not change the traffic

	slotWays     []int
	silence, cut stream
}

func (m *machine) newSplitter(node *compiler.Splitter) *splitter {
	s := &splitter{
		mode: node.Mode, inlet: m.newInlet(node),
		packets: m.seeds.next(splitterContent), tracers: m.seeds.next(tracerContent),
	}
	ways := make([]int, len(node.Out))
	for way, i := range m.outputs[node] {
		out := s.inlet.merged.like(func(source *compiler.Source) bool { return node.Mode != spec.SourceSplit || node.Routes[source] == i })
		m.wires[node.Out[i]], ways[i] = out, way
		s.outputs, s.shares = append(s.outputs, out), append(s.shares, node.Shares[i].Share)
	}
	if node.Mode == spec.SourceSplit {
		s.routeSources(node, ways, m.feedOf)
	}
	s.ways = newAlias(s.shares)
	return s
}

// routeSources takes the way of each of the node's outputs.
func (s *splitter) routeSources(node *compiler.Splitter, ways []int, feedOf map[*compiler.Source]*feed) {
	first, last := len(feedOf), 0
	for source := range node.Routes {
		if f := feedOf[source]; f != nil {
			first, last = min(first, f.owner.index()), max(last, f.owner.index())
		}
	}
	s.routes, s.firstFeed = make([]int32, max(0, last+1-first)), first
	for source, i := range node.Routes {
		if f := feedOf[source]; f != nil {
			s.routes[f.owner.index()-first] = int32(ways[i])
		}
	}
	for _, in := range s.inlet.merged.lanes {
		out := s.outputs[ways[node.Routes[in.source]]].lanes
		s.lanes = append(s.lanes, out[slices.IndexFunc(out, func(l *lane) bool { return l.source == in.source })])
	}
}

func (s *splitter) routeOf(o owner) int {
	if i := o.index() - s.firstFeed; i >= 0 && i < len(s.routes) {
		return int(s.routes[i])
	}
	return 0
}

func (s *splitter) advance(b *block) {
	in := s.inlet.gather(b)
	if s.mode == spec.BatchSplit {
		s.slotWays = resize(s.slotWays, len(b.slots))
		for i := range s.slotWays {
			s.slotWays[i] = s.ways.pick(s.packets.Uint64())
		}
	}
	s.routePackets(in.packets, b)
	for i, l := range in.lanes {
		switch s.mode {
		case spec.SourceSplit:
			s.lanes[i].scale(&l.stream, 1, b)
		case spec.BatchSplit:
			s.routeSlots(&l.stream, i, b)
		default:
			for way, out := range s.outputs {
				out.lanes[i].scale(&l.stream, s.shares[way], b)
			}
		}
	}
}

func (s *splitter) routePackets(packets []packet, b *block) {
	const everyWay = -1
	for _, out := range s.outputs {
		out.packets = out.packets[:0]
	}
	way := 0
	for _, p := range packets {
		switch role := p.owner.role(); {
		case role == rider: // goes the way of the one before
		case s.mode == spec.SourceSplit:
			way = s.routeOf(p.owner)
		case s.mode == spec.BatchSplit:
			way = s.slotWays[b.slotOf(p.at)]
		case role == tracer: // dividing tracers would multiply them at each splitter
			way = s.ways.pick(s.tracers.Uint64())
		case s.mode == spec.PacketSplit:
			way = s.ways.pick(s.packets.Uint64())
		default:
			way = everyWay
		}
		if way != everyWay {
			s.outputs[way].packets = append(s.outputs[way].packets, p)
			continue
		}
		for i, out := range s.outputs {
			if share := s.shares[i]; share > 0 {
				out.packets = append(out.packets, packet{p.at, p.bits * share, p.delay, p.count * float32(share), p.owner})
			}
		}
	}
}

// routeSlots sends each slot of a lane the way that was drawn for it.
func (s *splitter) routeSlots(in *stream, lane int, b *block) {
	s.silence.steady(0, b)
	s.cut.sum(in, &s.silence, b)
	for _, out := range s.outputs {
		out.lanes[lane].scale(&s.cut, 0, b)
	}
	slot := 0
	for i, end := range s.cut.ends {
		if end > b.slots[slot] {
			slot++
		}
		s.outputs[s.slotWays[slot]].lanes[lane].rates[i] = s.cut.rates[i]
	}
}
