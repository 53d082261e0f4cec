package compiler

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/compiler/internal/tracecache"
)

// packetSizes returns for each flow the packet size that all its sources have, or 0.
func (t *topology) packetSizes() []float64 {
	sizes := make([]float64, len(t.flows))
	for _, source := range t.sourceList {
		sizes[source.Out] = source.PacketSize
	}
	for _, node := range t.nodes {
		common := 0.0
		for i, id := range node.Inputs() {
			if i > 0 && sizes[id] != common {
				common = 0
				break
			}
			common = sizes[id]
		}
		for _, id := range node.Outputs() {
			sizes[id] = common
		}
	}
	return sizes
}

// sizelessFlows returns for each flow of packets without a size one of its
// sources. It reports the nodes where such a flow meets one of bits.
func (t *topology) sizelessFlows() []*Source {
	sizeless := make([]*Source, len(t.flows))
	for _, source := range t.sourceList {
		if source.Sizeless {
			sizeless[source.Out] = source
		}
	}
	reported := t.model.Incomplete || t.diags.HasErrors()
	for _, node := range t.nodes {
		var source *Source
		sized := ""
		for _, id := range node.Inputs() {
			source = cmp.Or(source, sizeless[id])
			if sizeless[id] == nil {
				sized = t.flows[id].Address
			}
		}
		if source != nil && sized != "" {
			if !reported {
				t.diags.Errorf(source.Range, "Packets of unknown size", "source.%s merges with %s, which is in bits. Give it a packet_size.", source.Name, sized)
			}
			source = nil
		}
		for _, id := range node.Outputs() {
			sizeless[id] = source
		}
	}
	return sizeless
}

// queuedPacketSizes returns the size that the sources of each queue declare for their
// packets: 1 if they are sizeless, and 0 if it is unknown or differs between them.
func (t *topology) queuedPacketSizes() map[*Queue]float64 {
	common, sizeless := t.packetSizes(), make([]bool, len(t.flows))
	for _, source := range t.sourceList {
		sizeless[source.Out] = source.Sizeless
	}
	sizes := make(map[*Queue]float64, len(t.queues))
	for _, node := range t.nodes {
		all := len(node.Inputs()) > 0 && !slices.ContainsFunc(node.Inputs(), func(id FlowID) bool { return !sizeless[id] })
		for _, id := range node.Outputs() {
			sizeless[id] = all
		}
		if queue, ok := node.(*Queue); ok && all {
			sizes[queue] = 1
		} else if ok {
			sizes[queue] = common[queue.Out]
		}
	}
	for i, port := range t.mesh.Ports {
		if users := t.mesh.users[i]; len(users) > 0 {
			sizes[port.Queue] = t.mesh.Demands[users[0]].PacketSize // near enough to choose a slot
		}
	}
	return sizes
}

// meanSize returns the mean size of the packets of some sources, or 0 if one has no size.
// measured holds the sizes of those that are captures.
func meanSize(reaching []portion, measured map[*Source]float64) float64 {
	var bits, packets, last float64
	for _, p := range reaching {
		if last = cmp.Or(measured[p.source], p.source.PacketSize); last == 0 {
			return 0
		}
		bits, packets = bits+p.rate(), packets+p.rate()/last
	}
	if packets == 0 {
		return last
	}
	return bits / packets
}

// meanEventPacket returns the mean size of the packets of a capture or a list of events, or else 0.
func meanEventPacket(source *Source) float64 {
	if trace, ok := source.Traffic.(*Trace); ok && trace.Events != nil {
		return trace.Events.packetSizes(source).Mean
	}
	return 0
}

// packetRule returns how the source sends events. One that is scaled to nothing keeps the sizes that were measured.
func (s *Source) packetRule() tracecache.PacketRule {
	return tracecache.PacketRule{Scale: cmp.Or(s.Scale, 1), PacketSize: s.PacketSize}
}

// packetSizes describes the packets that a source sends the events as.
func (e *Events) packetSizes(source *Source) tracecache.PacketSizes {
	rule := source.packetRule()
	switch {
	case rule == e.rule:
		return e.sizes
	case e.largest > 0 && e.largest*rule.Scale <= LargestPacket: // each event is one packet
		return tracecache.PacketSizes{Mean: e.total * rule.Scale / float64(len(e.Bits)), Largest: e.largest * rule.Scale}
	}
	var bits, packets, largest float64
	for _, event := range e.Bits {
		event *= rule.Scale
		whole, size, rest := source.PacketsIn(event)
		bits, packets = bits+event, packets+float64(whole)
		if rest > 0 {
			packets++
		}
		if whole == 0 {
			size = rest
		}
		largest = max(largest, size)
	}
	return tracecache.PacketSizes{Mean: bits / packets, Largest: largest}
}
