package plan

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// A Shortfall is a check that is unmet in one state of a routed network, with what is to blame.
type Shortfall struct {
	Objective string
	Check     result.Check // its Case names the state

	// Either some links are too slow, or no rate can help for some Cause.
	Links []SlowLink
	Cause result.Cause
}

// A SlowLink is one that adds much to an unmet figure.
type SlowLink struct {
	*spec.Link
	Offered float64 // the mean rate that comes to it in that state
	Least   float64 // under this rate the check cannot be met, whatever other links do; it may be 0
	Alone   bool    // its own figure is over the limit

	adds float64 // to the figure
}

// reportShortfalls tells the caller of each check that a state does not meet.
func (p *meshPlan) reportShortfalls(s *state, objective int) {
	o := p.Objectives[objective]
	for limit, c := range s.checks[objective] {
		if c.Verdict != result.Pass && p.options.Shortfalls != nil {
			where := *c.Case
			where.Down, c.Case = p.downAt(s.rank), &where
			shortfall := Shortfall{Objective: o.Name, Check: c}
			shortfall.Links, shortfall.Cause = p.blame(s, o, limit, c)
			p.options.Shortfalls(shortfall)
		}
	}
}

// blame returns the links that add at least half as much to a figure as the one that adds most, and
// any that is alone over the limit. If nothing is added by waiting or loss, the busiest stand for them.
func (p *meshPlan) blame(s *state, o *compiler.MeshObjective, limit int, c result.Check) ([]SlowLink, result.Cause) {
	var legs []compiler.Leg
	class, latency := o.Class, 0.0
	for _, port := range o.Ports {
		legs, latency = append(legs, compiler.Leg{Port: port, Share: 1}), p.Ports[port].Link.Latency
	}
	if o.Ports == nil {
		if s.Demands[o.Demand].CutOff {
			return nil, result.NoPath
		}
		legs, class, latency = s.Routing.Legs[o.Demand], p.Demands[o.Demand].Class, s.Demands[o.Demand].Latency
	}
	links := list.Map(legs, func(leg compiler.Leg) SlowLink { return p.slowLink(s, o, limit, leg, class) })
	most := slices.MaxFunc(links, func(a, b SlowLink) int { return cmp.Compare(a.adds, b.adds) }).adds
	if isDelay(c.Criterion) && (c.Criterion == spec.MaxMeanDelay || o.Ports != nil) && latency > c.Limit || isDelay(c.Criterion) && most == 0 && c.Figure.Lower > c.Limit {
		return nil, result.Latency
	}
	if most == 0 {
		return []SlowLink{slices.MaxFunc(links, func(a, b SlowLink) int { return cmp.Compare(a.Offered/a.Rate, b.Offered/b.Rate) })}, ""
	}
	addsUp := c.Criterion == spec.MaxLoss || isDelay(c.Criterion)
	if alone := list.Filter(links, func(l SlowLink) bool { return l.Alone }); len(alone) > 0 && !addsUp {
		return alone, ""
	}
	return list.Filter(links, func(l SlowLink) bool { return l.Alone || l.adds >= most/2 }), ""
}

func isDelay(c spec.Criterion) bool { return c == spec.MaxDelay || c == spec.MaxMeanDelay }

// slowLink judges one leg as if it were the objective's target.
func (p *meshPlan) slowLink(s *state, o *compiler.MeshObjective, limit int, leg compiler.Leg, class string) SlowLink {
	port := s.Ports[leg.Port]
	met := port.Of(class)
	if policy := port.Queue.Policy; met == nil && policy != nil && policy.Of(class) >= 0 {
		met = port.Classes[policy.Classes[policy.Of(class)].Name]
	}
	met = cmp.Or(met, port.Whole)
	carried := cmp.Or(port.Classes[o.Class], port.Whole)
	own := judge.Checks(o.Objective, judge.Subject{Assessment: met}, []*solve.Assessment{carried}, p.settings)[limit]

	l := SlowLink{Link: p.Ports[leg.Port].Link, adds: own.Figure.Greatest()}
	l.Offered = port.Whole.Metrics[result.Load].Lower * l.Rate
	switch own.Criterion {
	case spec.MaxLoss: // what exceeds the rate is lost, and without a policy all lose alike
		l.adds *= leg.Share
		l.Alone = l.adds > own.Limit
		if port.Queue.Policy == nil && (o.Ports != nil && class == "" || met.Basis == result.Exact) {
			l.Least = l.Offered * (1 - own.Limit/leg.Share)
		}
	case spec.MaxDelay, spec.MaxMeanDelay:
		l.Alone = leg.Share == 1 && l.adds > own.Limit
		l.adds -= l.Latency
		if l.adds < 1e-12*l.Latency {
			l.adds = 0
		}
	default: // a share of the rate
		l.Alone = l.adds > own.Limit
		if own.Criterion == spec.MaxUtilization && carried == port.Whole && port.Queue.Policy == nil && own.Limit < 1 && met.Basis == result.Exact {
			own.Figure = carried.Metrics[result.Load]
		}
		if own.Limit > 0 {
			l.Least = l.Rate * own.Figure.Lower / own.Limit
		}
	}
	return l
}
