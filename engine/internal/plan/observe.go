package plan

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// observe starts to simulate the network, beside the solvers. The function that it
// returns waits for the outcome, which is nil if none is wanted.
func observe(ctx context.Context, network *compiler.Network, options simulate.Options) func() (*simulate.Outcome, error) {
	wait := sync.OnceValues(func() (outcome *simulate.Outcome, err error) {
		if options.Slots < 0 {
			return nil, nil
		}
		err = parallel.Guard(func() (err error) {
			outcome, err = simulate.Run(ctx, network, options)
			return err
		})
		return outcome, err
	})
	go func() { _, _ = wait() }() // the caller gets the same outcome
	return wait
}

// subjects holds what is known of each queue, class, path and source, by its figures.
type subjects map[*solve.Assessment]*judge.Subject

// subjectsOf sets what was observed beside what was solved. The outcome may be nil.
func subjectsOf(solved *solve.Solved, outcome *simulate.Outcome) subjects {
	all := subjects{}
	add := func(a *solve.Assessment, seen *simulate.Route) {
		all[a] = &judge.Subject{Assessment: a}
		if seen != nil {
			addObservedRoute(all[a], seen)
			addSpreads(a, seen.Spreads)
		}
	}
	addQueue := func(a *solve.Assessment, seen *simulate.Queue, queue *compiler.Queue) {
		if seen == nil {
			add(a, nil)
			return
		}
		add(a, &seen.Route)
		addObservedQueue(a, seen, queue)
		addSpreads(a, seen.Spreads)
	}
	outcome = cmp.Or(outcome, &simulate.Outcome{})
	for queue, a := range solved.Queues {
		seen := outcome.Queues[queue]
		addQueue(a, seen, queue)
		for i, class := range queue.ClassList() {
			if seen == nil {
				addQueue(solved.Classes[class], nil, queue)
			} else {
				addQueue(solved.Classes[class], seen.Classes[i], queue)
			}
		}
	}
	for path, a := range solved.Paths {
		add(a, outcome.Paths[path])
	}
	for source, a := range solved.Sources {
		add(a, outcome.Sources[source])
	}
	return all
}

// addObservedQueue puts beside a queue's figures those that a path does not have.
func addObservedQueue(a *solve.Assessment, seen *simulate.Queue, queue *compiler.Queue) {
	for metric, estimate := range map[result.Metric]simulate.Estimate{
		result.Load: seen.Load, result.Utilization: seen.Utilization, result.Throughput: seen.Throughput,
		result.FullProbability: seen.Full, result.MeanBacklog: seen.MeanBacklog,
		result.MeanPackets: seen.MeanPackets, result.NoWaitProbability: seen.NoWait, result.MeanOverflow: seen.MeanOverflow,
	} {
		// A source that is stopped does not show its load, nor a queue that never fills its overflow.
		if metric == result.Load && queue.Packets != nil && queue.Packets.Block || metric == result.MeanOverflow && estimate.Value == 0 {
			continue
		}
		setObserved(a, metric, observation(estimate, &seen.Route))
	}
	addObservedLaw(a, result.BacklogDistribution, seen.BacklogLaw)
}

// addObservedRoute puts what some traffic met beside its figures.
func addObservedRoute(s *judge.Subject, seen *simulate.Route) {
	a := s.Assessment
	s.Unseen = seen.Unseen
	addObservedLoss(s, seen, observation(seen.Loss, seen).Run)
	setObserved(a, result.MeanDelay, observation(seen.MeanDelay, seen))
	for tail, figure := range a.Percentiles {
		if estimate, measured := seen.Percentiles[tail]; measured {
			a.Percentiles[tail] = withObservation(a, figure, observation(estimate, seen))
		}
	}
	addObservedLaw(a, result.DelayDistribution, seen.DelayLaw)
}

// addSpreads says how far the observed figures vary over the traces that they rest on.
func addSpreads(a *solve.Assessment, seen simulate.Spreads) {
	add := func(figure result.Figure, spread *simulate.Spread) {
		if a.Measured && figure.Observed != nil {
			figure.Observed.Spread = (*result.Spread)(spread)
		}
	}
	for metric, spread := range map[result.Metric]*simulate.Spread{
		result.LossRatio: seen.Loss, result.PacketLossRatio: seen.PacketLoss, result.MeanDelay: seen.MeanDelay,
		result.Load: seen.Load, result.Utilization: seen.Utilization,
	} {
		add(a.Metrics[metric], spread)
	}
	for tail, figure := range a.Percentiles {
		add(figure, seen.Percentiles[tail])
	}
}

