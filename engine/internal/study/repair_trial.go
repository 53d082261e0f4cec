package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// A fidelity says how a repair judges some changes. Only the last is what a plan would say.
type fidelity int

const (
	byEstimate fidelity = iota // of the queues upstream, without a run
	byReplay                   // of their traces alone
	byPlan
)

// trials are those that the repairs of some objectives have made by one lever, in one scenario.
type trials struct {
	objectives []string
	checks     map[trialKey][]result.Binding
	rareRuns   plan.RareRuns
}

func newTrials(objectives []string) *trials {
	return &trials{objectives: objectives, checks: map[trialKey][]result.Binding{}}
}

type trialKey struct {
	changes   string
	fidelity  fidelity
	objective string // "" for a plan, which judges them all
}

func (r *repair) keyOf(changes []change, f fidelity) trialKey {
	key := trialKey{changes: fmt.Sprint(list.Map(changes, func(c change) string { return fmt.Sprint(c.target, c.value) })), fidelity: f}
	if f != byPlan {
		key.objective = r.objective.Name
	}
	return key
}

// newSearch returns a search whose trials without a run have some fidelity.
func (r *repair) newSearch(ctx context.Context, t target, quick fidelity, changes func(value float64) []change) *search {
	s := &search{target: t, oneWay: true, judge: func(value float64, observed simulatedScenarios) ([]result.Binding, error) {
		if observed.covers(r.scenario) {
			return r.judge(ctx, changes(value), byPlan)
		}
		if quick == byEstimate && r.isScheduled() && !r.objective.Proof {
			return r.sketch(ctx, changes(value))
		}
		return r.judge(ctx, changes(value), quick)
	}}
	if r.isScheduled() {
		s.tolerance = roughTolerance
	}
	return s
}

// isScheduled reports whether a queue has classes or a bucket. Its plans are slow and its estimates
// rough, so remedies are searched for in sketches, and are simulated only to confirm them.
func isScheduled(queue *compiler.Queue) bool { return queue.Policy != nil || queue.Burst > 0 }

func (r *repair) isScheduled() bool { return slices.ContainsFunc(r.objective.Queues, isScheduled) }

// isOverruled reports whether the run overruled an estimate, which is then no guide to the remedy either.
func (r *repair) isOverruled() bool {
	return slices.ContainsFunc(r.objective.Queues, func(q *compiler.Queue) bool { return r.result.Queues[q.Name].Simulated })
}

func (r *repair) mayReplay() bool {
	return r.isOverruled() && !r.objective.Proof && r.study.Options.ObserveSlots >= 0 && mayBeReplayed(upstreamOf(r.network, r.objective.Queues...))
}

// needsRuns reports whether a search must go on by whole plans from what the estimates found.
func (r *repair) needsRuns() bool {
	return r.isOverruled() && !r.isScheduled() && len(r.result.Queues) <= maxCloselyConfirmed
}

// trim is [repair.estimate] downward from a value that seems to meet the objective. If it takes whole plans, it is rough.
func (r *repair) trim(ctx context.Context, from change, changes func(value float64) []change) (*result.Sizing, error) {
	if !r.needsRuns() || r.mayReplay() {
		return r.estimate(ctx, from.target, from.value, down, changes)
	}
	s := r.newSearch(ctx, from.target, byPlan, changes)
	s.tolerance = roughTolerance
	return s.run(from.value, down, false)
}

// estimate finds the last value in a direction whose changes seem to meet the objective.
func (r *repair) estimate(ctx context.Context, t target, start float64, toward direction, changes func(value float64) []change) (*result.Sizing, error) {
	var sizing *result.Sizing
	err := errNotReplayed
	if r.mayReplay() {
		sizing, err = r.newSearch(ctx, t, byReplay, changes).run(start, toward, false)
	}
	if errors.Is(err, errNotReplayed) {
		sizing, err = r.newSearch(ctx, t, byEstimate, changes).run(start, toward, r.needsRuns())
	}
	if _, refused := errors.AsType[spec.Diagnostics](err); refused {
		return &result.Sizing{Outcome: result.Unreachable}, nil
	}
	return sizing, err
}

// confirm returns the remedy at an estimate, or as far from it as a plan demands.
func (r *repair) confirm(ctx context.Context, t target, estimate float64, away direction, changes func(value float64) []change) ([]change, error) {
	var present *trial
	if t.present > 0 && !math.IsInf(t.present, 1) {
		present = &trial{value: t.present}
		present.record(list.Map(r.unmet, func(c result.Check) result.Binding {
			return result.Binding{Scenario: r.scenario, Objective: r.objective.Name, Check: c}
		}))
	}
	value, err := r.newSearch(ctx, t, byPlan, changes).confirm(estimate, away, len(r.result.Queues) <= maxCloselyConfirmed, present)
	if value == nil || err != nil {
		return nil, err
	}
	return changes(*value), nil
}

