package compiler

import (
	"math"
	"slices"
)

// FlowLife is the mean time in seconds for which one of a source's copies keeps its
// path, before it ends and another takes its place. It is far longer than any buffer.
const FlowLife = 60.0

// DescribesFlows reports whether the model says what the flows of a source are, so
// that equal-cost routing can send each whole along one path. Other traffic is shared evenly.
//
// A flow is an on period, a packet of a Poisson process, or else one of the source's copies.
// A distribution is taken as the sum of many small flows, and so is traffic with bursts.
func (s *Source) DescribesFlows() bool {
	if s.Bursts() != nil {
		return true
	}
	switch t := s.Traffic.(type) {
	case *OnOff, *Distribution:
		return true
	case *Packets:
		return t.OnOff != nil || t.Phases() == 1 || s.Copies > 1
	case Constant:
		return s.Copies > 1
	}
	return false
}

// Hashed returns what a path gets of a source, if each of its flows takes that path with
// some probability. It has that share of the mean, and also of the variance, where an even
// share would have the square of it.
func (s *Source) Hashed(share float64) *Source {
	if share == 1 || !s.DescribesFlows() || s.OfferedRate() == 0 || s.Levels() != nil {
		return s.Thinned(share)
	}
	if s.Bursts() != nil {
		return s.averaging(share * s.OfferedRate())
	}
	hashed := *s
	resident := func(peak float64) *OnOff {
		return &OnOff{Count: 1, Peak: peak, MeanOn: FlowLife / (1 - share), MeanOff: FlowLife / share}
	}
	switch t := s.Traffic.(type) {
	case Constant:
		hashed.Traffic = resident(float64(t))
	case *OnOff:
		hashed.Traffic = t.rarer(share)
	case *Distribution:
		hashed.Traffic = &Distribution{t.Type, t.Mean * share, t.Deviation * math.Sqrt(share)}
	case *Packets:
		switch {
		case t.OnOff != nil:
			hashed.Traffic = &Packets{Rate: t.Rate * share, Sizes: t.Sizes, OnOff: t.OnOff.rarer(share)}
		case t.Phases() == 1:
			return s.Thinned(share)
		case t.Phases() == 0:
			hashed.Traffic = &Packets{Rate: t.Rate * share, Sizes: t.Sizes, OnOff: resident(t.Rate)}
		default:
			hashed.Traffic, hashed.Scale = t.scaled(s.Scale).interrupted(share), 1
		}
	}
	return &hashed
}

// rarer returns the sources with only a share of their on periods.
func (o *OnOff) rarer(share float64) *OnOff {
	return &OnOff{o.Count, o.Peak, o.MeanOn, (o.MeanOn+o.MeanOff)/share - o.MeanOn}
}

// interrupted returns a Markovian process that is present for a share of the time. It has one more phase, in which it is away.
func (p *Packets) interrupted(share float64) *Packets {
	leaves, returns, away := (1-share)/FlowLife, share/FlowLife, p.Phases()
	d0, d1 := timesEach(p.D0, 1), timesEach(p.D1, 1)
	for i := range away {
		d0[i][i] -= leaves
		d0[i], d1[i] = append(d0[i], leaves), append(d1[i], 0)
	}
	return &Packets{
		Rate: p.Rate * share, Sizes: p.Sizes, Phase: append(times(p.Phase, share), 1-share),
		D0: append(d0, slices.Concat(times(p.Phase, returns), []float64{-returns})), D1: append(d1, make([]float64, away+1)),
	}
}
