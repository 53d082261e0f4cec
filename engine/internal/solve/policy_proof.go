package solve

import (
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
)

// contractOf returns the contract with the lowest rate that a class keeps to, past its policer.
func (p *port) contractOf(c *class) contract {
	slot := p.network.Settings.Slot
	least := contractOf(c.offered.portions, slot)
	if whole := p.input.contracted(slot); whole.rate < least.rate {
		least = whole
	}
	if c.Police != nil && c.Police.Rate < least.rate {
		least = contract{c.Police.Rate, c.Police.Burst, true}
	}
	return least
}

// guaranteeOf returns what a class is sure to get. Its rate is 0 or less if there is nothing.
//
// In any time, the classes above send no more than their contracts allow and the packet's worth by which they
// may have been held up, and those below finish one packet. Fair queueing gives the class its share of the
// rest, to within one packet of each class of its level, and one more that had begun.
func (p *port) guaranteeOf(c *class) guarantee {
	rate, steady := p.whole.queue.Service.(compiler.Constant)
	if !steady || p.whole.queue.ServiceTime != nil {
		return guarantee{}
	}
	largest := func(c *class) float64 { return largestPacketOf(c.offered.portions) }
	reached := func(test func(*class) bool) (classes []*class) {
		for _, other := range p.classes {
			if other.offered != nil && other != c && test(other) {
				classes = append(classes, other)
			}
		}
		return classes
	}
	g, packet := guarantee{rate: float64(rate)}, largestPacketOf(p.input.portions)
	for _, below := range reached(func(other *class) bool { return other.Level > c.Level }) {
		g.deficit = max(g.deficit, largest(below))
	}
	for i, above := range reached(func(other *class) bool { return other.Level < c.Level }) {
		its := p.contractOf(above)
		g.rate, g.deficit = g.rate-its.rate, g.deficit+its.burst
		if i == 0 {
			g.deficit += packet
		}
	}
	if peers := reached(func(other *class) bool { return other.Level == c.Level }); len(peers) > 0 {
		share := c.Weight / (c.Weight + weightOf(peers))
		g = guarantee{share * g.rate, share*(g.deficit+total(peers, largest)+packet) + largest(c)}
	}
	return g
}

// prove returns what is proved of a class, whose buffer is given as a queue. It holds no more than a plain
// queue on its guaranteed rate would, and the deficit.
func (p *port) prove(ctx context.Context, c *class, buffer *compiler.Queue) (proof, error) {
	portions, g := c.offered.portions, p.guaranteeOf(c)
	pr := proof{offered: offeredBy(c.offered), longest: math.Inf(1)}
	pr.lost = pr.offered.Upper
	if g.rate > 0 {
		room := leastRoom(buffer, portions) - g.deficit
		plain := p.whole.standIn(compiler.Constant(g.rate), max(0, room))
		plain.wanted.proved = p.whole.wanted.proved
		problem, _ := p.pose(plain, plain.queue, c.offered)
		pr = p.Solver.prove(problem, plain.wanted, problem.idle(), false)
		if room < 0 {
			pr.lost = pr.offered.Upper
		} else if plain.wanted.proved && !problem.packets && !problem.approximate { // slots give bounds for that queue
			if _, err := p.solvePlain(ctx, plain, c.offered); err != nil {
				return pr, err
			}
			pr.lost = min(pr.lost, plain.proof.lost)
			if g == (guarantee{rate: p.rate}) && c.Police == nil && buffer.Buffer == room && p.whole.queue.Burst == 0 { // it is that queue
				pr.comparison = plain.proof.comparison
			}
		}
		held := c.Buffer
		if c.Places > 0 {
			held = c.Places * max(c.PacketSize, largestPacketOf(portions))
		}
		pr.longest, pr.largestPacket = (held+g.deficit)/g.rate, pr.largestPacket+g.deficit
		pr.tighten(p.contractOf(c), g, buffer, portions)
	}
	pr.tightenByWhole(p.input.contracted(p.network.Settings.Slot), buffer, portions)
	if math.IsInf(c.Buffer, 1) {
		pr.lost = 0
	}
	if c.policer != nil {
		pr.lost = min(pr.offered.Upper, pr.lost+c.policer.proof.lost)
	}
	return pr, nil
}

// tightenByWhole lowers the ceilings of a class, if all the traffic of its link keeps to a contract under the link's
// rate. The link then never holds more than the burst, and is empty again by the time that it has caught up.
func (pr *proof) tightenByWhole(c contract, buffer *compiler.Queue, portions []portion) {
	rate, steady := buffer.Service.(compiler.Constant)
	if !steady || buffer.ServiceTime != nil || c.rate >= float64(rate) {
		return
	}
	pr.longest = min(pr.longest, c.burst/(float64(rate)-c.rate))
	if c.burst <= leastRoom(buffer, portions) {
		pr.lost = 0
	}
}

// proveWhole returns what is proved of all the traffic of the port, given what is of its classes.
func (p *port) proveWhole() proof {
	pr := proof{offered: histogram.Interval{Lower: p.input.least}}
	if rate, steady := p.whole.queue.Service.(compiler.Constant); steady && p.whole.queue.ServiceTime == nil {
		pr.rate = float64(rate)
	}
	pr.largestPacket = largestPacketOf(p.input.portions)
	for _, c := range p.whole.classes {
		pr.offered.Upper, pr.lost, pr.longest = pr.offered.Upper+c.proof.offered.Upper, pr.lost+c.proof.lost, max(pr.longest, c.proof.longest)
	}
	return pr
}