// In a network of more queues than this, each slot-by-slot run takes too long to bisect with.
const maxCloselyConfirmed = 50

// meets reports whether a plan would pass the objective after some changes.
func (r *repair) meets(ctx context.Context, changes []change) (bool, error) {
	return allPass(r.judge(ctx, changes, byPlan))
}

// judge returns the objective's checks after some changes, and those that it must leave met. A
// run cannot overturn what is proved of declared traffic.
func (r *repair) judge(ctx context.Context, changes []change, f fidelity) ([]result.Binding, error) {
	estimated := r.own(r.trials.checks[r.keyOf(changes, byEstimate)], byEstimate)
	if len(estimated) > 0 && !slices.ContainsFunc(estimated, isUnproved) && !r.isScheduled() && !hasTraces(r.network) {
		return estimated, nil
	}
	if !slices.ContainsFunc(changes, func(c change) bool { return c.value != c.present }) {
		planned := r.own(list.Filter(checksOf(r.result, r.scenario), func(b result.Binding) bool { return b.Scenario == r.scenario }), f)
		if f == byPlan || f == byReplay && !slices.ContainsFunc(planned, needsSolving) {
			return planned, nil
		}
	}
	key := r.keyOf(changes, f)
	if _, known := r.trials.checks[key]; !known {
		checks, err := r.solve(ctx, changes, f)
		if err != nil {
			return nil, err
		}
		r.trials.checks[key] = checks
		r.study.step(0)
	}
	return r.own(r.trials.checks[key], f), nil
}

// own returns the checks that a remedy must pass.
func (r *repair) own(checks []result.Binding, f fidelity) []result.Binding {
	return list.Filter(checks, func(b result.Binding) bool {
		now := r.result.Objectives[b.Objective]
		return b.Objective == r.objective.Name || r.considerate && f == byPlan && now != nil && now.Verdict == result.Pass
	})
}

// isUnproved reports whether a verdict rests on anything but an exact figure or a bound.
func isUnproved(b result.Binding) bool {
	return b.Check.Evidence != result.ByProof || b.Check.Figure.Ceiling != nil
}

// solve judges by a first solve, which a plan would only narrow. Only a solve that stands
// in for a plan needs the queues downstream, as their number sets the length of the run.
func (r *repair) solve(ctx context.Context, changes []change, f fidelity) ([]result.Binding, error) {
	network, err := r.study.compile(ctx, r.scenario, changes)
	if err != nil {
		return nil, err
	}
	options := r.study.brief(f == byPlan)
	options.SkipRefinement, options.RareRuns = true, &r.trials.rareRuns
	if !r.considerate {
		options.Only = r.trials.objectives
	}
	network.Mesh = nil // no traffic passes between it and the queues
	if f != byPlan {
		objective := objectiveNamed(network, r.objective.Name)
		network = upstreamOf(network, objective.Queues...)
		if f == byReplay {
			network.Objectives = []*compiler.Objective{objective}
			return r.study.replay(ctx, network, r.scenario)
		}
		sketchClasses(network)
	}
	planned, err := r.study.solve(ctx, network, options)
	if err != nil {
		return nil, err
	}
	return checksOf(planned, r.scenario), nil
}

// sketch judges by estimates, each scaled by as much as it differs from the plan's own figure where nothing is changed.
func (r *repair) sketch(ctx context.Context, changes []change) ([]result.Binding, error) {
	unchanged, err := r.judge(ctx, nil, byEstimate)
	if err != nil {
		return nil, err
	}
	checks, err := r.judge(ctx, changes, byEstimate)
	for i := range checks {
		c := &checks[i].Check
		at := slices.IndexFunc(r.unmet, func(unmet result.Check) bool { return unmet.Criterion == c.Criterion })
		if at < 0 {
			continue
		}
		factor := r.unmet[at].Figure.Greatest() / unchanged[i].Check.Figure.Upper
		if !(factor > 0) || math.IsInf(factor, 1) {
			continue
		}
		c.Figure, c.Verdict = result.Figure{Lower: factor * c.Figure.Upper, Upper: factor * c.Figure.Upper}, result.Pass
		if c.Figure.Upper > c.Limit {
			c.Verdict = result.Fail
		}
	}
	return checks, err
}

// sketchClasses has a network solved roughly if all its queues have classes or buckets.
func sketchClasses(network *compiler.Network) {
	if network.Mesh == nil && !slices.ContainsFunc(queuesOf(network), func(q *compiler.Queue) bool { return !isScheduled(q) }) {
		network.Settings.Precision = max(network.Settings.Precision, sketchPrecision)
	}
}
