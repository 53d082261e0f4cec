package solve

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// A levelPort is a port as it is at one level of its averages.
type levelPort struct {
	*PortFigures
	rates []float64 // by crossing
}

// solveLevels solves a port whose traffic changes over time at a few levels, and blends them.
func (it *iteration) solveLevels(ctx context.Context, port int, offer *load.Offer, total rateBound) (*PortFigures, error) {
	for _, class := range it.judged[port] {
		offer.Watch(func(s *compiler.Source) bool { return s.Class == class })
	}
	for _, c := range it.crossings[port] {
		if demand := it.Mesh.Demands[c.demand]; it.judgedDemands[int(c.demand)] {
			offer.Watch(func(s *compiler.Source) bool { return s == demand.Source })
		}
	}
	schedule, ladder := load.Group([]*load.Offer{offer}), Ladder(it.tails)
	levels := make([]levelPort, len(schedule.Levels))
	for k, steps := range schedule.Levels {
		at := it.during(port, steps)
		at.tails = ladder
		solved, err := at.solvePort(ctx, port, at.totalAt(port))
		if err != nil {
			return nil, err
		}
		levels[k] = levelPort{solved, list.Map(it.crossings[port], func(c crossing) float64 { return c.share * at.rateBounds[c.demand].mean })}
	}
	hour := offer.Course().Hour
	levels[0].Queue = offer.Queue
	p, busy := it.blendPort(port, levels, schedule.Shares(nil), ladder), it.blendPort(port, levels, schedule.Shares(hour.Steps), ladder)
	p.rate, p.busy = total.mean, busy
	set := func(whole, busy *Assessment, offer *load.Offer) {
		whole.Coarse, busy.Coarse = schedule.Coarse, schedule.Coarse
		whole.SetBusyHour(busy, hour)
		if offer != nil {
			whole.SetCourse(offer, hour)
		}
	}
	set(p.Whole, busy.Whole, offer)
	for name, class := range p.Classes {
		class.OfClass = true
		set(class, busy.Classes[name], offer.OfPolicyClass(name))
	}
	for name, class := range p.ofClass {
		set(class, busy.ofClass[name], nil)
	}
	return p, nil
}

// during returns the iteration with the demands that cross a port at their mean rates over some steps.
func (it *iteration) during(port int, steps []int) *iteration {
	mesh := *it.Mesh
	mesh.Mesh, mesh.rateBounds = new(*mesh.Mesh), slices.Clone(mesh.rateBounds)
	mesh.Demands = slices.Clone(mesh.Demands)
	for _, c := range it.crossings[port] {
		if demand := *mesh.Demands[c.demand]; demand.Levels() != nil {
			demand.Source = demand.During(steps)
			mesh.Demands[c.demand], mesh.rateBounds[c.demand] = &demand, rateBoundOf(demand.Source, it.solver.network.Settings.Slot)
		}
	}
	return &iteration{Mesh: &mesh, MeshState: it.MeshState, tolerance: it.tolerance}
}

