package solve

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
)

// An arrival is the part of a demand that has reached a node, with what it has met.
type arrival struct {
	portion
	latency float64 // weighted by its share, as its delay is
	longest float64 // no delay is longer

	// Its slowest path has about this delay at least, and this part of it takes that path.
	floor, slowest float64
}

// A trail holds the arrival of one demand at each node.
type trail []arrival

func (m *Mesh) newTrail() trail { return make(trail, len(m.Routers)) }

func (a arrival) after(h *hop, share, latency, longer float64) arrival {
	factor := share / a.share
	a.share, a.lost, a.delay, a.latency = share, a.lost.Times(factor), a.delay.Times(factor), a.latency*factor+latency*share
	a.portion = a.portion.after(h.longerBy(longer))
	a.longest, a.floor = a.longest+h.longest, a.floor+min(h.meanDelay.Lower, h.percentiles[0].Lower)+longer
	return a
}

func (a arrival) joined(other arrival) arrival {
	if other.floor > a.floor {
		a, other = other, a
	}
	slowest := a.slowest * a.share
	if other.floor >= a.floor*(1-1e-12) {
		slowest += other.slowest * other.share
	}
	a.portion, a.latency, a.longest = a.portion.joined(other.portion), a.latency+other.latency, max(a.longest, other.longest)
	a.slowest = slowest / a.share
	return a
}

var demandAssumes = []string{thinnedOnTheWay, partByVariation}

// assessDemand follows a demand along its legs. It returns nil if one of its ends is down.
func (it *iteration) assessDemand(d int, trail trail) *Assessment {
	demand, legs := it.Mesh.Demands[d], it.Routing.Legs[d]
	switch {
	case !it.Routing.Sends(demand):
		return nil
	case len(legs) == 0:
		return it.cutOff()
	}
	for _, leg := range legs {
		trail[it.Mesh.Ports[leg.Port].To].share = 0
	}
	trail[demand.From] = arrival{portion: portion{share: 1}, slowest: 1}
	a := &Assessment{
		Figures: result.Figures{Basis: result.Estimate, Assumes: demandAssumes, Precision: estimatePrecision, Metrics: map[result.Metric]result.Figure{}},
		Quiet:   true, Correctable: tracked(it.solver.network.Settings),
	}
	shared := false
	for _, leg := range legs {
		port, h, whole := it.Mesh.Ports[leg.Port], it.hopOf(leg.Port, d), it.Ports[leg.Port].Whole
		longer := 0.0
		if h.size > 0 && demand.PacketSize > 0 {
			longer = (demand.PacketSize - h.size) / port.Link.Rate
		}
		next := trail[port.From].after(h, leg.Share, port.Link.Latency, longer)
		if trail[port.To].share > 0 {
			next = next.joined(trail[port.To])
		}
		trail[port.To], shared = next, shared || leg.Share < 1
		a.Quiet, a.Measured = a.Quiet && whole.Quiet, a.Measured || whole.Measured
		a.Rough = a.Rough || whole.Rough
	}
	if shared && !demand.DescribesFlows() && it.rateBounds[d].level > it.rateBounds[d].mean {
		a.Assumes = append(slices.Clip(a.Assumes), sharedEvenly)
	}
	if demand.HasPackets() {
		a.Metrics[result.PacketLossRatio] = result.Figure{}
	}
	it.setDemandFigures(a, trail[demand.To])
	return a
}

func (m *Mesh) setDemandFigures(a *Assessment, met arrival) {
	a.setFigures(met.portion, m.tails)
	a.Latency, a.Longest = met.latency/met.share, met.longest
	if m.steady {
		a.Basis, a.Assumes, a.Precision = result.Exact, []string{}, boundPrecision
	}
	under := func(f result.Figure) result.Figure {
		switch {
		case !m.steady:
			f = a.under(f, a.Longest)
		case f.Upper > f.Lower*(1+1e-8):
			a.Basis = result.Bound
		}
		return f
	}
	a.Metrics[result.MeanDelay] = under(a.Metrics[result.MeanDelay])
	for tail, f := range a.Percentiles {
		if met.slowest > tail {
			f.Lower = min(max(f.Lower, met.floor), f.Upper)
		}
		a.Percentiles[tail] = under(f)
	}
}

// cutOff returns the figures of a demand that has no path. None of it arrives, however long one waits.
func (m *Mesh) cutOff() *Assessment {
	never := figureOf(histogram.Exactly(math.Inf(1)))
	a := &Assessment{
		Figures: result.Figures{
			Basis: result.Exact, Assumes: []string{}, Precision: boundPrecision,
			Metrics: map[result.Metric]result.Figure{result.LossRatio: {Lower: 1, Upper: 1}, result.MeanDelay: never},
		},
		Percentiles: map[float64]result.Figure{}, Longest: math.Inf(1), CutOff: true, Quiet: true,
	}
	for _, tail := range m.tails {
		a.Percentiles[tail] = never
	}
	return a
}
