package engine

import (
	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// tightening divides a queue's precision each time that it is solved again.
const tightening = 6

// tighten raises the precision of the queues behind an undecided objective, and
// of those upstream of a queue whose width they cause. It reports whether any changed.
func (r *run) tighten(result *Result) bool {
	if settings := r.network.Settings; settings.Unit > 0 {
		return false
	}
	raised, seen := map[*compiler.Queue]bool{}, map[compiler.Node]bool{}
	var raiseUpstream func(compiler.Node)
	raiseUpstream = func(node compiler.Node) {
		for _, id := range node.Inputs() {
			if upstream := r.network.Flows[id].Node; upstream != nil && !seen[upstream] {
				seen[upstream] = true
				if queue, ok := upstream.(*compiler.Queue); ok {
					raised[queue] = true
				}
				raiseUpstream(upstream)
			}
		}
	}
	carried := !central(r.network.Settings)
	for _, objective := range r.network.Objectives {
		judged := result.Objectives[objective.Name]
		for _, check := range judged.Checks {
			// A finer unit narrows intervals and lowers ceilings, and does nothing else.
			narrowable := check.Figure.Upper > check.Limit || judged.Proof && check.Figure.Ceiling != nil
			if judged.Verdict != Undecided || check.Verdict != Undecided || !narrowable {
				continue
			}
			for _, queue := range queuesOf(objective) {
				if raised[queue] = true; carried {
					raiseUpstream(queue)
				}
			}
		}
	}
	for queue, state := range r.queues {
		if carried && r.network.Settings.Bins == 0 && state.width > result.Queues[queue.Name].Precision {
			raiseUpstream(queue)
		}
	}
	for queue := range raised {
		r.queues[queue].tightened++
	}
	return len(raised) > 0
}

// central reports whether departures are estimated by one central kernel. If
// not, their lower and upper roundings are both carried downstream.
func central(s spec.Settings) bool {
	return s.Correlation == spec.TrackCorrelation && s.Unit == 0 && s.Bins == 0
}
