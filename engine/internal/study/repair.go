package study

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// A repair looks for the remedies of one unmet objective in one scenario.
type repair struct {
	study     *Bench
	scenario  string
	result    *result.Result
	network   *compiler.Network
	objective *compiler.Objective
	class     string // of the traffic that it judges, or ""
	unmet     []result.Check
	offered   map[compiler.Node]float64

	// considerate is set if a remedy must leave met the objectives that are. One class gains by what another loses.
	considerate bool

	trials *trials
}

func (s *Bench) newRepair(ctx context.Context, planned *result.Result, scenario, objective string) (*repair, error) {
	network, err := s.compile(ctx, scenario, nil)
	if err != nil {
		return nil, err
	}
	return &repair{
		study: s, scenario: scenario, result: planned, network: network, objective: objectiveNamed(network, objective), class: classUnder(planned, objective),
		unmet: list.Filter(planned.Objectives[objective].Checks, func(c result.Check) bool { return c.Verdict != result.Pass }), offered: offeredRates(network),
		trials: newTrials([]string{objective}),
	}, nil
}

// remedy returns the nearest value of a lever that meets the objective, or nil.
func (r *repair) remedy(ctx context.Context, l lever) ([]change, error) {
	k := l.knob
	r.considerate = l.ofClass
	toward, helps := wayToMeet(r.unmet, k)
	// A smaller buffer for a class trades its delay for loss, which is no remedy unless the objective limits that too.
	limitsLoss := slices.ContainsFunc(r.objective.Limits, func(l spec.Limit) bool { return l.Criterion == spec.MaxLoss })
	if !helps || l.ofClass && k == bufferKnob && !limitsLoss {
		return nil, nil
	}
	queues := r.byShare()
	for _, queue := range queues[:min(2, len(queues))] {
		t, settable := r.target(queue, l)
		if !settable || !r.maySuffice(queue, k) {
			continue
		}
		alone := func(value float64) []change { return []change{{t, value}} }
		sizing, err := r.estimate(ctx, t, t.start(queue.Service.MeanRate()), toward, alone)
		if err != nil {
			return nil, err
		}
		if sizing.Outcome == result.Conflict || sizing.Outcome == result.Unreachable {
			continue
		}
		// If the present value seems to do, it is the slot-by-slot run that finds fault.
		value := t.start(queue.Service.MeanRate())
		if sizing.Outcome == result.Found && (*sizing.Value-t.present)*float64(toward) < 0 {
			value = *sizing.Value
		}
		if remedy, err := r.confirm(ctx, t, value, -toward, alone); err != nil || len(remedy) > 0 && remedy[0].value > 0 {
			return remedy, err
		}
	}
	if k == rateKnob && len(queues) > 1 {
		return r.raiseSeveral(ctx)
	}
	return nil, nil
}

// raiseSeveral meets a path's objective by the rates of several hops. It finds the
// least ratio of rate to offered traffic that does, if every hop has at least
// that, and then takes back from each hop in turn what it does not need.
func (r *repair) raiseSeveral(ctx context.Context) ([]change, error) {
	atRatio := func(ratio float64) (changes []change) {
		for _, queue := range r.objective.Queues {
			if t, settable := r.target(queue, lever{knob: rateKnob}); settable && digits.Round(ratio*r.offered[queue], 3) > t.present {
				changes = append(changes, change{t, digits.Round(ratio*r.offered[queue], 3)})
			}
		}
		return changes
	}
	ratio, err := r.estimate(ctx, target{knob: rateKnob}, 1.1, down, atRatio)
	if err != nil {
		return nil, err
	}
	if ratio.Outcome == result.Unlimited { // only the slot-by-slot run finds fault
		return r.confirm(ctx, target{knob: rateKnob}, 1.1, up, atRatio)
	} else if ratio.Outcome != result.Found {
		return nil, nil
	}
	const maxTrimmed = 4
	changes := atRatio(*ratio.Value)
	for i, c := range changes[:min(len(changes), maxTrimmed)] {
		with := func(value float64) []change {
			return slices.Replace(slices.Clone(changes), i, i+1, change{c.target, max(value, c.present)})
		}
		sizing, err := r.trim(ctx, c, with)
		switch {
		case err != nil:
			return nil, err
		case sizing.Outcome == result.Found:
			changes = with(*sizing.Value)
		case sizing.Outcome == result.Unlimited:
			changes = with(c.present)
		}
	}
	changes = list.Filter(changes, func(c change) bool { return c.value > c.present })
	return r.confirm(ctx, target{knob: rateKnob}, 1, up, func(factor float64) []change {
		scaled := slices.Clone(changes)
		for i := range scaled {
			scaled[i].value = digits.Round(factor*scaled[i].value, 4)
		}
		return scaled
	})
}

