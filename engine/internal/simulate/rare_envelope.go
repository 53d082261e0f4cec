package simulate

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// An envelope says that a flow brings at most burst + rate × t bits in any time t
// (Cruz, "A calculus for network delay").
type envelope struct {
	rate, burst       float64
	smallest, largest float64 // of its packets: infinite and 0 if it has none
}

// envelopes returns that of what reaches each node.
func (p *part) envelopes() map[compiler.Node]envelope {
	flows, nodes := map[compiler.FlowID]envelope{}, map[compiler.Node]envelope{}
	for _, source := range p.sources {
		flows[source.Out] = envelopeOf(source, p.network.Settings.Slot)
	}
	for _, node := range p.nodes {
		in := envelope{smallest: math.Inf(1)}
		for _, id := range p.inputs[node] {
			e := flows[id]
			in = envelope{in.rate + e.rate, in.burst + e.burst, min(in.smallest, e.smallest), max(in.largest, e.largest)}
		}
		for i, id := range node.Outputs() {
			flows[id] = in.through(node, i)
		}
		nodes[node] = in
	}
	return nodes
}

// fits reports whether no traffic within the envelope overflows a queue.
func (e envelope) fits(queue *compiler.Queue) bool {
	held := e.burst + e.largest // with what is already sent of the packet at the head
	return e.keepsUnder(queue) && held <= e.minRoom(queue)
}

// keepsUnder reports whether a queue's link is steady, and at least as fast as the envelope.
func (e envelope) keepsUnder(queue *compiler.Queue) bool {
	rate, steady := queue.Service.(compiler.Constant)
	return steady && queue.ServiceTime == nil && e.rate <= float64(rate)*(1+rounding)
}

// minRoom returns the fewest bits that can fill a queue's buffer.
func (e envelope) minRoom(queue *compiler.Queue) float64 {
	if queue.Places > 0 && e.largest > e.smallest {
		return queue.Places * e.smallest
	}
	return queue.Buffer
}

func envelopeOf(source *compiler.Source, slot float64) envelope {
	e := envelope{rate: math.Inf(1), smallest: math.Inf(1)}
	traffic, copies, scale := source.Offered()
	switch t := traffic.(type) {
	case compiler.Constant:
		e.rate = float64(t) * float64(copies) * scale
	case *compiler.Histogram:
		e.rate = slices.Max(t.Bits) / slot * float64(copies) * scale
	case *compiler.OnOff:
		e.rate = float64(t.Count) * t.Peak
	case *compiler.Packets:
		e.smallest, e.largest = slices.Min(t.Sizes.Values), slices.Max(t.Sizes.Values)
	case *compiler.Trace:
		if t.Events != nil {
			e.smallest, e.largest = 0, max(compiler.LargestPacket, source.PacketSize)
		}
	}
	return e
}

// through returns the envelope of one output of a node.
func (e envelope) through(node compiler.Node, output int) envelope {
	switch node := node.(type) {
	case *compiler.Splitter:
		if share := node.Shares[output].Share; share > 0 && (node.Mode == spec.ShareSplit || node.Mode == spec.PacketSplit && e.largest == 0) {
			e.rate, e.burst, e.smallest, e.largest = e.rate*share, e.burst*share, e.smallest*share, e.largest*share
		}
	case *compiler.Queue:
		switch rate, steady := node.Service.(compiler.Constant); {
		case !steady || node.ServiceTime != nil:
			e.rate = math.Inf(1)
		case e.largest > 0 || e.rate > float64(rate):
			e.rate, e.burst = float64(rate), e.largest
		}
	}
	return e
}
