package solve

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A rateBound says how far the rate of some traffic can rise, in terms that add up over
// demands. It is enough to tell the ports that need no solving. Rates are in bits per second.
type rateBound struct {
	mean, unthinned float64 // the second as if nothing were lost upstream

	// The rate is at most level plus a sum of independent terms of mean 0, whose tail is
	// no heavier than that of a gamma law with this variance and scale. level is infinite if nothing is known.
	level, variance, scale float64
	peak                   float64 // is never passed

	// Of one demand:
	flows  bool    // a part of it is some of its flows, so it has the peak of the whole
	copies float64 // the variance that hashing its copies adds, over share × (1 - share)

	hashedLevel float64 // the level that hashing a sample adds, over 1 - share

	measured bool // it rests on a trace
}

func rateBoundOf(source *compiler.Source, slot float64) rateBound {
	s := rateBound{mean: source.OfferedRate(), level: source.OfferedRate(), peak: math.Inf(1), flows: source.DescribesFlows()}
	if source.Levels() != nil { // each of its levels has a bound of its own
		s.level, s.measured = math.Inf(1), true
		return s
	}
	traffic, copies, scale := source.Offered()
	all := float64(copies) * scale
	switch t := traffic.(type) {
	case compiler.Constant:
		s.peak = s.mean
		if s.flows {
			s.copies, s.scale = s.mean*float64(t)*scale, float64(t)*scale/3
		}
	case *compiler.OnOff:
		s.variance, s.scale, s.peak = s.mean*t.Peak, t.Peak/3, float64(t.Count)*t.Peak
	case *compiler.Distribution:
		s.variance, s.scale = all*scale*t.Deviation*t.Deviation, scale*t.Deviation*t.Deviation/t.Mean
		if t.Type == spec.LogNormal {
			s.level = math.Inf(1)
		}
	case *compiler.Histogram:
		s.level = all * slices.Max(t.Bits) / slot
		s.peak = s.level
	case *compiler.Trace:
		s.level, s.measured = math.Inf(1), true
		if t.Events == nil {
			s.level = all * slices.Max(t.Volumes) / slot
			s.peak = s.level
		}
		if s.flows { // a share of its users has the square root of that share of its deviations, which is at most half of one more
			s.hashedLevel = (s.level - s.mean) / 2
		}
	default: // packets wait for each other on any link
		s.level = math.Inf(1)
	}
	return s
}

// add adds a share of one demand, of which a part is kept. It is the inner loop of a large mesh.
func (s *rateBound) add(demand *rateBound, share, kept float64) {
	s.mean += share * kept * demand.mean
	s.unthinned += share * demand.mean
	s.level += share*demand.level + (1-share)*demand.hashedLevel
	s.measured = s.measured || demand.measured
	if !demand.flows {
		s.peak += share * demand.peak
		return
	}
	s.peak += demand.peak
	s.variance += share * (demand.variance + (1-share)*demand.copies)
	if demand.scale > s.scale {
		s.scale = demand.scale
	}
}

// exceeds bounds the probability that the traffic is over a rate, by Bernstein's inequality
// (Boucheron, Lugosi and Massart, "Concentration inequalities").
func (s rateBound) exceeds(rate float64) float64 {
	rate *= 1 + 1e-12 // a link that is just full
	spare := rate - s.level
	switch {
	case s.peak <= rate:
		return 0
	case spare <= 0:
		return 1
	}
	return math.Exp(-spare * spare / (2 * (s.variance + s.scale*spare)))
}

func (it *iteration) totalAt(port int) (total rateBound) {
	for _, c := range it.crossings[port] {
		total.add(&it.rateBounds[c.demand], c.share, it.kept(c))
	}
	return total
}
