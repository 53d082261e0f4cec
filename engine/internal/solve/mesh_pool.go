package solve

import (
	"fmt"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// pools are the demands at a port, with those of one kind joined. Hundreds of demands then make a few sources.
type pools struct {
	sources []*compiler.Source
	of      []int // the index of each crossing's source

	spacing spacing

	markovian  bool // each is steady, random packets or on-off
	asDeclared bool // the sources are just the traffic: none has crossed another port, or is approximated
	evenShares bool // some traffic that varies was split evenly, as its flows are not described
}

// A kind is the same for the sources that one source can stand for.
type kind struct {
	class  string
	family family

	// Of the bursts, as powers of two.
	height, length, packet int

	process key // of those that only their copies can stand for
	demand  int // of those that nothing can
}

type family int

const (
	steadyRates family = iota
	randomPackets
	onOffFluids
	onOffPackets
	gammaRates
	equalProcesses
	alone
)

func kindOf(source *compiler.Source, demand int) kind {
	k := kind{class: source.Class, family: equalProcesses}
	octave := math.Ilogb
	switch traffic, _, scale := source.Offered(); t := traffic.(type) {
	case compiler.Constant:
		k.family = steadyRates
	case *compiler.OnOff:
		k.family, k.height, k.length = onOffFluids, octave(t.Peak), octave(memoryOf(t))
	case *compiler.Packets:
		switch {
		case t.OnOff != nil:
			k.family, k.height, k.length, k.packet = onOffPackets, octave(t.OnOff.Peak*t.Sizes.Mean), octave(memoryOf(t.OnOff)), octave(t.Sizes.Mean)/2
		case t.Phases() == 1, isPeriodic(t):
			k.family = randomPackets
		default:
			k.process = packetsKey(t)
		}
	case *compiler.Distribution:
		if t.Type == spec.LogNormal {
			k.process = key{}.with("lognormal", t.Mean, t.Deviation, scale)
		} else {
			k.family, k.height = gammaRates, octave(scale*t.Deviation*t.Deviation/t.Mean)
		}
	case *compiler.Histogram:
		k.process = key{}.with("histogram", t.Bits...).with("probabilities", t.Probabilities...).with("scale", scale)
	default:
		k.family, k.demand = alone, demand
	}
	return k
}

// isPeriodic reports whether packets come at fixed gaps. As if at random, they wait longer, and nearly as long where there are many.
func isPeriodic(p *compiler.Packets) bool { return p.Gaps != nil && len(p.Gaps.Values) == 1 }

// memoryOf returns the time in which an on-off source forgets its state by a factor of e.
func memoryOf(o *compiler.OnOff) float64 { return 1 / (1/o.MeanOn + 1/o.MeanOff) }

func (it *iteration) poolsAt(port int) pools {
	crossings := it.crossings[port]
	p := pools{of: make([]int, len(crossings)), asDeclared: true, markovian: true}
	var all []*pool
	index := map[kind]int{}
	for i, c := range crossings {
		demand := it.Mesh.Demands[c.demand]
		part := demand.Hashed(c.share)
		k := kindOf(part, int(c.demand))
		if _, known := index[k]; !known {
			index[k], all = len(all), append(all, &pool{family: k.family, first: part})
		}
		p.of[i] = index[k]
		all[p.of[i]].add(part, it.kept(c))
		it.addSpacing(&p.spacing, port, c, p.of[i])
		p.markovian = p.markovian && k.family <= onOffPackets
		p.asDeclared = p.asDeclared && c.share == 1 && demand.From == it.Mesh.Ports[port].From
		p.evenShares = p.evenShares || c.share < 1 && !demand.DescribesFlows() && k.family != steadyRates
	}
	for i, pool := range all {
		source := pool.source()
		source.Out, p.asDeclared = compiler.FlowID(i), p.asDeclared && pool.exact()
		p.sources = append(p.sources, source)
	}
	return p
}

// A pool sums sources of one kind. Rates are in bits per second.
type pool struct {
	family  family
	first   *compiler.Source
	members int
	copies  int

	mean, arriving float64
	variance       float64
	heights        float64 // the sum of mean × peak
	memory         float64 // the sum of variance × memory
	sizes          sizeMix
	packets        float64 // in a second; infinite if some have no size
	periodic       bool
}

func (p *pool) add(source *compiler.Source, kept float64) {
	mean := source.OfferedRate()
	p.members, p.mean, p.arriving = p.members+1, p.mean+mean, p.arriving+mean*kept
	if mean > 0 {
		p.packets += mean / source.PacketSize
	}
	addOnOff := func(o *compiler.OnOff, peak float64) {
		variance := mean * peak * o.MeanOff / (o.MeanOn + o.MeanOff)
		p.variance, p.heights, p.memory = p.variance+variance, p.heights+mean*peak, p.memory+variance*memoryOf(o)
	}
	traffic, copies, scale := source.Offered()
	p.copies += copies
	switch t := traffic.(type) {
	case *compiler.OnOff:
		addOnOff(t, t.Peak)
	case *compiler.Distribution:
		p.variance += float64(copies) * scale * scale * t.Deviation * t.Deviation
	case *compiler.Packets:
		p.sizes.add(t.Sizes, mean/t.Sizes.Mean)
		p.periodic = p.periodic || isPeriodic(t)
		if t.OnOff != nil {
			addOnOff(t.OnOff, t.OnOff.Peak*t.Sizes.Mean)
		}
	}
}

// exact reports whether the pool's source has just the law of the sum.
func (p *pool) exact() bool {
	return !p.periodic && (p.members == 1 || p.family != onOffFluids && p.family != onOffPackets && p.family != gammaRates)
}

// source returns one that stands for the sum, less what was lost of it.
func (p *pool) source() *compiler.Source {
	s := new(*p.first)
	if p.members > 1 {
		s.Name = fmt.Sprintf("%s (and %d like it)", s.Name, p.members-1)
	}
	if p.mean == 0 {
		return s
	}
	if p.members > 1 || p.periodic {
		s.PacketSize = p.mean / p.packets
		s.Traffic, s.Copies, s.Scale = p.sum()
	}
	return s.Thinned(min(1, p.arriving/p.mean))
}

func (p *pool) sum() (traffic compiler.Traffic, copies int, scale float64) {
	switch p.family {
	case steadyRates:
		traffic = compiler.Constant(p.mean)
	case randomPackets:
		traffic = p.sizes.poisson().Traffic
	case gammaRates:
		traffic = &compiler.Distribution{Type: spec.Gamma, Mean: p.mean, Deviation: math.Sqrt(p.variance)}
	case onOffFluids:
		traffic = p.onOff()
	case onOffPackets:
		o, sizes := p.onOff(), p.sizes.law()
		o.Peak /= sizes.Mean
		traffic = &compiler.Packets{Rate: p.sizes.packets, Sizes: sizes, OnOff: o}
	default:
		traffic, _, scale = p.first.Offered()
		return traffic, p.copies, scale
	}
	return traffic, 1, 1
}

// onOff returns the like sources whose sum has the pool's mean, variance and memory, and nearly its mean
// peak. With n of them, each on for a share q of the time, mean = n q peak and variance = mean × peak (1 - q).
func (p *pool) onOff() *compiler.OnOff {
	const maxCount = 1_000_000
	count := maxCount * 1.0
	if rest := p.heights - p.variance; rest > 0 {
		count = min(count, max(1, math.Round(p.mean*p.mean/rest)))
	}
	peak, memory := p.variance/p.mean+p.mean/count, p.memory/p.variance
	on := p.mean / (count * peak)
	return &compiler.OnOff{Count: int(count), Peak: peak, MeanOn: memory / (1 - on), MeanOff: memory / on}
}
