package simulate

import (
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A wire holds the traffic of a flow in the current block.
type wire struct {
	packets []packet // in order of time
	lanes   []*lane

	senders []*compiler.Source // of real packets: one for each way that they are routed from here
	riders  bool               // there may be some among the packets
}

// A lane is the fluid of those sources that are routed alike from here on.
type lane struct {
	stream
	source *compiler.Source // one of them
}

// like returns an empty wire for the traffic of those sources of another that pass a test.
func (w *wire) like(passes func(*compiler.Source) bool) *wire {
	next := &wire{riders: w.riders}
	for _, source := range w.senders {
		if passes(source) {
			next.senders = append(next.senders, source)
		}
	}
	for _, l := range w.lanes {
		if passes(l.source) {
			next.lanes = append(next.lanes, &lane{stream{slotted: l.slotted}, l.source})
		}
	}
	return next
}

// An inlet merges the inputs of a node.
type inlet struct {
	inputs []*wire
	merged wire
	terms  [][]*stream // of each merged lane
	adders []adder
	merger merger
}

func (m *machine) newInlet(node compiler.Node) *inlet {
	in := &inlet{}
	var laneKeys, senderKeys []digest
	for _, id := range m.inputs[node] {
		w := m.wires[id]
		in.inputs, in.merged.riders = append(in.inputs, w), in.merged.riders || w.riders
		for _, source := range w.senders {
			if key := m.router.key(node, source); !slices.Contains(senderKeys, key) {
				senderKeys, in.merged.senders = append(senderKeys, key), append(in.merged.senders, source)
			}
		}
		for _, l := range w.lanes {
			key := m.router.key(node, l.source)
			if !slices.Contains(laneKeys, key) {
				laneKeys, in.terms = append(laneKeys, key), append(in.terms, nil)
				in.merged.lanes = append(in.merged.lanes, &lane{stream{slotted: true}, l.source})
			}
			i := slices.Index(laneKeys, key)
			in.terms[i] = append(in.terms[i], &l.stream)
			in.merged.lanes[i].slotted = in.merged.lanes[i].slotted && l.slotted
		}
	}
	in.adders = make([]adder, len(in.terms))
	return in
}

// gather returns what reaches the node in a block. It may share memory with the inputs.
func (in *inlet) gather(b *block) *wire {
	for i, terms := range in.terms {
		in.merged.lanes[i].stream = *in.adders[i].total(terms, b)
	}
	if len(in.inputs) == 1 {
		in.merged.packets = in.inputs[0].packets
		return &in.merged
	}
	in.merger.reset()
	for _, w := range in.inputs {
		in.merger.packets = append(in.merger.packets, w.packets...)
		in.merger.endRun()
	}
	in.merged.packets = in.merger.merged()
	return &in.merged
}
