package solve

import (
	"math"

	"github.com/qnet/qnet/engine/result"
)

// allowForCut widens the figures of a queue by what its input left out of a law
// that has no greatest value.
//
// Volume added to a queue raises its loss by no more than itself. It leaves the
// backlog as it is if the cut slot already fills the buffer. If not, the backlogs
// differ until one meets an edge, which takes a mean of at most (buffer + span) /
// |drift| slots by Wald's identity.
func (p *problem) allowForCut(s *solution) {
	cut := p.input.cut
	if cut.Probability == 0 || s.unstable {
		return
	}
	if s.basis == result.Exact {
		s.basis = result.Bound
	}
	raise := func(metric result.Metric, by, most float64) {
		interval := s.metrics[metric]
		interval.Upper = max(interval.Upper, min(most, interval.Upper+by))
		s.metrics[metric] = interval
	}
	arrivals, service, buffer := p.input.flow.Summary(), p.service.flow.Summary(), p.queue.Buffer
	if !math.IsInf(buffer, 1) {
		raise(result.LossRatio, cut.Excess/arrivals.Mean.Lower, 1)
	}
	if cut.Level >= buffer+service.Greatest {
		return
	}
	if cut.Significant() {
		s.basis, s.assumes = result.Estimate, []string{"no burst is more than a thousand standard deviations over the mean; the rare larger ones would make loss a little higher"}
		return
	}
	reach := arrivals.Greatest + service.Greatest
	if !math.IsInf(buffer, 1) {
		reach += buffer
	}
	apart := cut.Probability * reach / max(math.Abs(arrivals.Mean.Upper-service.Mean.Upper), 1e-9*reach)
	raise(result.MeanBacklog, apart*reach, buffer)
	raise(result.MeanDelay, apart*reach/s.metrics[result.Throughput].Lower, math.Inf(1))
	if !math.IsInf(buffer, 1) {
		raise(result.FullProbability, apart, 1)
	}
}
