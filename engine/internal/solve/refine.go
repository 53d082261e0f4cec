package solve

import (
	"maps"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// A Refinement counts how often the precision of each queue has been raised. The
// zero value has raised none.
type Refinement map[*compiler.Queue]int

// refinementFactor divides a queue's precision each time that it is solved again.
const refinementFactor = 6

// Next raises the precision of the queues behind an undecided objective, and
// of those upstream of a queue whose width they cause. It reports whether any changed.
func (r Refinement) Next(network *compiler.Network, solved *Solved, objectives map[string]*result.Objective) (Refinement, bool) {
	if network.Settings.Unit > 0 {
		return r, false
	}
	raised, seen := map[*compiler.Queue]bool{}, map[compiler.Node]bool{}
	var raiseUpstream func(compiler.Node)
	raiseUpstream = func(node compiler.Node) {
		for _, id := range node.Inputs() {
			if upstream := network.Flows[id].Node; upstream != nil && !seen[upstream] {
				seen[upstream] = true
				if queue, ok := upstream.(*compiler.Queue); ok {
					raised[queue] = true
				}
				raiseUpstream(upstream)
			}
		}
	}
	carried := !roundsToMean(network.Settings)
	for _, objective := range network.Objectives {
		judged := objectives[objective.Name]
		for _, check := range judged.Checks {
			if judged.Verdict != result.Undecided || check.Verdict != result.Undecided || !narrowable(check, judged.Proof, solved.Of(objective)) {
				continue
			}
			for _, queue := range objective.Queues {
				raised[queue] = true
				if carried {
					raiseUpstream(queue)
				}
			}
		}
	}
	for queue, a := range solved.Queues {
		if carried && network.Settings.Bins == 0 && a.width > a.Precision {
			raiseUpstream(queue)
		}
	}
	next := Refinement{}
	maps.Copy(next, r)
	for queue := range raised {
		next[queue]++
	}
	return next, len(raised) > 0
}

// narrowable reports whether a finer unit may decide a check. It narrows intervals
// and lowers ceilings that come from slots, and does nothing else.
func narrowable(c result.Check, proof bool, target *Assessment) bool {
	// A first ceiling is within this factor of its best, unless it is down at the floor of loss.
	const ceilingGain, nearFloor = 3, 100 * estimateLossFloor
	if _, packets := target.Metrics[result.PacketLossRatio]; packets && target.Basis == result.Estimate && target.Correctable {
		return false
	}
	if ceiling := c.Figure.Ceiling; proof && ceiling != nil && (*ceiling < ceilingGain*c.Limit || c.Criterion == spec.MaxLoss && *ceiling < nearFloor) {
		return true
	}
	return c.Figure.Upper > c.Limit && !target.Simulated
}
