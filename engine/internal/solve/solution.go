package solve

import (
	"math"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
)

// A solution is what a method found. Delays leave out the queue's latency.
type solution struct {
	basis       result.Basis
	assumes     []string // beside what its input does
	unstable    bool
	unit        float64 // bits; 0 if nothing was rounded
	width       float64 // the relative width that was reached
	metrics     map[result.Metric]histogram.Interval
	percentiles map[float64]histogram.Interval // of delay, by tail

	delay         histogram.Band // if the delay law or the distributions were wanted
	backlog       histogram.Tail // an upper bound at the end of a slot, from a slotted method
	distributions map[result.Distribution]histogram.Band
	departures    flow.Flow   // if wanted
	track         *flow.Track // the departures, if they are known slot by slot

	// ownService is the part of the mean and the percentiles of delay that the law of delay leaves out.
	ownService float64

	rateAtLoss float64 // bits per second that come while there is loss, as a harmonic mean; 0 if unknown

	overflow *result.Overflow // of a packet queue

	ceiling *ceiling // nil if nothing is proved; not the method's to set

	bytes int // roughly what the departures hold
}

// weight returns roughly how many bytes a solution holds.
func (s *solution) weight() int {
	return 2048 + s.bytes + 16*(1+len(s.distributions))*len(s.delay[histogram.Up].Above)
}

func (s *solution) addOwnService(seconds float64) {
	s.ownService, s.metrics[result.MeanDelay] = seconds, s.metrics[result.MeanDelay].Plus(histogram.Exactly(seconds))
	for tail, quantile := range s.percentiles {
		s.percentiles[tail] = quantile.Plus(histogram.Exactly(seconds))
	}
}

// exceeds estimates the share of a queue's traffic whose delay, without the latency, is over some time.
func (s *solution) exceeds(time float64) float64 {
	if s.delay[histogram.Up].Step == 0 {
		return 0 // its law was not wanted, as nothing waits
	}
	time -= s.ownService
	return (s.delay[histogram.Down].Exceeds(time) + s.delay[histogram.Up].Exceeds(time)) / 2
}

func (s *solution) scaleDelays(factor float64) {
	s.metrics[result.MeanDelay], s.delay = s.metrics[result.MeanDelay].Times(factor), s.delay.Scaled(factor)
	for tail, quantile := range s.percentiles {
		s.percentiles[tail] = quantile.Times(factor)
	}
}

// unstable returns the solution of an unlimited buffer at a load of 1 or more.
func (p *problem) unstable(load histogram.Interval) *solution {
	endless := histogram.Exactly(math.Inf(1))
	forever := histogram.Endless()
	s := &solution{
		basis: result.Exact, unstable: true,
		metrics: map[result.Metric]histogram.Interval{
			result.Load: load, result.Utilization: histogram.Exactly(1), result.Throughput: histogram.Exactly(p.queue.Service.MeanRate()),
			result.LossRatio: {}, result.FullProbability: {}, result.MeanBacklog: endless, result.MeanDelay: endless,
		},
		percentiles: map[float64]histogram.Interval{},
		delay:       histogram.Band{forever, forever},
		departures:  p.service.flow,
	}
	for _, tail := range p.tails {
		s.percentiles[tail] = endless
	}
	return s
}

// exactSolution gathers figures that are known to rounding, with a law of delay
// that may be only bounded.
func (p *problem) exactSolution(delay histogram.Law, metrics map[result.Metric]float64) *solution {
	s := &solution{basis: result.Exact, metrics: map[result.Metric]histogram.Interval{}, percentiles: map[float64]histogram.Interval{}}
	for metric, value := range metrics {
		s.metrics[metric] = histogram.Exactly(value)
	}
	for _, tail := range p.tails {
		quantile := delay.Quantile(tail)
		s.percentiles[tail] = quantile
		if quantile.Lower < quantile.Upper {
			s.basis, s.width = result.Bound, max(s.width, quantile.Upper/quantile.Lower-1)
		}
	}
	if p.wantDelayLaw || p.wantDistributions {
		s.delay = delay.Coarsened(p.lawPoints)
	}
	return s
}

// idle returns the solution of a queue whose sources are silent.
func (p *problem) idle() *solution {
	s := p.exactSolution(histogram.Band{{Step: 1}, {Step: 1}}, map[result.Metric]float64{
		result.Load: 0, result.Utilization: 0, result.Throughput: 0, result.LossRatio: 0, result.FullProbability: 0, result.MeanBacklog: 0, result.MeanDelay: 0,
	})
	s.departures = flow.Constant(0)
	return s
}
