package plan

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A rareWitness observes the losses that a plain run leaves open, each target once.
type rareWitness struct {
	network *compiler.Network
	options simulate.Options
	seen    map[spec.Address]*simulate.Route // nil where the method did not apply

	only   []*compiler.Objective // nil if every verdict is wanted
	shared *RareRuns
}

func newRareWitness(network *compiler.Network, run simulate.Options, options Options) *rareWitness {
	only := list.Filter(network.Objectives, func(o *compiler.Objective) bool { return slices.Contains(options.Only, o.Name) })
	shared := options.RareRuns
	if shared != nil && shared.apart {
		shared = &RareRuns{}
	}
	return &rareWitness{network, run, map[spec.Address]*simulate.Route{}, only, shared}
}

// isWanted reports whether a run for a target can bear on a verdict that is wanted.
func (w *rareWitness) isWanted(o *compiler.Objective) bool {
	return len(w.only) == 0 || slices.ContainsFunc(w.only, func(wanted *compiler.Objective) bool {
		return o.Target.Address() == wanted.Target.Address() || slices.Contains(wanted.Queues, o.Queue)
	})
}

// runsAllowed returns how many targets may have a run, if that of an objective is to be among them. Each takes
// up to a second, and longer in a large network, so that gets fewer. But a target that the plain run put over
// its limit cannot pass without one, and so is allowed the most in a network of any size.
func (w *rareWitness) runsAllowed(o *compiler.Objective, solved *solve.Solved) int {
	const most, budget = 32, 640 // the second is in runs times nodes
	if solved.Of(o).Metrics[result.LossRatio].Observed.Value > lossLimitOf(o) {
		return most
	}
	return min(most, max(2, budget/len(w.network.Nodes)))
}

func lossLimitOf(o *compiler.Objective) float64 {
	return o.Limits[slices.IndexFunc(o.Limits, func(l spec.Limit) bool { return l.Criterion == spec.MaxLoss })].Value
}

// observe runs the targets whose limits on loss are open, those nearest their limits
// first. Where the method cannot follow a path or a source, it runs each of its queues.
func (w *rareWitness) observe(ctx context.Context, solved *solve.Solved, all subjects) error {
	isOpen := func(o *compiler.Objective) bool { return all[solved.Of(o)].LeavesOpen(o) }
	margin := func(o *compiler.Objective) float64 {
		return result.Check{Limit: lossLimitOf(o), Figure: solved.Of(o).Metrics[result.LossRatio]}.Margin()
	}
	open := list.Filter(w.network.Objectives, isOpen)
	slices.SortStableFunc(open, func(a, b *compiler.Objective) int { return cmp.Compare(margin(a), margin(b)) })
	ofAllClasses := list.Filter(open, func(o *compiler.Objective) bool { return o.Class == "" })
	if err := w.run(ctx, ofAllClasses, solved, all); err != nil {
		return err
	}
	var ofQueues []*compiler.Objective
	for _, o := range open {
		for _, queue := range o.Queues {
			if o.Queue == nil && w.isWanted(o) && (o.Class != "" || w.seen[o.Target.Address()] == nil) {
				target := spec.Reference{Kind: spec.QueueKind, Name: queue.Name}
				ofQueues = append(ofQueues, &compiler.Objective{Objective: spec.Objective{Target: target, Limits: o.Limits}, Queue: queue, Queues: []*compiler.Queue{queue}})
			}
		}
	}
	return w.run(ctx, list.Filter(ofQueues, isOpen), solved, all)
}

func (w *rareWitness) run(ctx context.Context, objectives []*compiler.Objective, solved *solve.Solved, all subjects) error {
	var fresh []*compiler.Objective
	for _, o := range objectives {
		if _, tried := w.seen[o.Target.Address()]; !tried && len(w.seen) < w.runsAllowed(o, solved) {
			w.seen[o.Target.Address()], fresh = nil, append(fresh, o)
		}
	}
	fresh = list.Filter(fresh, w.isWanted) // the others have used up their turns, as in a whole plan
	runs, isNew := make([]*rareRun, len(fresh)), make([]bool, len(fresh))
	for i, o := range fresh {
		runs[i], isNew[i] = w.shared.runFor(o.Target.Address(), solved.Of(o))
	}
	err := parallel.Each(ctx, len(fresh), func(i int) (err error) {
		if isNew[i] {
			runs[i].route, err = simulate.RareLoss(ctx, w.network, fresh[i], w.options)
		}
		return err
	})
	for i, o := range fresh {
		w.seen[o.Target.Address()] = runs[i].seenBy(o.Target.Address())
	}
	for _, o := range objectives {
		subject, route := all[solved.Of(o)], w.seen[o.Target.Address()]
		if route != nil && subject.KnowsLossBetter(*observation(route.Loss, route)) {
			addObservedLoss(subject, route, result.RareEvents)
		}
	}
	return err
}