// blendPort returns the figures of a port that spends some shares of the time at its levels.
// Its hops drop nothing, since what is lost at one hour says nothing of the peak at another.
func (it *iteration) blendPort(port int, levels []levelPort, shares, ladder []float64) *PortFigures {
	crossings := it.crossings[port]
	blend := func(figuresOf func(*PortFigures) *Assessment, takes func(class string) bool) *Assessment {
		phases := make([]Phase, len(levels))
		for k, level := range levels {
			phases[k] = Phase{Assessment: figuresOf(level.PortFigures), Time: shares[k]}
			if phases[k].Assessment == nil {
				phases[k].Assessment = it.quiet(level.Queue, rateBound{}, 0)
				for _, tail := range ladder {
					phases[k].Percentiles[tail] = phases[k].Percentiles[P99]
				}
			}
			for i, c := range crossings {
				if takes(it.Mesh.Demands[c.demand].Class) {
					phases[k].Rate += level.rates[i]
				}
			}
		}
		return Blend(phases, it.tails)
	}
	p := &PortFigures{Queue: levels[0].Queue, Classes: map[string]*Assessment{}, ofClass: map[string]*Assessment{}}
	p.Whole = blend(func(p *PortFigures) *Assessment { return p.Whole }, func(string) bool { return true })
	for i, class := range p.Queue.ClassList() {
		p.Classes[class.Name] = blend(func(p *PortFigures) *Assessment { return p.Classes[class.Name] }, func(own string) bool { return p.Queue.Policy.Of(own) == i })
	}
	for _, class := range it.judged[port] {
		if p.Classes[class] == nil {
			p.ofClass[class] = blend(func(p *PortFigures) *Assessment { return p.ofClass[class] }, func(own string) bool { return own == class })
		}
	}
	if p.Whole.Quiet {
		p.hops = []hop{it.blendHop(levels, shares, ladder, 0)}
		return p
	}
	for i := range crossings {
		p.hops, p.poolOf = append(p.hops, it.blendHop(levels, shares, ladder, i)), append(p.poolOf, i)
	}
	return p
}

// blendHop returns what one crossing meets, weighted by when it sends.
func (it *iteration) blendHop(levels []levelPort, shares, ladder []float64, crossing int) (blend hop) {
	hops, phases := make([]*hop, len(levels)), make([]Phase, len(levels))
	for k, level := range levels {
		hops[k] = &level.hops[0]
		if level.poolOf != nil {
			hops[k] = &level.hops[level.poolOf[crossing]]
		}
		lost := &Assessment{Figures: result.Figures{Metrics: map[result.Metric]result.Figure{result.LossRatio: figureOf(hops[k].loss)}}}
		phases[k] = Phase{lost, shares[k], level.rates[crossing]}
	}
	w := weightsOf(phases)
	for k, h := range hops {
		blend.loss = blend.loss.Plus(h.loss.Times(w.offered[k]))
		if w.carried[k] > 0 {
			blend.meanDelay, blend.longest, blend.size = blend.meanDelay.Plus(h.meanDelay.Times(w.carried[k])), max(blend.longest, h.longest), blend.size+w.carried[k]*h.size
		}
	}
	for _, tail := range it.tails {
		upper := blendQuantile(ladder, w.carried, tail, func(k, rung int) float64 { return hops[k].percentiles[rung].Upper })
		lower := blendQuantile(ladder, w.carried, tail, func(k, rung int) float64 { return hops[k].percentiles[rung].Lower })
		blend.percentiles = append(blend.percentiles, histogram.Interval{Lower: min(lower, upper), Upper: upper})
	}
	return blend
}

// addBusyHours gives each demand that was assessed what it would meet if every link on its way
// were in its own busy hour. It is named by that of the link that loses most, or else is busiest.
func (it *iteration) addBusyHours(trail trail) {
	if !it.hasLevels {
		return
	}
	state := *it.MeshState
	state.Ports = list.Map(state.Ports, func(p *PortFigures) *PortFigures { return cmp.Or(p.busy, p) })
	busy := &iteration{Mesh: it.Mesh, MeshState: &state}
	for _, d := range it.affected.members {
		var worst *Assessment
		for _, leg := range state.Routing.Legs[d] {
			port := it.Ports[leg.Port].Whole
			it.Demands[d].Coarse = it.Demands[d].Coarse || port.Coarse
			if port.Busy != nil && (worst == nil || CompareHarm(port.Busy, worst.Busy) > 0) {
				worst = port
			}
		}
		if worst != nil {
			it.Demands[d].SetBusyHour(busy.assessDemand(d, trail), worst.hour())
		}
	}
}

// HasLevels reports whether the mean rate of some source changes over time.
func HasLevels(sources []*compiler.Source) bool {
	return slices.ContainsFunc(sources, func(s *compiler.Source) bool { return s.Levels() != nil })
}