func addObservedLoss(s *judge.Subject, seen *simulate.Route, run result.Run) {
	s.UnseenLoss = seen.Unseen
	for metric, estimate := range map[result.Metric]simulate.Estimate{result.LossRatio: seen.Loss, result.PacketLossRatio: seen.PacketLoss} {
		loss := observation(estimate, seen)
		loss.Run, loss.Episodes = run, seen.Episodes
		// By Markov's inequality a run loses this many times its due in under 2.5% of cases.
		const unluckiest = 40
		loss.Low = max(loss.Low, loss.Value/unluckiest)
		if seen.Replay && loss.Value == 0 {
			loss.High = min(1, 3/float64(cmp.Or(seen.Packets, seen.Slots))) // by the rule of three, so short a measurement rules out no less
		}
		if metric == result.LossRatio || seen.Packets > 0 {
			setObserved(s.Assessment, metric, loss)
		}
	}
}

func observation(e simulate.Estimate, seen *simulate.Route) *result.Observation {
	o := &result.Observation{Value: e.Value, Low: e.Low, High: e.High, Slots: seen.Slots, Packets: seen.Packets, Run: result.Random}
	if seen.Replay {
		o.Run = result.Replay
	}
	return o
}

func setObserved(a *solve.Assessment, metric result.Metric, seen *result.Observation) {
	if figure, ok := a.Metrics[metric]; ok {
		a.Metrics[metric] = withObservation(a, figure, seen)
	}
}

// withObservation returns a figure with its observation. A ceiling rests on the law that
// was taken from a trace, so it is withdrawn if the trace itself goes over it.
func withObservation(a *solve.Assessment, figure result.Figure, seen *result.Observation) result.Figure {
	figure.Observed = seen
	if figure.Ceiling != nil && a.Measured && seen.Value > *figure.Ceiling*(1+1e-9) {
		figure.Ceiling = nil
	}
	return figure
}

// addObservedLaw adds the observed tail to a curve, and lengthens the curve if that goes further.
func addObservedLaw(a *solve.Assessment, name result.Distribution, law *simulate.Law) {
	curve, ok := a.Distributions[name]
	if !ok || law == nil {
		return
	}
	curve.X, curve.Lower, curve.Upper = slices.Clip(curve.X), slices.Clip(curve.Lower), slices.Clip(curve.Upper)
	const stride, maxAdded, shortest = 1.05, 512, 1e-7
	for range maxAdded {
		last := len(curve.X) - 1
		if a.Basis != result.Estimate || law.Above(curve.X[last:])[0] == 0 {
			break
		}
		curve.X, curve.Lower, curve.Upper = append(curve.X, max(shortest, curve.X[last]*stride)), append(curve.Lower, 0), append(curve.Upper, curve.Upper[last])
	}
	curve.Observed = law.Above(curve.X)
	a.Distributions[name] = curve
}

// replaySlots is the length of a run that is made only for the sake of [needsReplay].
const replaySlots = 200_000

// needsReplay reports whether the estimates need a run even if no observation is
// wanted. No model in slots stands for the packets of a capture, nor a few
// phases for the rare times that the peaks of a trace's copies coincide.
func needsReplay(network *compiler.Network) bool {
	return network.Settings.Correlation == spec.TrackCorrelation && slices.ContainsFunc(network.Sources, func(s *compiler.Source) bool {
		trace, ok := s.Traffic.(*compiler.Trace)
		return ok && (trace.Events != nil || s.Copies > 1)
	})
}

func dropObservations(a *solve.Assessment) {
	for metric, figure := range a.Metrics {
		figure.Observed = nil
		a.Metrics[metric] = figure
	}
	for tail, figure := range a.Percentiles {
		figure.Observed = nil
		a.Percentiles[tail] = figure
	}
	for name, curve := range a.Distributions {
		curve.Observed = nil
		a.Distributions[name] = curve
	}
}
