package compiler

import (
	"cmp"

	"github.com/qnet/qnet/spec"
)

func (c *compilation) compileQueues() {
	sizes := c.packetSizes()
	for _, q := range c.queues {
		declared, queue := q.declared, q.compiled
		if declared.Invalid {
			continue
		}
		queue.Latency = declared.Latency
		queue.Method = cmp.Or(declared.Method, spec.HistogramMethod)
		queue.Classes, queue.Overclassing = declared.Classes, declared.Overclassing
		queue.Service = Constant(declared.Rate)
		if declared.Service != nil {
			if queue.Service = c.traffic(declared.Service); queue.Service == nil {
				continue
			}
			if queue.Service.MeanRate() == 0 {
				c.diags.Errorf(queue.Range, "Link without capacity", "The service of queue.%s is always 0. Give it some capacity.", queue.Name)
			}
		}
		queue.Buffer = c.bufferBits(declared, queue.Service.MeanRate(), sizes[queue.Out])
	}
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
