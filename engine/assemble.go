package engine

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/spec"
)

// An assessment is the figures of a queue or a path, with every percentile of
// delay that an objective may ask for.
type assessment struct {
	Figures
	percentiles map[float64]Figure // by tail
	measured    bool               // the figures rest on a trace
	unobserved  bool               // a run was wanted, but would have taken too long
}

// result gathers what the walk found, and judges it. The outcome may be nil.
func (r *run) result(ctx context.Context, outcome *simulate.Outcome) (*Result, error) {
	n := r.network
	result := &Result{
		FormatVersion: FormatVersion, Name: n.Settings.Name, Description: n.Settings.Description,
		Verdict: Pass, SlotSeconds: n.Settings.Slot, Inputs: n.Inputs,

		Sources: map[string]*Source{}, Queues: map[string]*Queue{}, Splitters: map[string]*Splitter{},
		Paths: map[string]*Path{}, Objectives: map[string]*Objective{},
	}
	for _, source := range n.Sources {
		result.Sources[source.Name] = r.describeSource(source)
	}
	queues, paths := map[*compiler.Queue]assessment{}, map[*compiler.Path]assessment{}
	for _, node := range n.Nodes {
		switch node := node.(type) {
		case *compiler.Queue:
			a := r.assessQueue(node)
			r.addQueueCeilings(a, node)
			if outcome != nil && outcome.Queues[node] != nil {
				a.addObservedQueue(outcome.Queues[node], node)
			} else {
				a.unobserved = outcome != nil
			}
			a.Metrics[P99Delay], queues[node] = a.percentiles[p99], a
			result.Queues[node.Name] = r.describeQueue(node, queues[node].Figures)
		case *compiler.Splitter:
			result.Splitters[node.Name] = &Splitter{node.Description, r.addresses(node.In), node.Mode, node.Shares}
		}
	}
	for _, path := range n.Paths {
		a := r.assessPath(path, queues)
		if len(path.Hops) > 1 {
			if err := r.addPathCeilings(ctx, a, path); err != nil {
				return nil, err
			}
			if outcome != nil && outcome.Paths[path] != nil {
				a.addObservedRoute(outcome.Paths[path], latencyAlong(path))
			}
		}
		a.Metrics[P99Delay], paths[path] = a.percentiles[p99], a
		described := &Path{Description: path.Description, Figures: paths[path].Figures}
		for _, hop := range path.Hops {
			described.Through = append(described.Through, hop.Queue.Name)
		}
		result.Paths[path.Name] = described
	}
	for _, objective := range n.Objectives {
		target := queues[objective.Queue]
		if objective.Path != nil {
			target = paths[objective.Path]
		}
		judged := r.judge(objective, target, queues)
		result.Objectives[objective.Name], result.Verdict = judged, result.Verdict.and(judged.Verdict)
	}
	result.Diagnostics = slices.Concat(n.Warnings, r.warnings(queues)).Sorted()
	return result, nil
}

func (r *run) addresses(flows []compiler.FlowID) []string {
	addresses := make([]string, len(flows))
	for i, id := range flows {
		addresses[i] = r.network.Flows[id].Address
	}
	return addresses
}

func (r *run) describeQueue(queue *compiler.Queue, figures Figures) *Queue {
	described := &Queue{
		Description: queue.Description, Inputs: r.addresses(queue.In),
		RateBPS: queue.Service.MeanRate(), BufferBits: finite(queue.Buffer), LatencySeconds: queue.Latency,
		Method: queue.Method, UnitBits: r.queues[queue].unit, Figures: figures, Overflow: r.queues[queue].overflow,
	}
	size := 1.0
	if queue.Packets != nil {
		size = queue.Packets.Size
	}
	if queue.Packets != nil || queue.Sizeless {
		if described.RatePPS = described.RateBPS / size; described.BufferBits != nil {
			described.BufferPackets = math.Round(queue.Buffer / size)
		}
	}
	if queue.Sizeless {
		described.Sizeless, described.RateBPS, described.BufferBits, described.UnitBits = true, 0, nil, 0
	}
	return described
}

func (r *run) tracked() bool { return r.network.Settings.Correlation == spec.TrackCorrelation }

func (r *run) assessQueue(queue *compiler.Queue) assessment {
	state := r.queues[queue]
	approximate := state.lineage.approximate()
	a := assessment{
		Figures: Figures{
			Basis: state.basis, Assumes: state.lineage.assumptions(r.tracked()), Metrics: map[Metric]Figure{},
			Precision: r.precision(approximate), Unstable: state.unstable,
		},
		percentiles: map[float64]Figure{}, measured: state.lineage.measured,
	}
	if approximate {
		a.Basis = Estimate
	}
	a.Assumes = append(a.Assumes, state.assumes...)
	if queue.Method == spec.HBSPMethod {
		a.Assumes = append(a.Assumes, "volumes, rate and buffer are rounded down to HBSP's classes, and slots are independent")
	}
	figure := func(i histogram.Interval) Figure {
		if a.Basis != Bound && i.Upper <= i.Lower*(1+1e-8) {
			i = histogram.Exactly(i.Middle()) // the ends differ by rounding alone
		}
		return figureOf(i)
	}
	latency := histogram.Exactly(fixedDelay(queue))
	for metric, interval := range state.metrics {
		if metric == MeanDelay {
			interval = interval.Plus(latency)
		}
		a.Metrics[metric] = figure(interval)
	}
	for tail, interval := range state.percentiles {
		a.percentiles[tail] = figure(interval.Plus(latency))
	}

	if r.options.Distributions && !state.unstable {
		a.Distributions = map[Distribution]Curve{DelayDistribution: curveOf(state.delay, fixedDelay(queue))}
		for name, band := range state.distributions {
			a.Distributions[name] = curveOf(band, 0)
		}
	}
	if queue.Sizeless {
		a.leaveOutBits()
	}
	return a
}

// curveOf samples a band, shifted by an offset, until its upper tail is negligible.
func curveOf(band histogram.Band, offset float64) Curve {
	const points, negligible = 256, 1e-16
	lower, upper := band[histogram.Down], band[histogram.Up]
	last := 0
	for last < len(upper.Above) && upper.Above[last] > negligible {
		last++
	}
	stride := last/(points+1) + 1
	var c Curve
	add := func(k int) {
		x := float64(k) * upper.Step
		c.X, c.Lower, c.Upper = append(c.X, offset+x), append(c.Lower, min(lower.Exceeds(x), upper.At(k), 1)), append(c.Upper, min(upper.At(k), 1))
	}
	for k := 0; k < last-1; k += stride {
		add(k)
	}
	for k := max(0, last-1); k <= last; k++ { // a finite buffer's tail ends in a step
		add(k)
	}
	return c
}
