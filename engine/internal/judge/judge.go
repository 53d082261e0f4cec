// Package judge gives objectives their verdicts. It computes no figure.
package judge

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// Checks checks each limit of an objective against its target. queues holds the figures of those
// that the target crosses, or of its class there, and is needed only if it [LooksAtQueues].
func Checks(objective spec.Objective, target Subject, queues []*solve.Assessment, settings spec.Settings) []result.Check {
	if objective.Period == spec.BusyHour {
		hour := target.BusyHour
		objective.Period, queues = spec.WholeTrace, list.Map(queues, func(q *solve.Assessment) *solve.Assessment { return cmp.Or(q.Busy, q) })
		checks := Checks(objective, target.inBusyHour(), queues, settings)
		for i := 0; hour != nil && i < len(checks); i++ {
			checks[i].Figure.Time = hour.From
		}
		return checks
	}
	checks := make([]result.Check, 0, len(objective.Limits))
	for _, limit := range objective.Limits {
		c := check{Check: result.Check{Criterion: limit.Criterion, Limit: limit.Value}, basis: target.Basis, open: math.Inf(1)}
		switch limit.Criterion {
		case spec.MaxLoss:
			c.Figure = target.Metrics[result.LossRatio]
			c.open = target.lossLeftOpen(c.Figure)
		case spec.MaxDelay:
			c.Figure, c.Percentile = target.Percentiles[solve.Tail(objective)], objective.Percentile
			c.open = target.percentileLeftOpen(c.Figure, solve.Tail(objective))
		case spec.MaxMeanDelay:
			c.Figure = target.Metrics[result.MeanDelay]
			c.open = target.meanDelayLeftOpen(c.Figure)
		case spec.MaxUtilization:
			c.Figure = busiest(queues)
			c.open = target.averageLeftOpen(c.Figure)
		case spec.MaxLoad:
			checks = append(checks, checkLoad(objective, limit, target, queues, settings))
			continue
		case spec.MaxConsecutiveLosses:
			c.Probability = objective.Probability
			if !target.Unstable {
				c.Figure = lossesQuantile(target.Overflow.Period, objective.Probability)
			}
		}
		c.Verdict, c.Reason = c.decide(target, objective.Proof, settings)
		c.Evidence = c.evidence(target)
		checks = append(checks, c.Check)
	}
	return checks
}

// LooksAtQueues reports whether an objective limits a figure that only queues have, and so takes the worst on its target's way.
func LooksAtQueues(objective spec.Objective) bool {
	return slices.ContainsFunc(objective.Limits, func(l spec.Limit) bool { return l.Criterion == spec.MaxUtilization || l.Criterion == spec.MaxLoad })
}

// A check is one limit on its way to a verdict.
type check struct {
	result.Check
	basis result.Basis
	open  float64 // the greatest value that the run leaves open
}

// limit allows for a figure that equals its limit but for the last digits.
func (c check) limit() float64 { return c.Limit * (1 + 1e-12) }

func (c check) provedWithin() bool {
	proved, has := provedUpper(c.Figure, c.basis)
	return has && proved <= c.limit()
}

func (c check) seenOver() bool { return c.Figure.Observed != nil && c.Figure.Observed.Low > c.limit() }

// EstimateMargin is the factor by which an estimated loss must be under its limit if
// a run could not confirm it. Such estimates are good to about 1.5 times, so with
// this margin none passes whose truth is a quarter over the limit.
const EstimateMargin = 1.25

