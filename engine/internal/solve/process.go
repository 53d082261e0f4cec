package solve

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/internal/vector"
	"github.com/qnet/qnet/spec"
)

// What is assumed of a source in continuous time.
var (
	asDeclared    = premise{sentence: "traffic from %s behaves just as the model describes it; burstier real traffic loses and waits more"}
	slottedChain  = premise{sentence: "the bursts of %s are approximated, and may be taken as unsmoothed by earlier queues; loss and delay may be higher or lower", approximate: true}
	countedServes = premise{sentence: "what %s can send varies from slot to slot, and each packet takes the mean time to send; the longest delays may be higher", approximate: true}
)

// onOffPhases stand for any number of on-off sources in slots. They reach 5.5
// deviations over the mean rate; rarer overloads are left to the queue's twin.
const onOffPhases = 12

func (m *streamMaker) distributionStream(d *compiler.Distribution, owner string) *stream {
	law, slot := flow.Gamma, m.settings.Slot
	if d.Type == spec.LogNormal {
		law = flow.LogNormal
	}
	s := &stream{key: key{}.with(string(d.Type), d.Mean*slot, d.Deviation*slot), lineage: lineageOf(owner, independentSlots)}
	s.flow, s.cut = law(d.Mean*slot, d.Deviation*slot)
	return s
}

func (m *streamMaker) fluidStream(o *compiler.OnOff, owner string) *stream {
	return m.chainStream(onOffKey(o), origin{owner, slottedChain}, func(slot float64) flow.Flow {
		generator, rates := onOffOf(o).Reduced(onOffPhases)
		return flow.Fluid(generator, rates, slot)
	})
}

func (m *streamMaker) packetStream(p *compiler.Packets, owner string) *stream {
	const maxCounted = 1e8 // packets in a slot whose law is kept point by point
	k := packetsKey(p)
	if packets := p.Rate * m.settings.Slot; p.Phases() == 1 && len(p.Sizes.Values) == 1 && packets < maxCounted {
		s := &stream{key: k, lineage: lineageOf(owner, slottedChain)}
		s.flow, s.cut = flow.Poisson(packets, p.Sizes.Mean)
		return s
	}
	sizes := markov.Discrete{Values: p.Sizes.Values, Probabilities: p.Sizes.Probabilities}
	return m.chainStream(k, origin{owner, slottedChain}, func(slot float64) flow.Flow {
		switch phases := p.Phases(); {
		case p.OnOff != nil:
			return flow.Packets(markov.Modulated(onOffOf(p.OnOff).Reduced(onOffPhases)), sizes, slot)
		case phases > 0 && phases <= flow.MaxProcessPhases:
			return flow.Packets(arrivalsOf(p), sizes, slot)
		}
		volumes := simulate.Slots(p, slot)
		mean := vector.Sum(volumes) / float64(len(volumes))
		if mean == 0 {
			return flow.Constant(p.MeanRate() * slot)
		}
		return flow.Scale(flow.Measured(volumes, flow.HasMemory(volumes)), p.MeanRate()*slot/mean)
	})
}

// chainStream returns the slots of a source that has phases. They are worked out
// only if they are used, which they are not by the exact methods.
func (m *streamMaker) chainStream(k key, from origin, slots func(slot float64) flow.Flow) *stream {
	slot := m.settings.Slot
	s := &stream{key: k, lineage: lineageOf(from.address, from.premise)}
	s.flow = flow.Lazy(func() flow.Flow {
		return m.cache.processes.Must(k.with("slot", slot), func() (flow.Flow, int) { return slots(slot), largeKernelBytes })
	})
	if chain := s.flow; !tracked(m.settings) {
		s.flow = flow.Lazy(func() flow.Flow { return flow.Independent(chain) })
		s.lineage = s.lineage.through(origin{from.address, forgottenMemory})
	}
	return s
}

// serviceStream returns what a queue's link can send in each slot. Services that
// take a random time become independent slots with the same mean and long-run
// variance; the count of exponential ones is Poisson.
func (m *streamMaker) serviceStream(queue *compiler.Queue) *stream {
	owner := "the capacity of queue." + queue.Name
	p, perPacket := queue.Service.(*compiler.Packets)
	if !perPacket {
		return m.trafficStream(queue.Service, owner)
	}
	s := &stream{key: packetsKey(p).with("service"), lineage: lineageOf(owner, countedServes)}
	s.flow = flow.Lazy(func() flow.Flow {
		law := lawOf(*p.Gaps)
		variation := max(law.MeanSquare()/(law.Mean()*law.Mean())-1, 1e-6)
		// Lumps of variation x size, as a Poisson process, have just that mean and variance.
		lumps := min(p.Rate*m.settings.Slot/variation, 1e8)
		served, _ := flow.Poisson(lumps, p.MeanRate()*m.settings.Slot/lumps)
		return served
	})
	return s
}

func onOffOf(o *compiler.OnOff) markov.OnOff {
	return markov.OnOff{Count: o.Count, On: 1 / o.MeanOff, Off: 1 / o.MeanOn, Peak: o.Peak}
}

// arrivalsOf returns a process that is Markovian.
func arrivalsOf(p *compiler.Packets) markov.Arrivals {
	if p.OnOff != nil {
		return markov.Modulated(onOffOf(p.OnOff).Chain())
	}
	return markov.Arrivals{D0: denseOf(p.D0), D1: denseOf(p.D1)}
}

func lawOf(l compiler.Law) markov.Law {
	if l.Values != nil {
		return markov.Discrete{Values: l.Values, Probabilities: l.Probabilities}
	}
	return markov.PhaseType{Initial: l.Initial, Generator: denseOf(l.Generator), Exit: l.Exit}
}

func denseOf(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows), slices.Concat(rows...))
}

func onOffKey(o *compiler.OnOff) key {
	return key{}.with("on_off", float64(o.Count), o.Peak, o.MeanOn, o.MeanOff)
}

func lawKey(l compiler.Law) key {
	return key{}.with("discrete", slices.Concat(l.Values, l.Probabilities)...).with("phase_type", slices.Concat(append([][]float64{l.Initial}, l.Generator...)...)...)
}

func packetsKey(p *compiler.Packets) key {
	k := lawKey(p.Sizes).with("d0", slices.Concat(p.D0...)...).with("d1", slices.Concat(p.D1...)...)
	if p.OnOff != nil {
		k = k.and(onOffKey(p.OnOff))
	}
	if p.Gaps != nil {
		k = k.and(lawKey(*p.Gaps))
	}
	return k
}
