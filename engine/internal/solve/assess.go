package solve

import (
	"maps"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// An Assessment is the figures of a queue or a path, with every percentile of
// delay that an objective may ask for.
type Assessment struct {
	result.Figures
	Percentiles map[float64]result.Figure // by tail
	Measured    bool                      // the figures rest on a trace

	// Correctable is set if the figures are qnet's best estimates, which a run may
	// improve on. It is not if the model asks for the method of one of the papers.
	Correctable bool

	Longest float64 // no delay is longer, or for a class hardly any; infinite if that is not known

	Latency float64 // the part of the mean delay that distance makes, where that is known

	Quiet  bool // it is part of a mesh, and its traffic hardly ever waits
	CutOff bool // it is a demand that has no path

	// Rough is set if the estimates are no better than a short run, as behind a policy or a token bucket.
	Rough bool

	// Sole is the one queue of a source that crosses no other, or nil.
	Sole *Assessment

	// Busy holds the figures of the busy hour, where averages vary over time. Coarse is
	// set if they were solved at too few levels for a pass to rest on.
	Busy   *Assessment
	Coarse bool

	// Of a queue:
	Method   spec.Method      // by which it was solved
	Offer    *load.Offer      // nil unless a limit on load, or a trace of averages, calls for it
	OfClass  bool             // the offer is that of a class of a policy
	Unit     float64          // bits to which it was rounded, or 0
	Overflow *result.Overflow // nil unless it is a stable packet queue
	width    float64          // the relative width that was reached
	lineage  lineage
	method   method
}

func assessQueue(solved *solvedQueue, settings spec.Settings, distributions bool) *Assessment {
	queue := solved.queue
	approximate := solved.lineage.approximate()
	a := &Assessment{
		Figures: result.Figures{
			Basis: solved.basis, Assumes: solved.lineage.assumptions(tracked(settings)), Metrics: map[result.Metric]result.Figure{},
			Precision: precisionOf(settings, approximate), Unstable: solved.unstable,
		},
		Latency: queue.Latency, Longest: solved.proof.longest + queue.Latency, Percentiles: map[float64]result.Figure{}, Measured: solved.lineage.measured,
		Unit: solved.unit, width: solved.width, Overflow: solved.overflow, lineage: solved.lineage, Method: queue.Method,
	}
	if solved.tooLarge {
		a.Method, a.Assumes = spec.HistogramMethod, append(a.Assumes, "slots stand in for the packet method, for which the queue has too many states")
	}
	a.method = methods[a.Method]
	if approximate {
		a.Basis = result.Estimate
	}
	a.Correctable = tracked(settings) && !solved.lineage.classed
	a.Rough = solved.lineage.restsOn(byClasses) || solved.lineage.restsOn(asBucket)
	a.Assumes = append(a.Assumes, solved.assumes...)
	if a.method.assumes != "" {
		a.Assumes = append(a.Assumes, a.method.assumes)
	}
	figure := func(i histogram.Interval) result.Figure {
		if a.Basis != result.Bound && i.Upper <= i.Lower*(1+1e-8) {
			i = histogram.Exactly(i.Middle()) // the ends differ by rounding alone
		}
		return figureOf(i)
	}
	latency := histogram.Exactly(queue.Latency)
	for metric, interval := range solved.metrics {
		if metric == result.MeanDelay {
			interval = interval.Plus(latency)
		}
		a.Metrics[metric] = figure(interval)
	}
	if solved.packets {
		a.Metrics[result.PacketLossRatio] = a.Metrics[result.LossRatio]
	}
	for tail, interval := range solved.percentiles {
		a.Percentiles[tail] = figure(interval.Plus(latency))
	}

	if distributions && !solved.unstable {
		a.Distributions = map[result.Distribution]result.Curve{result.DelayDistribution: curveOf(solved.delay, queue.Latency+solved.ownService)}
		for name, band := range solved.distributions {
			a.Distributions[name] = curveOf(band, 0)
		}
	}
	if queue.Sizeless {
		a.leaveOutBits()
	}
	a.addQueueCeilings(solved)
	if solved.share > 0 {
		const unlucky = 4 // times as long as at its usual share: few even of the delays that a run misses are longer
		a.Longest = min(a.Longest, queue.Latency+unlucky*queue.Buffer/solved.share)
	}
	return a
}

// curveOf samples a band, shifted by an offset, until its upper tail is negligible.
func curveOf(band histogram.Band, offset float64) result.Curve {
	const points, negligible = 256, 1e-16
	lower, upper := band[histogram.Down], band[histogram.Up]
	last := 0
	for last < len(upper.Above) && upper.Above[last] > negligible {
		last++
	}
	stride := last/(points+1) + 1
	var c result.Curve
	add := func(k int) {
		x := float64(k) * upper.Step
		c.X, c.Lower, c.Upper = append(c.X, offset+x), append(c.Lower, min(lower.Exceeds(x), upper.At(k), 1)), append(c.Upper, min(upper.At(k), 1))
	}
	for k := 0; k < last-1; k += stride {
		add(k)
	}
	for k := max(0, last-1); k <= last; k++ { // a finite buffer's tail ends in a step
		add(k)
	}
	return c
}

// leaveOutBits removes the figures that mean nothing for packets without a size.
func (a *Assessment) leaveOutBits() {
	delete(a.Metrics, result.Throughput)
	delete(a.Metrics, result.MeanBacklog)
	for _, name := range []result.Distribution{result.BacklogDistribution, result.DepartureDistribution, result.LossDistribution} {
		delete(a.Distributions, name)
	}
}

func figureOf(i histogram.Interval) result.Figure {
	return result.Figure{Lower: i.Lower, Upper: i.Upper}
}

// clone returns an assessment whose figures can be changed by themselves.
func (a *Assessment) clone() *Assessment {
	c := new(*a)
	c.Metrics, c.Percentiles, c.Distributions = maps.Clone(a.Metrics), maps.Clone(a.Percentiles), maps.Clone(a.Distributions)
	return c
}
