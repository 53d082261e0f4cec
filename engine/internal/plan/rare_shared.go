package plan

import (
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// RareRuns lets targets with the very same estimates, such as the paths of a symmetric network, share a
// run for a rare loss. It is for the trials of a search, which must use it one at a time, and never for a plan's own verdict.
type RareRuns struct {
	runs  []*rareRun
	apart bool // each network keeps its runs to itself
}

// sideBySide returns what networks may share if they are examined at once: no result may depend on which comes first.
func (r *RareRuns) sideBySide() *RareRuns {
	if r == nil {
		return nil
	}
	return &RareRuns{apart: true}
}

type rareRun struct {
	target          spec.Address
	loss, meanDelay float64 // as estimated
	route           *simulate.Route
}

// runFor returns the run that serves a target, and whether it has yet to be made. A nil r shares none.
func (r *RareRuns) runFor(target spec.Address, a *solve.Assessment) (run *rareRun, isNew bool) {
	const rounding = 1e-6
	run = &rareRun{target: target, loss: a.Metrics[result.LossRatio].Upper, meanDelay: a.Metrics[result.MeanDelay].Upper}
	if r == nil || run.loss == 0 {
		return run, true
	}
	at := slices.IndexFunc(r.runs, func(other *rareRun) bool {
		return other.target.Kind == target.Kind && scalar.EqualWithinRel(other.loss, run.loss, rounding) && scalar.EqualWithinRel(other.meanDelay, run.meanDelay, rounding)
	})
	if at >= 0 {
		return r.runs[at], false
	}
	r.runs = append(r.runs, run)
	return run, true
}

// seenBy returns what a run says of a target. For any but its own it is taken to have come
// out higher by its whole error, as a run of that target could.
func (r *rareRun) seenBy(target spec.Address) *simulate.Route {
	if r.route == nil || target == r.target || r.route.Loss.Value == 0 {
		return r.route
	}
	route := *r.route
	factor := route.Loss.High / route.Loss.Value
	route.Loss.Value, route.Loss.High = route.Loss.High, min(1, factor*route.Loss.High)
	return &route
}
