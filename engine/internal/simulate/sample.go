package simulate

import (
	"context"
	"math/rand/v2"

	"github.com/qnet/qnet/compiler"
)

// Sample returns the volumes that reach a queue in each slot of a run of the elements
// upstream, on other seeds than those of [Run]. The effort is in slots times elements.
// There are none if the run would take too long, or if those have a circle or paths of equal cost.
// They do not depend on the queue's own buffer, latency or constant rate.
func Sample(ctx context.Context, network *compiler.Network, queue *compiler.Queue, effort int) ([]float64, error) {
	nodes := upstream(network, queue)
	if isMesh(network, nodes) {
		return nil, nil
	}
	part := newUnrankedPart(network, nodes)
	part.sampled = queue
	part.rank()
	plan := newSamplePlan(part, float64(effort)*pieceCost)
	if plan == nil {
		return nil, nil
	}
	m := newBareMachine(plan, sampleSeeds)
	m.addFeeds()
	m.addNodes(plan.nodes[:len(plan.nodes)-1])
	inlet := m.newInlet(queue)

	var volumes []float64
	var even stream
	err := m.run(ctx, func(b *block) error {
		if !b.measured {
			return nil
		}
		in, first := inlet.gather(b), len(volumes)
		volumes = append(volumes, make([]float64, len(b.slots))...)
		for _, lane := range in.lanes {
			even.evenOut(&lane.stream, b)
			for i, rate := range even.rates {
				volumes[first+i] += rate * b.slot
			}
		}
		for _, p := range in.packets {
			volumes[first+b.slotOf(p.at)] += p.bits
		}
		return nil
	})
	return volumes, err
}

// Slots draws a long run of a process of packets. If a slot holds too many of its
// moves, they are shorter slots with their volumes scaled up, and so vary more.
func Slots(p *compiler.Packets, slot float64) []float64 {
	const moves, minVolumes, maxVolumes = 1 << 23, 1 << 10, 1 << 19 // a fraction of a second's work, and of slots enough for a fit
	short := min(slot, moves/minVolumes/moveRate(p))
	draw := packetSlots(p, 1, short, rand.New(rand.NewPCG(0, 2)))
	volumes := make([]float64, int(min(maxVolumes, moves/(short*moveRate(p)))))
	for t := range volumes {
		volumes[t] = draw() * (slot / short)
	}
	return volumes
}
