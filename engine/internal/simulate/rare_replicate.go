package simulate

import (
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
)

const (
	// A run is trusted if its weighted losses are worth minEpisodes equal ones, and no replication gives more
	// than maxReplicationShare of their sum. Uneven weights suggest that still heavier ones were missed.
	minEpisodes, maxReplicationShare = 100, 0.04

	enoughEpisodes = 10_000 // which give the loss to 2%

	// A run goes on for up to maxOvertime times its effort, until it has wantedEpisodes, which give the loss to 10%.
	maxOvertime, wantedEpisodes = 3, 400
)

// bound returns what is known of the queue's term without a run.
func (e *experiment) bound() lossTerm {
	offered := e.offered(func(*compiler.Queue) float64 { return 1 })
	if offered.offered == 0 {
		return lossTerm{trusted: true}
	}
	return lossTerm{chernoffBound: math.Exp(-e.exponent) * max(1, e.expected.queues[e.queue].rate/offered.offered)}
}

// run makes as many replications as an effort allows.
func (e *experiment) run(ctx context.Context, effort float64) (lossTerm, error) {
	f, replications := e.bound(), effort/e.replicationCost()
	if replications < minEpisodes {
		return f, nil
	}
	e.buildMachine()
	chances := make([]float64, len(e.mixture))
	for i, c := range e.mixture {
		chances[i] = c.chance
	}
	choice := newAlias(chances)

	var lost, dropped moments
	upstream := map[*compiler.Queue]tally{}
	for lost.n < replications && lost.episodes() < enoughEpisodes || lost.n < maxOvertime*replications && lost.episodes() < wantedEpisodes {
		if err := ctx.Err(); err != nil {
			return f, err
		}
		f.packets += e.replicate(e.mixture[choice.pick(e.random.Uint64())])
		var weight float64
		if e.objectiveMeter.lost > 0 || len(e.ports) > 1 {
			weight = e.weight()
		}
		lost.add(weight * e.objectiveMeter.lost)
		dropped.add(weight * e.objectiveMeter.dropped)
		for _, p := range e.ports[:len(e.ports)-1] {
			upstream[p.queue] = tally{offered: upstream[p.queue].offered + weight*p.meter.offered, lost: upstream[p.queue].lost + weight*p.meter.lost}
		}
	}
	offered := e.offered(func(queue *compiler.Queue) float64 {
		if t := upstream[queue]; t.lost > 0 {
			return 1 - t.lost/t.offered
		}
		return 1
	})
	f.loss, f.time = lost.mean(offered.offered*e.counted), lost.n*e.horizon
	if offered.packets > 0 {
		f.packetLoss = dropped.mean(offered.packets * e.counted)
	}
	f.trusted = lost.episodes() >= minEpisodes && lost.greatest <= maxReplicationShare*lost.sum
	return f, nil
}

// replicate runs the machine once under a tilt, and returns the packets that it was offered.
func (e *experiment) replicate(c component) (packets float64) {
	for _, t := range c.tilts {
		t.draw(e.horizon)
	}
	e.block.end = 0
	for _, p := range e.ports {
		p.discipline.empty()
		p.pipe.empty()
	}
	for _, end := range []float64{e.horizon - e.counted, e.horizon} {
		for _, p := range e.ports {
			p.meter.tally = tally{}
		}
		e.block.next(end)
		e.emit(&e.block)
		e.carry(&e.block)
		packets += e.ports[len(e.ports)-1].meter.packets
	}
	return packets
}

// weight returns the likelihood ratio of the last replication: its density under the declared law over that under the mixture.
func (e *experiment) weight() float64 {
	var density float64
	for _, c := range e.mixture {
		var logRatio float64
		for _, t := range c.tilts {
			logRatio += t.logRatio()
		}
		density += c.chance * math.Exp(logRatio)
	}
	return 1 / density
}

// offered returns the bits and packets in a second of the objective's traffic, given the share that each queue keeps.
func (e *experiment) offered(kept func(*compiler.Queue) float64) (rates tally) {
	if source := e.objective.Source; source != nil {
		return tally{offered: e.profiles[source].rate, packets: e.profiles[source].packets}
	}
	first := e.objective.Queues[0]
	for _, source := range e.sources {
		share := e.shareAlong(source, first, func(node compiler.Node) float64 {
			if queue, ok := node.(*compiler.Queue); ok {
				return kept(queue)
			}
			return e.routed(node, source)
		})
		for i, next := range e.objective.Queues[1:] {
			share *= e.whole.shareReaching(e.objective.Queues[i].Out, next, source, map[compiler.Node]float64{})
		}
		rates.offered, rates.packets = rates.offered+share*e.profiles[source].rate, rates.packets+share*e.profiles[source].packets
	}
	return rates
}

// moments holds the count, the sum, the sum of squares and the greatest of some independent values.
type moments struct{ n, sum, squares, greatest float64 }

func (s *moments) add(value float64) {
	*s = moments{s.n + 1, s.sum + value, s.squares + value*value, max(s.greatest, value)}
}

// episodes returns the effective number of values (Kish, "Survey sampling").
func (s *moments) episodes() float64 {
	if s.squares == 0 {
		return 0
	}
	return s.sum * s.sum / s.squares
}

// mean estimates the mean of the values, divided by a divisor.
func (s *moments) mean(divisor float64) mean {
	scale := s.n * divisor
	return mean{s.sum / scale, max(0, s.squares-s.sum*s.sum/s.n) / (scale * scale)}
}