// decide applies the rule of the gate, and explains any verdict but a pass.
func (c check) decide(target Subject, proof bool, settings spec.Settings) (result.Verdict, string) {
	const longerRun = "a longer simulation (--simulate-slots) would decide it"
	f, limit := c.Figure, c.limit()
	_, hasProof := provedUpper(f, c.basis)
	unconfirmed := f.Observed != nil && c.open > limit && (target.Measured || !c.provedWithin())
	switch {
	case target.Unstable:
		return result.Fail, "the queue grows without end, as the load is 100% or more and the buffer is unlimited"
	case f.Lower > limit && target.CutOff:
		return result.Fail, "no path is left between its ends"
	case f.Lower > limit:
		return result.Fail, "the figure is over the limit"
	case c.seenOver() && (c.basis == result.Estimate || target.Measured || f.Upper > limit):
		return result.Fail, "the network went over the limit when it was simulated"
	case unconfirmed && f.Observed.Value > limit && f.Upper <= limit:
		return result.Undecided, "the network went over the limit when it was simulated, though that could be chance; " + longerRun
	case c.provedWithin():
		return result.Pass, ""
	case target.Coarse:
		return result.Undecided, "too many of the queues that share this traffic come near their limits at different times; a shorter window of the traces (from and to), or links in place of queues, would decide it"
	case proof && f.Upper <= limit && hasProof:
		return result.Undecided, "the estimate is within the limit but what can be proved is not; more rate or buffer, or removing proof = true, would decide it"
	case proof && f.Upper <= limit:
		return result.Undecided, "the estimate is within the limit but nothing is proved for this traffic; removing proof = true would decide it"
	case f.Upper <= limit && unconfirmed && c.Criterion == spec.MaxLoss && EstimateMargin*f.Upper > limit && target.Correctable && !target.Simulated:
		return result.Undecided, "the estimate is too near the limit to pass unconfirmed; a little more rate, or " + longerRun
	case f.Upper <= limit:
		return result.Pass, ""
	case !proof && c.open <= limit && settings.Unit == 0 && settings.Bins == 0 && target.Correctable:
		return result.Pass, "" // the interval is wide, and the run is not
	case c.basis == result.Estimate && f.Observed != nil && settings.Unit == 0 && settings.Bins == 0:
		return result.Undecided, "the limit lies inside the range, so it is too close to call; a little more rate, or " + longerRun
	}
	return result.Undecided, "the limit lies inside the range, so it is too close to call; " + howToDecide(settings)
}

// evidence says what the verdict rests on.
func (c check) evidence(target Subject) result.Evidence {
	switch {
	case target.Unstable && c.basis != result.Estimate, c.Verdict == result.Pass && c.provedWithin(), c.basis != result.Estimate && c.Figure.Lower > c.limit():
		return result.ByProof
	case c.Verdict == result.Pass && c.open <= c.limit(), c.Verdict == result.Fail && c.seenOver():
		return result.BySimulation
	}
	return result.ByEstimate
}

// busiest returns the greatest utilization among some queues, end by end.
func busiest(queues []*solve.Assessment) result.Figure {
	var worst result.Figure
	proved := true
	ceiling := 0.0
	for _, a := range queues {
		f := a.Metrics[result.Utilization]
		worst.Lower, worst.Upper = max(worst.Lower, f.Lower), max(worst.Upper, f.Upper)
		if f.Observed != nil && (worst.Observed == nil || f.Observed.Low > worst.Observed.Low) {
			worst.Observed = f.Observed
		}
		top, ok := provedUpper(f, a.Basis)
		ceiling, proved = max(ceiling, top), proved && ok
		if f.Ceiling != nil {
			worst.Ceiling = &ceiling
		}
	}
	if !proved {
		worst.Ceiling = nil
	}
	return worst
}

// provedUpper returns the least upper end of a figure that is proved, if it has one.
func provedUpper(f result.Figure, basis result.Basis) (float64, bool) {
	switch {
	case basis != result.Estimate:
		return f.Upper, true
	case f.Ceiling != nil:
		return *f.Ceiling, true
	}
	return 0, false
}

func howToDecide(settings spec.Settings) string {
	switch {
	case settings.Bins > 0:
		return "more bins, or none, would decide it"
	case settings.Unit > 0:
		return "a finer unit in the model block, or none, would decide it"
	default:
		return "a little more rate, or a smaller precision in the model block, would decide it"
	}
}

// lossesQuantile returns the least number of packets that an overflow period
// loses more than with at most the probability p.
func lossesQuantile(period result.Period, p float64) result.Figure {
	more, n := period.LossesBeyond, len(period.LossesPMF)-1
	if more > p {
		return result.Figure{Lower: float64(n + 1), Upper: math.Inf(1)}
	}
	for ; n > 0 && more+period.LossesPMF[n] <= p; n-- {
		more += period.LossesPMF[n]
	}
	return result.Figure{Lower: float64(n), Upper: float64(n)}
}

// Worse returns the worse of two verdicts.
func Worse(a, b result.Verdict) result.Verdict {
	if a == result.Pass || b == result.Fail {
		return b
	}
	return a
}