func (r *repair) target(queue *compiler.Queue, l lever) (t target, settable bool) {
	t = target{knob: l.knob, name: queue.Name}
	hasClass := queue.Policy != nil && r.class != ""
	switch {
	case l.ofClass && hasClass:
		t.name, t.class = queue.Policy.Name, queue.Policy.Classes[max(0, queue.Policy.Of(r.class))].Name
	case l.ofClass, l.knob == bufferKnob && hasClass, l.knob == burstKnob && queue.Burst == 0:
		return t, false
	}
	err := t.resolve(r.study.model(r.scenario).model, r.network)
	return t, err == nil
}

// wayToMeet returns the direction in which to search a knob, if it
// can meet some checks. A buffer trades loss against delay, and helps nothing else.
func wayToMeet(unmet []result.Check, k knob) (toward direction, helps bool) {
	on := func(criterion spec.Criterion) bool {
		return slices.ContainsFunc(unmet, func(c result.Check) bool { return c.Criterion == criterion })
	}
	switch {
	case k == rateKnob:
		return down, true
	case k == policeRateKnob || k == policeBurstKnob:
		return down, on(spec.MaxLoss) && len(unmet) == 1
	case k != bufferKnob:
		return down, !on(spec.MaxUtilization) && !on(spec.MaxLoad)
	case on(spec.MaxLoss):
		return down, len(unmet) == 1
	}
	return up, !on(spec.MaxUtilization) && !on(spec.MaxLoad) && !on(spec.MaxConsecutiveLosses)
}

var criterionMetrics = map[spec.Criterion]result.Metric{
	spec.MaxLoss: result.LossRatio, spec.MaxDelay: result.P99Delay, spec.MaxMeanDelay: result.MeanDelay, spec.MaxUtilization: result.Utilization, spec.MaxLoad: result.Load,
}

// byShare returns the objective's queues, first those that add most to an unmet figure.
func (r *repair) byShare() []*compiler.Queue {
	share := func(queue *compiler.Queue) float64 {
		return contribution(r.result.Queues[queue.Name], r.class, r.unmet[0].Criterion)
	}
	queues := slices.Clone(r.objective.Queues)
	slices.SortStableFunc(queues, func(a, b *compiler.Queue) int { return cmp.Compare(share(b), share(a)) })
	return queues
}

// maySuffice reports whether a change to one queue is worth trying. It is not
// if another hop alone is over a limit, or if an overload that the change
// leaves would lose more than is allowed.
func (r *repair) maySuffice(changed *compiler.Queue, k knob) bool {
	if r.objective.Source != nil && (len(r.objective.Queues) > 1 || changed.Policy != nil) || r.objective.Class != "" {
		return true // a queue's figures say little of one source's, or one class's
	}
	for _, c := range r.unmet {
		for _, queue := range r.objective.Queues {
			figures, load := r.result.Queues[queue.Name].Metrics, r.offered[queue]/queue.Service.MeanRate()
			if queue == changed {
				load = figures[result.Load].Lower
			}
			overloaded := c.Criterion == spec.MaxLoss && r.objective.Queue != nil && 1-1/load > c.Limit && (queue != changed || k == bufferKnob)
			overAlone := queue != changed && figures[criterionMetrics[c.Criterion]].Lower > c.Limit && (c.Percentile == 0 || c.Percentile >= 99)
			if overloaded || overAlone {
				return false
			}
		}
	}
	return true
}
