package simulate

import (
	"math"

	"github.com/qnet/qnet/compiler"
)

// profile returns that of what takes the strand.
func (s *strand) profile(slot float64, varying bool) profile {
	if _, measured := s.source.Traffic.(*compiler.Trace); !measured || !s.source.HasPackets() {
		return profileOfSource(s.source.Hashed(s.share), slot, varying)
	}
	of := profileOfSource(s.source, slot, varying)
	of.rate, of.variance, of.packets = of.rate*s.share, of.variance*s.share, of.packets*s.share
	return of
}

// surveyMesh follows each strand along its path. A first round finds what each port does
// to its traffic, and the second carries that to the ports further on.
func (p *plan) surveyMesh(loads map[compiler.FlowID]load, s *survey) {
	type effect struct {
		load
		settling float64 // that the port itself adds
	}
	kept, pooled := p.keptShares(), p.pooledUnseen()
	effects := map[*compiler.Queue]effect{}
	for _, to := range []*survey{{queues: map[*compiler.Queue]*conditions{}}, s} {
		arriving := map[*compiler.Queue]load{}
		for _, source := range p.sources {
			l := loads[source.Out]
			if kindOf(source) != 0 {
				l.unseen = 0
			}
			for _, queue := range p.mesh.strands[source].queues {
				in, e, share := arriving[queue], effects[queue], kept[queue]
				in.add(l)
				arriving[queue] = in
				l.rate, l.packets, l.packetRate = l.rate*share, l.packets*share, l.packetRate*share
				l.memory, l.unseen, l.settling, l.scheduled = max(l.memory, e.memory), max(l.unseen, e.unseen), l.settling+e.settling, l.scheduled || e.scheduled
			}
		}
		for _, node := range p.nodes {
			if queue, ok := node.(*compiler.Queue); ok {
				in := arriving[queue]
				in.unseen = max(in.unseen, pooled[queue])
				out := p.surveyQueue(queue, in, to)
				effects[queue] = effect{out, out.settling - in.settling}
				to.cost += (in.packets + in.pieces + p.slotRate()) * mergeCost * (1 + math.Log2(float64(len(p.inputs[queue]))))
			}
		}
	}
	s.cost *= meshCost
	if p.rehearsed {
		s.cost *= float64(p.mesh.depth + 2)
	}
}

// keptShares returns the share of its traffic that each port passes, by mean rates alone.
func (p *plan) keptShares() map[*compiler.Queue]float64 {
	const maxRounds, settled = 50, 1e-4
	kept := map[*compiler.Queue]float64{}
	for queue := range p.links {
		kept[queue] = 1
	}
	for range maxRounds {
		rates := map[*compiler.Queue]float64{}
		for _, source := range p.sources {
			rate := p.profiles[source].rate
			for _, queue := range p.mesh.strands[source].queues {
				rates[queue] += rate
				rate *= kept[queue]
			}
		}
		var change float64
		for queue, was := range kept {
			const step = 0.25 // of the way, since whole steps would swing to and fro
			next := was + step*(min(1, p.links[queue].rate/rates[queue])-was)
			kept[queue], change = next, max(change, math.Abs(next-was))
		}
		if change < settled {
			break
		}
	}
	return kept
}

// kindOf is the same for sources whose flows a port cannot tell apart, and 0 for a source that is like no other.
func kindOf(source *compiler.Source) (kind digest) {
	traffic, _, _ := source.Offered()
	switch t := traffic.(type) {
	case *compiler.OnOff:
		return kind.of(t.Peak, t.MeanOn)
	case *compiler.Packets:
		if t.OnOff != nil {
			return kind.of(t.OnOff.Peak, t.OnOff.MeanOn).of(t.Sizes.Values...).of(t.Sizes.Probabilities...)
		} else if t.Phases() == 1 {
			return kind.of(t.Sizes.Values...).of(t.Sizes.Probabilities...)
		}
	}
	return 0
}

// pooledUnseen returns the share of each port's traffic that the run may miss, by the sources that have a kind.
// A burst of a small demand is nothing new to a port that has met thousands like it from the others.
func (p *plan) pooledUnseen() map[*compiler.Queue]float64 {
	type pool struct {
		queue      *compiler.Queue
		kind       digest
		class      int
		recurrence int
	}
	type pace struct{ rate, shortest, share float64 }
	paces := map[pool]pace{}
	for _, source := range p.sources {
		kind, of := kindOf(source), p.profiles[source]
		if kind == 0 || p.length == 0 {
			continue
		}
		for _, queue := range p.mesh.strands[source].queues {
			for i, r := range of.recurrences {
				at := pool{queue, kind, classIndex(queue, source), i}
				was := paces[at]
				paces[at] = pace{was.rate + 1/r.period, max(was.shortest, min(r.period, 2*of.memory)), max(was.share, r.share)}
			}
		}
	}
	unseen := map[*compiler.Queue]float64{}
	for at, all := range paces {
		unseen[at.queue] = max(unseen[at.queue], p.unseen(recurrence{max(1/all.rate, all.shortest), all.share}))
	}
	return unseen
}
