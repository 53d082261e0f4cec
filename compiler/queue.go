package compiler

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A queueCompiler gives each queue its link, its buffer and its method.
type queueCompiler struct {
	*topology
	volumes                 *volumeCompiler
	direct                  map[*Queue]directInput
	limitsConsecutiveLosses map[string]bool // the queues whose consecutive losses an objective limits
	slot                    float64

	reaching   map[*Queue][]portion // of the queues with a policy or a bucket
	eventSizes map[*Source]float64  // the mean packet of each capture

	// The largest packet and the sustained peak of each source, once they have been asked for.
	largest, peaks map[*Source]float64

	// hadErrors is set if an earlier step found a mistake, which may be why a size is unknown.
	hadErrors bool
}

func newQueueCompiler(t *topology, volumes *volumeCompiler, slot float64) queueCompiler {
	return queueCompiler{
		topology: t, volumes: volumes, slot: slot, direct: map[*Queue]directInput{},
		reaching: map[*Queue][]portion{}, eventSizes: map[*Source]float64{}, largest: map[*Source]float64{}, peaks: map[*Source]float64{},
	}
}

func compileQueues(t *topology, volumes *volumeCompiler, slot float64) {
	c := newQueueCompiler(t, volumes, slot)
	sizes, sizeless := c.queuedPacketSizes(), c.sizelessFlows()
	for _, source := range t.sourceList {
		if !t.isDemand(source) {
			c.eventSizes[source] = meanEventPacket(source)
		}
	}
	c.limitsConsecutiveLosses = map[string]bool{}
	for _, o := range t.model.Objectives {
		if slices.ContainsFunc(o.Limits, func(l spec.Limit) bool { return l.Criterion == spec.MaxConsecutiveLosses }) {
			c.limitsConsecutiveLosses[o.Target.Name] = true
		}
	}
	c.hadErrors = t.model.Incomplete || t.diags.HasErrors()
	t.followSources(func(node Node, reaching []portion) {
		switch node := node.(type) {
		case *Splitter:
			t.checkSplitter(node, reaching)
		case *Queue:
			node.PacketSize = cmp.Or(sizes[node], meanSize(reaching, c.eventSizes))
			if declared := t.queues[node.Name].declared; declared.Policy != nil || declared.Burst > 0 {
				c.reaching[node] = slices.Clone(reaching)
			}
			c.direct[node] = t.directInputOf(node, reaching)
		}
	})
	for _, name := range natural.Keys(c.queues) {
		if q := c.queues[name]; !q.declared.Invalid {
			c.compileQueue(q.declared, q.compiled, sizeless[q.compiled.Out])
		}
	}
}

// compileQueue gives one queue its link, its buffer and its method. The queue's PacketSize, and
// what reaches it, must be known. sizeless is one of its sources if its packets have no size, and else nil.
func (c queueCompiler) compileQueue(declared *spec.Queue, queue *Queue, sizeless *Source) {
	queue.Latency, queue.Sizeless = declared.Latency, sizeless != nil
	queue.Classes, queue.Overclassing, queue.Burst = declared.Classes, declared.Overclassing, declared.Burst
	queue.BufferWritten, queue.BurstWritten = declared.BufferWritten, declared.BurstWritten
	size := queue.PacketSize
	var serviceTime Law
	if declared.ServiceTime != nil {
		var ok bool
		if serviceTime, ok = compileLaw(declared.ServiceTime, c.diags); !ok {
			return
		}
	}
	if !c.compileLink(declared, queue, serviceTime, size, sizeless) {
		return
	}
	if queue.Burst > 0 {
		c.checkBucket(queue.Burst, declared.BurstRange, c.reaching[queue])
	}
	if declared.Policy != nil {
		c.compilePolicy(declared, queue)
	} else {
		queue.Buffer, queue.Places = c.bufferOf(declared.Buffer, declared.BufferRange, queue, size)
	}
	c.chooseMethod(declared, queue, serviceTime)
}

// compileLink sets what a queue's link can send, and reports whether it could.
func (c queueCompiler) compileLink(declared *spec.Queue, queue *Queue, serviceTime Law, packetSize float64, sizeless *Source) bool {
	switch {
	case sizeless != nil && (declared.ServiceTime == nil || declared.Buffer.Dimension == spec.Bits && !math.IsInf(declared.Buffer.Value, 1)):
		c.diags.Errorf(queue.Range, "Packets of unknown size",
			"queue.%s counts bits, and source.%s gives packets without a size. Add packet_size to the source, or give the queue a service_time block and a buffer in packets.",
			queue.Name, sizeless.Name)
		return false
	case declared.ServiceTime != nil:
		if packetSize == 0 && !c.hadErrors {
			c.diags.Errorf(declared.ServiceTime.Range, "Packets of unknown size",
				"A service_time is for one packet. Set a packet_size on all the sources that reach queue.%s, or give it a rate.", queue.Name)
		}
		if packetSize == 0 {
			return false
		}
		queue.Service, queue.ServiceTime = Constant(packetSize/serviceTime.Mean), &serviceTime
		if len(serviceTime.Values) != 1 {
			service := serviceTime.Renewal()
			service.Sizes, queue.Service = constant(packetSize), service
		}
	case declared.Service != nil:
		if queue.Service = c.volumes.traffic(declared.Service); queue.Service == nil {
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

// bufferOf returns a buffer of a queue in bits, and in packets if it is given so.
func (c queueCompiler) bufferOf(buffer spec.Quantity, at spec.Range, queue *Queue, packetSize float64) (bits, places float64) {
	switch buffer.Dimension {
	case spec.Seconds:
		return buffer.Value * queue.Service.MeanRate(), 0
	case spec.Packets:
		if packetSize == 0 && !c.model.Incomplete {
			c.diags.Errorf(at, "Packets of unknown size",
				"Give the buffer in bits or bytes, or set a packet_size on all the sources that reach %s.", queue.Address())
		}
		return buffer.Value * packetSize, math.Floor(buffer.Value)
	default:
		return buffer.Value, 0
	}
}
