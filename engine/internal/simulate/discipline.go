package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/qnet/qnet/compiler"
)

// A discipline decides what a queue drops, and when the rest leaves.
type discipline interface {
	// serve takes the arrivals of a block, and writes what became of them, or of earlier ones, in a ledger.
	serve(b *block, in *wire, l *ledger)
	// backlog returns the bits that are held at the end of the block.
	backlog() float64
	// idle reports whether nothing is held whose fate is still to be told, or that is still to be sent as fluid.
	idle() bool
	// empty forgets all that is held.
	empty()
	// mark returns a function that puts back all that is held now. The link must be steady.
	mark() (rewind func())
}

// isScheduled reports whether a queue is more than first in, first out on a plain link.
func isScheduled(queue *compiler.Queue) bool { return queue.Policy != nil || queue.Burst > 0 }

func isScheduledNode(node compiler.Node) bool {
	queue, ok := node.(*compiler.Queue)
	return ok && isScheduled(queue)
}

// newDiscipline returns that of a queue, in the quickest form that can take its traffic.
func (m *machine) newDiscipline(queue *compiler.Queue, in *wire, packetSize float64) discipline {
	rate, steady := queue.Service.(compiler.Constant)
	packetSeed, fluidSeed := m.seeds.next(linkContent), m.seeds.next(linkContent)
	var service serviceTimes
	if queue.ServiceTime != nil {
		draw := drawTimes(queue.ServiceTime, rand.New(packetSeed))
		service = func(float64) float64 { return draw() }
	}
	room, timedAlone := roomOf(queue.Buffer, queue.Places, packetSize), len(in.lanes) == 0 && service != nil
	var link fluidSource
	switch {
	case steady || timedAlone:
		link = steadyRate(queue.Service.MeanRate())
	case m.drawsEachService(queue):
		link = servicePeriods(drawTimes(queue.ServiceTime, rand.New(fluidSeed)), packetSize)
	default:
		link = newVolumes(queue.Service, 1, 1, m.slot, math.Inf(1), fluidSeed)
	}
	switch {
	case isScheduled(queue) && steady && service == nil && queue.Burst == 0 && len(in.lanes) == 0 && !in.riders:
		return &packetScheduler{scheduler: m.newScheduler(queue, in, packetSize, link, service), rate: float64(rate)}
	case isScheduled(queue):
		return m.newScheduler(queue, in, packetSize, link, service)
	case len(in.lanes) == 0 && steady || timedAlone:
		q := &packetFIFO{room: room, rate: queue.Service.MeanRate(), service: service}
		if f := m.feedOf[m.network.Flows[m.inputs[queue][0]].Source]; f != nil && queue.Packets != nil && queue.Packets.Block {
			q.blocked, _ = f.packets.(*process)
		}
		return q
	case len(in.lanes) == 1 && len(in.senders) == 0 && steady:
		return &fluidFIFO{rate: float64(rate), buffer: queue.Buffer}
	case m.mesh != nil && len(in.senders) == 0 && steady:
		return newLanesFIFO(float64(rate), queue.Buffer, len(in.lanes))
	}
	return &mixedFIFO{room: room, service: service, link: link}
}

// serviceTimes draws the time of a packet whose service starts at some moment.
type serviceTimes func(start float64) float64

// room is a buffer for packets. One of its limits is infinite.
type room struct {
	bits, places float64
	packetSize   float64 // on average
}

func roomOf(bits, places, packetSize float64) room {
	if places > 0 {
		return room{math.Inf(1), places, packetSize}
	}
	return room{bits, math.Inf(1), packetSize}
}

func (r room) holds(bits, packets float64) bool {
	return bits <= r.bits*(1+spanRounding) && packets <= r.places*(1+countRounding)
}
