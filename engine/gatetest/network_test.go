package gatetest

import (
	"math"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A network is the generator's own description of a model, in bits and seconds.
type network struct {
	slot      float64 // 0 if the model names none
	timescale float64 // over which its traffic varies; fluid is sampled at least this often

	sources   []*source
	queues    []*queue
	splitters []*splitter
	paths     []*path

	mesh    *mesh     // nil unless it has links in place of all those but the sources
	demands []*routed // nil unless it is one state of a mesh
}

// An element is a queue, a splitter or a fork. Traffic that goes to nil leaves the network.
type element interface {
	successors() []element
}

type source struct {
	name    string
	traffic traffic
	scale   float64
	copies  int
	sizes   discrete // of packets; empty if the source declares none
	class   string   // "" if it names none
	next    element

	demand *demand // nil outside a mesh

	// In one state of a mesh a source is a way of a demand, which takes a share of it.
	route []*queue
	share float64
}

// A queue has one of a rate, a capacity that varies and a service time.
type queue struct {
	name        string
	rate        float64
	capacity    fluidTraffic
	serviceTime *law
	buffer      spec.Quantity // infinite if unlimited
	latency     float64
	next        element

	// A queue with a rate may have these, if all its traffic is packets.
	burst   float64  // the depth of its token bucket, or 0
	classes []*class // one for each class of its sources
}

type class struct {
	name     string
	priority int
	weight   float64
	buffer   spec.Quantity
	police   bucket // of no depth if there is none
}

// weighted is the priority of the classes that have none.
const weighted = math.MaxInt

type bucket struct{ rate, depth float64 }

type splitter struct {
	name    string
	mode    spec.SplitMode
	outputs []*output
}

// An output takes a share of the traffic or, if its splitter routes by source, some sources.
type output struct {
	share   float64
	sources []*source
	next    element
}

type path struct {
	name    string
	through []*queue
}

func (s *source) address() spec.Address { return spec.Address{Kind: spec.SourceKind, Name: s.name} }
func (q *queue) address() spec.Address  { return spec.Address{Kind: spec.QueueKind, Name: q.name} }
func (p *path) address() spec.Address   { return spec.Address{Kind: spec.PathKind, Name: p.name} }

func (q *queue) successors() []element { return []element{q.next} }

func (s *splitter) successors() (next []element) {
	for _, o := range s.outputs {
		next = append(next, o.next)
	}
	return next
}

func (s *source) isFluid() bool {
	_, fluid := s.traffic.(fluidTraffic)
	return fluid
}

func (s *source) meanRate() float64 {
	return float64(s.copies) * s.scale * s.traffic.meanRate(s.sizes)
}

// meanPacket returns the mean size of the source's packets, or the size that a fluid declares.
func (s *source) meanPacket() float64 {
	trace, ok := s.traffic.(*eventTrace)
	if !ok {
		return s.sizes.mean()
	}
	var bits, packets float64
	for _, e := range trace.events {
		bits += s.scale * e.bits
		packets += float64(len(s.packetsOf(e)))
	}
	return bits / packets
}

func (q *queue) meanRate() float64 {
	if q.capacity != nil {
		return q.capacity.meanRate(discrete{})
	}
	return q.rate
}

// shareOf returns the share of a source's traffic at the splitter that takes an output.
func (s *splitter) shareOf(from *source, o *output) float64 {
	switch {
	case s.mode != spec.SourceSplit:
		return o.share
	case slices.Contains(o.sources, from):
		return 1
	}
	return 0
}

// shareAlong returns the share of a source's traffic at an element that is routed
// through some queues next, with only splitters between them.
func shareAlong(from *source, at element, through []*queue) (share float64) {
	if len(through) == 0 {
		return 1
	}
	switch at := at.(type) {
	case *queue:
		if at == through[0] {
			return shareAlong(from, at.next, through[1:])
		}
	case *splitter:
		for _, o := range at.outputs {
			share += at.shareOf(from, o) * shareAlong(from, o.next, through)
		}
	}
	return share
}

// shareReaching is shareAlong for queues that may lie anywhere downstream.
func shareReaching(from *source, at element, through []*queue) (share float64) {
	switch at := at.(type) {
	case *queue:
		if at == through[0] {
			return shareAlong(from, at, through)
		}
		return shareReaching(from, at.next, through)
	case *fork:
		if slices.Contains(from.route, through[0]) { // a mesh has no paths
			return from.share
		}
	case *splitter:
		for _, o := range at.outputs {
			share += at.shareOf(from, o) * shareReaching(from, o.next, through)
		}
	}
	return share
}

// fluidPacket returns how many bits of fluid count as one packet along some queues: the
// mean size of the packets routed there or, without any, the size that the fluid declares.
func (n *network) fluidPacket(through ...*queue) float64 {
	var bits, packets float64
	declared := 1.0
	for _, s := range n.sources {
		switch rate := s.meanRate() * shareReaching(s, s.next, through); {
		case rate == 0:
		case s.isFluid():
			declared = max(declared, s.meanPacket())
		default:
			bits, packets = bits+rate, packets+rate/s.meanPacket()
		}
	}
	if packets == 0 {
		return declared
	}
	return bits / packets
}

// period returns the length of the network's traces, which all have the same, or 0.
func (n *network) period() float64 {
	for _, s := range n.sources {
		if t, ok := s.traffic.(trace); ok {
			return t.duration()
		}
	}
	return 0
}

// isReplay reports whether the network has traces, and draws nothing but the offsets of their copies.
func (n *network) isReplay() bool {
	drawn := func(t traffic) bool {
		_, measured := t.(trace)
		_, steady := t.(constant)
		return t != nil && !measured && !steady
	}
	return n.period() > 0 &&
		!slices.ContainsFunc(n.sources, func(s *source) bool { return drawn(s.traffic) }) &&
		!slices.ContainsFunc(n.queues, func(q *queue) bool { return drawn(q.capacity) || q.serviceTime != nil }) &&
		!slices.ContainsFunc(n.splitters, func(s *splitter) bool { return s.mode == spec.BatchSplit || s.mode == spec.PacketSplit })
}

// changesWithinSlots reports whether the model names a slot, and has fluid that turns on and off at any time.
func (n *network) changesWithinSlots() bool {
	return n.slot > 0 && slices.ContainsFunc(n.sources, func(s *source) bool {
		_, switches := s.traffic.(onOffFluid)
		return switches
	})
}
