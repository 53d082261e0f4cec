package judge

import (
	"math"

	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// checkLoad checks a limit on load against the busiest of some queues.
func checkLoad(objective spec.Objective, limit spec.Limit, target Subject, queues []*solve.Assessment, settings spec.Settings) result.Check {
	if len(queues) == 0 { // a demand without a path, which loads nothing
		queues = []*solve.Assessment{{Figures: result.Figures{Basis: result.Exact}}}
	}
	var worst result.Check
	byEstimate := false
	for i, queue := range queues {
		c := loadAt(queue, objective)
		c.Criterion, c.Limit, c.open = limit.Criterion, limit.Value, math.Inf(1)
		subject := Subject{Assessment: &solve.Assessment{Measured: target.Measured}} // a queue that grows without end still has a load
		c.Verdict, c.Reason = c.decide(subject, objective.Proof, settings)
		c.Evidence = c.evidence(subject)
		byEstimate = byEstimate || c.Evidence == result.ByEstimate
		if i == 0 || c.Severity() > worst.Severity() {
			worst = c.Check
		}
	}
	if byEstimate && worst.Verdict == result.Pass {
		worst.Evidence = result.ByEstimate
	}
	return worst
}

// loadAt returns the load that an objective limits at one queue. What its sources send is
// known, so the load is a bound but for the law of random traffic, and for what is lost upstream.
func loadAt(queue *solve.Assessment, objective spec.Objective) check {
	c := check{basis: queue.Basis}
	c.Figure, c.Percentile, c.IntervalSeconds = queue.Metrics[result.Load], objective.Load.Percentile, objective.Load.Interval
	offer := queue.Offer
	if offer == nil {
		return c // it has no traffic
	}
	if !queue.OfClass {
		offer = offer.OfClass(objective.Class)
	}
	// The figure of the queue allows for the losses upstream, which the offer does not.
	if mean := offer.Mean(); offer != queue.Offer || mean <= c.Figure.Upper*(1+1e-9) {
		c.Figure, c.basis = result.Figure{Lower: mean, Upper: mean}, result.Bound
	} else if c.basis == result.Estimate {
		c.Figure.Ceiling = &mean
	}
	if c.Percentile == 0 {
		return c
	}
	p := offer.Percentile(objective.Load)
	c.IntervalSeconds = p.Interval
	if !p.Steady {
		c.Figure, c.basis = result.Figure{Lower: p.Load, Upper: p.Load}, result.Bound
	}
	if p.Random {
		c.basis = result.Estimate
	}
	return c
}
