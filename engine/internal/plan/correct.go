package plan

import (
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
)

// correct replaces the estimates that the run contradicts. What it showed of a queue
// also counts against the paths and sources through it that objectives judge.
func (all subjects) correct(objectives []*compiler.Objective, solved *solve.Solved) {
	keepEstimatesOfUnfilled(objectives, solved)
	setAsideChance(objectives, solved)
	estimated := map[*solve.Assessment]float64{}
	for a, subject := range all {
		estimated[a] = a.Metrics[result.LossRatio].Upper
		if a.Sole == nil {
			subject.Correct()
		}
	}
	for a, subject := range all {
		if a.Sole == nil {
			continue
		}
		// Its estimate is a part of its queue's, and so moves with that.
		if now := a.Sole.Metrics[result.LossRatio]; a.Sole.Simulated && estimated[a.Sole] > 0 && now.Upper != estimated[a.Sole] {
			subject.ScaleLoss(now.Lower/estimated[a.Sole], now.Upper/estimated[a.Sole])
		}
		subject.Correct()
	}
	for _, o := range objectives {
		class := o.Class
		if o.Source != nil {
			class = o.Source.Class
		}
		for _, queue := range o.Queues {
			if route, q := solved.Of(o), solved.At(queue, class); o.Queue == nil && (route.Sole == nil || estimated[q] == 0) && q.Metrics[result.LossRatio].Lower > estimated[q] {
				// The route has the part of the queue's loss that it was estimated to have, or an equal one.
				part := 1.0
				if estimated[route] < estimated[q] {
					part = estimated[route] / estimated[q]
				}
				all[route].AllowForLoss(part * q.Metrics[result.LossRatio].Upper)
			}
		}
	}
	for a := range all {
		if a.Simulated {
			explainCorrection(a)
		}
	}
}

// keepEstimatesOfUnfilled keeps a replay from correcting an overloaded queue whose buffer it was too short to fill,
// and what objectives judge through it. Such traffic loses 1 - 1/load at least, once it has gone on for longer.
func keepEstimatesOfUnfilled(objectives []*compiler.Objective, solved *solve.Solved) {
	const sentence = "the traffic goes on as it was measured, and so fills a buffer that it had not yet filled when the measurement ended"
	unfilled := map[*compiler.Queue]bool{}
	keep := func(a *solve.Assessment) {
		if a.Correctable {
			a.Correctable, a.Assumes = false, append(slices.Clip(a.Assumes), sentence)
		}
	}
	for queue, a := range solved.Queues {
		load, loss := a.Metrics[result.Load].Observed, a.Metrics[result.LossRatio].Observed
		if load != nil && loss != nil && loss.Run == result.Replay && load.Value > 1+1e-9 && loss.Value < (1-1/load.Value)/2 {
			unfilled[queue] = true
			keep(a)
		}
	}
	for _, o := range objectives {
		if slices.ContainsFunc(o.Queues, func(q *compiler.Queue) bool { return unfilled[q] }) {
			keep(solved.Of(o))
		}
	}
}

// explainCorrection says that figures come from the run, and lets their curves give way to the observed ones.
func explainCorrection(a *solve.Assessment) {
	sentence := "where a simulation contradicted an estimate, the simulated figure is shown; chance can put it a little high or low"
	if seen := a.Metrics[result.LossRatio].Observed; seen != nil && seen.Run == result.Replay {
		sentence, a.Assumes = "the figures are those of replaying the measured traffic; a busier or burstier day loses and waits more", a.AssumedOfReplay()
	}
	a.Assumes = append(slices.Clip(a.Assumes), sentence)
	for name, curve := range a.Distributions {
		if curve.Observed != nil {
			curve.Lower, curve.Upper = curve.Observed, curve.Observed
			a.Distributions[name] = curve
		}
	}
}
