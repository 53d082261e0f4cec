package simulate

import (
	"math"

	"github.com/qnet/qnet/compiler"
)

// Work is counted in slots of one queue. An event costs about this many.
const eventCost = 12

// A run takes no more work than mostEffort, unless its length is asked for. A
// part of a network that cannot be run for fewestSlots within it is left out.
const mostEffort, fewestSlots = 1 << 30, 200

// slotCost returns the work of one slot of some nodes.
func slotCost(network *compiler.Network, nodes []compiler.Node) float64 {
	cost, slot := 1.0, network.Settings.Slot
	for _, node := range nodes {
		queue, isQueue := node.(*compiler.Queue)
		if cost++; isQueue && byEvents(queue) {
			cost += eventCost * (1 + slot*eventRate(network, queue))
			continue
		} else if isQueue {
			if service, ok := queue.Service.(*compiler.Packets); ok {
				cost += 8 * drawCost(service, 1, 4*slot) // a delay takes up to 32 slots of draws
			}
		}
		for _, id := range node.Inputs() {
			if source := network.Flows[id].Source; source != nil {
				traffic, copies, _ := source.Offered()
				cost += drawCost(traffic, copies, slot)
			}
		}
	}
	return cost
}

// drawCost returns the work of one slot of some copies of a traffic.
func drawCost(traffic compiler.Traffic, copies int, slot float64) float64 {
	switch t := traffic.(type) {
	case *compiler.Histogram:
		return float64(min(copies, binomialCost*len(t.Bits)))
	case *compiler.Distribution, *compiler.OnOff:
		return eventCost * float64(copies) * (1 + slot*moveRate(t))
	case *compiler.Packets:
		sizes := min(t.Rate*slot*float64(copies), binomialCost*float64(len(t.Sizes.Values)-1))
		return sizes + eventCost*float64(copies)*(2+slot*moveRate(t))
	}
	return 1
}

// eventRate returns the events in a second of a packet or fluid queue. It is
// infinite if the queue would outgrow the memory, or one service the time.
func eventRate(network *compiler.Network, queue *compiler.Queue) (rate float64) {
	for _, id := range queue.In {
		traffic, copies, _ := network.Flows[id].Source.Offered()
		rate += float64(copies) * moveRate(traffic)
	}
	p := queue.Packets
	if p == nil {
		return rate
	}
	arrivals, moves := arrivalRate(network, queue), moveRate(p.ServiceTime.Renewal())*p.ServiceTime.Mean
	if moves > 1e6 || math.IsInf(p.Places, 1) && arrivals*p.ServiceTime.Mean >= 1 {
		return math.Inf(1)
	}
	return rate + arrivals*max(1, moves)
}

// arrivalRate returns the packets in a second of a packet queue.
func arrivalRate(network *compiler.Network, queue *compiler.Queue) (rate float64) {
	for _, id := range queue.In {
		source := network.Flows[id].Source
		rate += source.Traffic.(*compiler.Packets).Rate * source.Scale * float64(source.Copies)
	}
	return rate
}

// affordableSlots returns the length of a run of some nodes within an effort.
func affordableSlots(network *compiler.Network, nodes []compiler.Node, effort int) int {
	cost := slotCost(network, nodes)
	for _, slots := range []int{1_000_000, 500_000, 200_000, 100_000, 50_000, 20_000, 10_000} {
		if float64(slots)*cost <= float64(effort) {
			return slots
		}
	}
	return 5000
}

// ownPace returns the network with a slot that holds a few events, if a part of
// it is one packet or fluid queue, to which the model's slot means nothing.
func ownPace(network *compiler.Network, part *component) (paced *compiler.Network, ok bool) {
	const events = 4
	queue, ok := part.nodes[0].(*compiler.Queue)
	if !ok || len(part.nodes) > 1 || !byEvents(queue) {
		return network, false
	}
	paced = new(*network)
	if rate := eventRate(network, queue); rate > 0 && !math.IsInf(rate, 1) {
		paced.Settings.Slot = events / rate
	}
	return paced, true
}

// pace gives each part of a network its slot and the length of its run, which is
// 0 if it cannot be run. slots is the length that was asked for, or 0.
func pace(network *compiler.Network, parts []*component, slots int) {
	const effort = 1 << 28
	var slotted []compiler.Node
	for _, part := range parts {
		var alone bool
		if part.network, alone = ownPace(network, part); alone {
			part.slots = affordableSlots(part.network, part.nodes, effort/len(parts))
		} else if slotCost(network, part.nodes) <= mostEffort/fewestSlots {
			slotted = append(slotted, part.nodes...)
		}
	}
	shared := affordableSlots(network, slotted, effort)
	for _, part := range parts {
		switch most := int(mostEffort / slotCost(part.network, part.nodes)); {
		case most < fewestSlots:
			part.slots = 0
		case slots > 0:
			part.slots = slots
		case part.slots == 0:
			part.slots = min(shared, most)
		}
	}
}
