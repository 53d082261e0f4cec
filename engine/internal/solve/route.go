package solve

import (
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
)

// route returns a queue's loss and delays as those of a path or a source that has all its traffic.
func (a *Assessment) route() *Assessment {
	r := new(*a)
	r.Metrics, r.Percentiles, r.Distributions = map[result.Metric]result.Figure{}, maps.Clone(a.Percentiles), nil
	for _, metric := range []result.Metric{result.LossRatio, result.PacketLossRatio, result.MeanDelay} {
		if figure, has := a.Metrics[metric]; has {
			r.Metrics[metric] = figure
		}
	}
	if curve, ok := a.Distributions[result.DelayDistribution]; ok {
		r.Distributions = map[result.Distribution]result.Curve{result.DelayDistribution: curve}
	}
	return r
}

const partByVariation = "a queue's loss and delay are shared among its sources by how bursty each is; one source's share may be higher or lower"

// estimatedRoute returns an assessment for traffic that ends at the queue, with figures that are yet to be set.
func (a *Assessment) estimatedRoute() *Assessment {
	r := a.route()
	r.Basis, r.Distributions, r.Longest = result.Estimate, nil, math.Inf(1)
	r.Assumes = append(slices.Clip(r.Assumes), partByVariation)
	return r
}

// setFigures takes what all of some traffic has met.
func (a *Assessment) setFigures(met portion, tails []float64) {
	a.Metrics[result.LossRatio] = figureOf(met.lost.Times(1/met.share).Within(0, 1))
	a.Metrics[result.MeanDelay] = figureOf(met.delay.Times(1 / met.share))
	if _, has := a.Metrics[result.PacketLossRatio]; has {
		a.Metrics[result.PacketLossRatio] = a.Metrics[result.LossRatio]
	}
	a.Percentiles = map[float64]result.Figure{}
	for i, tail := range tails {
		a.Percentiles[tail] = figureOf(met.percentile(i))
	}
	a.Unstable = a.Unstable || math.IsInf(met.delay.Lower, 1)
}

// assessSources returns the figures of each source that reaches a queue, given the
// portions that leave the network.
func (s *Solver) assessSources(leaving []portion, queues solvedQueues, solved *Solved) map[*compiler.Source]*Assessment {
	sources := map[*compiler.Source]*Assessment{}
	for _, p := range leaving {
		if p.last == nil {
			continue
		}
		last := solved.At(p.last, p.source.Class)
		if p.visits == 1 && queues[p.last].of(p.source).treatsAlike {
			sources[p.source] = last.route()
			sources[p.source].Distributions = nil
			continue
		}
		a := last.estimatedRoute()
		if !p.source.HasPackets() {
			delete(a.Metrics, result.PacketLossRatio)
		}
		a.setFigures(p, s.sourceTails)
		sources[p.source] = a
		along := s.reached[p.source] // known only if an objective names the source
		if p.visits == 1 {
			along, a.Sole = []*compiler.Queue{p.last}, last
		}
		legs := make([]leg, len(along))
		for i, queue := range along {
			legs[i] = leg{queues[queue].of(p.source), p.source.OfferedRate()}
		}
		if len(legs) > 0 {
			a.addCeilings(legs, lossCeiling(legs))
		}
	}
	return sources
}
