package judge

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// A Subject is a queue, a path or a source: its figures, with the observations
// beside them, and how much the run can have missed.
type Subject struct {
	*solve.Assessment

	// Unseen is the share of the traffic that could meet conditions of which the run
	// had none. UnseenLoss is the same for the run that observed the loss.
	Unseen, UnseenLoss float64

	InBusyHour *Subject // nil unless a run has been blended for that too
}

// inBusyHour returns the subject in its busy hour. Traffic whose averages do not vary is the same in every hour.
func (s Subject) inBusyHour() Subject {
	if s.InBusyHour != nil {
		return *s.InBusyHour
	}
	return Subject{Assessment: cmp.Or(s.Busy, s.Assessment), Unseen: s.Unseen, UnseenLoss: s.UnseenLoss}
}

// Each of the following returns the greatest value of a figure that the run leaves
// open: the upper end of its interval, and what the traffic that it missed can add.

func (s Subject) lossLeftOpen(f result.Figure) float64 {
	if f.Observed == nil {
		return math.Inf(1)
	}
	if f.Observed.Run == result.Replay {
		return f.Observed.Value // its High speaks of traffic that was not measured
	}
	return max(f.Observed.High, f.Observed.Value+s.UnseenLoss)
}

func (s Subject) meanDelayLeftOpen(f result.Figure) float64 {
	if f.Observed == nil {
		return math.Inf(1)
	}
	if s.Unseen == 0 {
		return f.Observed.High
	}
	// Where no buffer limits a delay, what was missed is taken to wait this many times the estimated mean.
	const longest = 1000
	return f.Observed.High + s.Unseen*min(s.Longest, longest*f.Upper)
}

func (s Subject) percentileLeftOpen(f result.Figure, tail float64) float64 {
	if f.Observed == nil || s.Unseen > tail/2 {
		return math.Inf(1)
	}
	return f.Observed.High
}

// averageLeftOpen is for the figures that rare conditions hardly move, such as utilization.
func (s Subject) averageLeftOpen(f result.Figure) float64 { return s.percentileLeftOpen(f, 0.02) }

// A run that knows a loss to within this factor cannot be bettered.
const narrowRun = 1.2

// LeavesOpen reports whether neither a proof nor the run settles an objective's limit on loss.
func (s Subject) LeavesOpen(objective *compiler.Objective) bool {
	f := s.Metrics[result.LossRatio]
	if s.Basis != result.Estimate || s.Unstable || f.Observed == nil {
		return false
	}
	open := s.lossLeftOpen(f)
	return open > narrowRun*f.Observed.Low && slices.ContainsFunc(objective.Limits, func(l spec.Limit) bool {
		return l.Criterion == spec.MaxLoss && f.Observed.Low <= l.Value && l.Value < open && (f.Ceiling == nil || *f.Ceiling > l.Value)
	})
}

// KnowsLossBetter reports whether another observation of the loss says more than the subject's own.
func (s Subject) KnowsLossBetter(other result.Observation) bool {
	f := s.Metrics[result.LossRatio]
	return other.High-other.Low < s.lossLeftOpen(f)-f.Observed.Low
}

// Correct replaces the estimates that the run contradicts.
//
// The run follows the traffic as it was declared, where an estimate approximates it.
// So what the run saw always raises an estimate, but lowers it only as far as
// the run rules out. A replay has no chance in it, and is simply the answer.
func (s Subject) Correct() {
	if s.Basis != result.Estimate || !s.Correctable || s.Unstable {
		return
	}
	correct := func(f result.Figure, open, near float64) result.Figure {
		corrected := correctedBy(f, open, near)
		if s.Rough {
			corrected = reachingObserved(corrected, near)
		}
		s.Simulated = s.Simulated || corrected.Lower != f.Lower || corrected.Upper != f.Upper
		return corrected
	}
	for metric, f := range s.Metrics {
		switch metric {
		case result.Load, result.Utilization, result.Throughput:
			s.Metrics[metric] = correct(f, s.averageLeftOpen(f), nearAverage)
		case result.LossRatio, result.PacketLossRatio, result.FullProbability:
			s.Metrics[metric] = correct(f, s.lossLeftOpen(f), near)
		case result.MeanDelay:
			s.Metrics[metric] = correct(f, s.meanDelayLeftOpen(f), near)
		default:
			s.Metrics[metric] = correct(f, s.averageLeftOpen(f), near)
		}
	}
	for tail, f := range s.Percentiles {
		s.Percentiles[tail] = correct(f, s.percentileLeftOpen(f, tail), near)
	}
}

// An estimate within this factor of the run's interval stands, since it has no noise. A rate is known more closely.
const near, nearAverage = 1.05, 1.01

func correctedBy(f result.Figure, open, near float64) result.Figure {
	seen := f.Observed
	switch {
	case seen == nil:
		return f
	case seen.Run == result.Replay:
		f.Lower, f.Upper = seen.Value, seen.Value
	case f.Upper*near < seen.Low:
		f.Lower, f.Upper = seen.Low, seen.High
	case f.Lower > open*near:
		f.Lower, f.Upper = seen.Low, open
	default:
		if f.Lower*near < seen.Low {
			f.Lower, f.Upper = seen.Low, max(f.Upper, seen.Value)
		}
		if f.Upper > open*near {
			f.Lower, f.Upper = min(f.Lower, seen.Value), open
		}
	}
	if f.Ceiling != nil {
		f.Lower, f.Upper = min(f.Lower, *f.Ceiling), min(f.Upper, *f.Ceiling)
	}
	return f
}

// reachingObserved widens an estimate to what the run saw, even where chance could explain the difference.
func reachingObserved(f result.Figure, near float64) result.Figure {
	if seen := f.Observed; seen != nil && seen.Value > 0 {
		if seen.Value*near < f.Lower {
			f.Lower = seen.Value
		}
		if seen.Value > f.Upper*near {
			f.Upper = min(seen.Value, *cmp.Or(f.Ceiling, &seen.Value))
		}
	}
	return f
}

// AllowForLoss raises the upper end of an estimated loss, as far as the run leaves that open.
func (s Subject) AllowForLoss(loss float64) {
	for _, metric := range []result.Metric{result.LossRatio, result.PacketLossRatio} {
		f, has := s.Metrics[metric]
		if !has || f.Observed == nil || s.Basis != result.Estimate || !s.Correctable || loss <= near*f.Upper || s.lossLeftOpen(f) < narrowRun*f.Observed.Low {
			continue
		}
		f.Upper = max(f.Upper, min(loss, s.lossLeftOpen(f), *cmp.Or(f.Ceiling, &loss)))
		s.Simulated, s.Metrics[metric] = s.Simulated || f.Upper > s.Metrics[metric].Upper, f
	}
}

// ScaleLoss multiplies the two ends of an estimated loss.
func (s Subject) ScaleLoss(lower, upper float64) {
	for _, metric := range []result.Metric{result.LossRatio, result.PacketLossRatio} {
		if f, has := s.Metrics[metric]; has && f.Observed != nil {
			most := *cmp.Or(f.Ceiling, new(1.0))
			f.Lower, f.Upper = min(most, f.Lower*lower), min(most, f.Upper*upper)
			s.Metrics[metric], s.Simulated = f, true
		}
	}
}
