package compiler

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/spec"
)

func (c *compilation) compileQueues() {
	sizes, sizeless := c.packetSizes(), c.sizelessFlows()
	for _, q := range c.queues {
		declared, queue := q.declared, q.compiled
		if declared.Invalid {
			continue
		}
		queue.Latency, queue.Sizeless = declared.Latency, sizeless[queue.Out] != nil
		queue.Classes, queue.Overclassing = declared.Classes, declared.Overclassing
		size := cmp.Or(sizes[queue.Out], c.meanPacketSize(queue))
		if queue.Sizeless {
			size = 1
		}
		var serviceTime Law
		if declared.ServiceTime != nil {
			var ok bool
			if serviceTime, ok = c.law(declared.ServiceTime); !ok {
				continue
			}
		}
		if c.compileLink(declared, queue, serviceTime, size, sizeless[queue.Out]) {
			queue.Buffer = c.bufferBits(declared, queue.Service.MeanRate(), size)
			c.chooseMethod(declared, queue, serviceTime)
		}
	}
	c.slotForProcesses()
}

// compileLink sets what a queue's link can send, and reports whether it could.
// sizeless is a source of the queue's packets, if they have no size.
func (c *compilation) compileLink(declared *spec.Queue, queue *Queue, serviceTime Law, packetSize float64, sizeless *Source) bool {
	switch {
	case sizeless != nil && (declared.ServiceTime == nil || declared.Buffer.Dimension == spec.Bits && !math.IsInf(declared.Buffer.Value, 1)):
		c.diags.Errorf(queue.Range, "Packets of unknown size",
			"queue.%s counts bits, and source.%s gives packets without a size. Add packet_size to the source, or give the queue a service_time block and a buffer in packets.",
			queue.Name, sizeless.Name)
		return false
	case declared.ServiceTime != nil:
		if packetSize == 0 && !c.model.Incomplete && !c.diags.HasErrors() {
			c.diags.Errorf(declared.ServiceTime.Range, "Packets of unknown size",
				"A service_time is for one packet. Set one packet_size on all the sources that reach queue.%s, or give it a rate.", queue.Name)
		}
		if packetSize == 0 {
			return false
		}
		queue.Service = Constant(packetSize / serviceTime.Mean)
		if len(serviceTime.Values) != 1 {
			service := serviceTime.Renewal()
			service.Sizes, queue.Service = constant(packetSize), service
		}
	case declared.Service != nil:
		if queue.Service = c.traffic(declared.Service); queue.Service == nil {
			return false
		}
		if queue.Service.MeanRate() == 0 {
			c.diags.Errorf(queue.Range, "Link without capacity", "The service of queue.%s is always 0. Give it some capacity.", queue.Name)
		}
	default:
		queue.Service = Constant(declared.Rate)
	}
	return true
}

// meanPacketSize returns the mean size of the packets of a queue that is fed
// straight by processes of packets, or 0.
func (c *compilation) meanPacketSize(queue *Queue) float64 {
	sources, _ := c.directSources(queue)
	if sources == nil || slices.ContainsFunc(sources, func(s *Source) bool { _, ok := s.Traffic.(*Packets); return !ok }) {
		return 0
	}
	sizes, _ := jointSizes(sources)
	return sizes.Mean
}

// sizelessFlows returns for each flow of packets without a size one of its
// sources. It reports the nodes where such a flow meets one of bits.
func (c *compilation) sizelessFlows() []*Source {
	sizeless := make([]*Source, len(c.network.Flows))
	for _, source := range c.network.Sources {
		if source.Sizeless {
			sizeless[source.Out] = source
		}
	}
	reported := c.model.Incomplete || c.diags.HasErrors()
	for _, node := range c.network.Nodes {
		var source *Source
		sized := ""
		for _, id := range node.Inputs() {
			if source = cmp.Or(source, sizeless[id]); sizeless[id] == nil {
				sized = c.network.Flows[id].Address
			}
		}
		if source != nil && sized != "" {
			if !reported {
				c.diags.Errorf(source.Range, "Packets of unknown size", "source.%s merges with %s, which is in bits. Give it a packet_size.", source.Name, sized)
			}
			source = nil
		}
		for _, id := range node.Outputs() {
			sizeless[id] = source
		}
	}
	return sizeless
}

func (c *compilation) bufferBits(queue *spec.Queue, rate, packetSize float64) float64 {
	switch queue.Buffer.Dimension {
	case spec.Seconds:
		return queue.Buffer.Value * rate
	case spec.Packets:
		if packetSize == 0 && !c.model.Incomplete {
			c.diags.Errorf(queue.BufferRange, "Packets of unknown size",
				"Give the buffer in bits or bytes, or set one packet_size on all the sources that reach queue.%s.", queue.Name)
		}
		return queue.Buffer.Value * packetSize
	default:
		return queue.Buffer.Value
	}
}

// packetSizes returns for each flow the packet size that all its sources have, or 0.
func (c *compilation) packetSizes() []float64 {
	sizes := make([]float64, len(c.network.Flows))
	for _, source := range c.network.Sources {
		sizes[source.Out] = source.PacketSize
	}
	for _, node := range c.network.Nodes {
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
