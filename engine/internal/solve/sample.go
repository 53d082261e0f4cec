package solve

import (
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// resample replaces a queue's input by a sample of it, where phases carried from
// upstream would mislead and the sample overloads the link often enough to say anything.
//
// Convolving flows that split and rejoin would be wrong either way. And the phases
// of a trace hold only the memory that mattered at the queue for which they were
// fitted: once random traffic has mixed in, a slower queue further on can lose
// many orders of magnitude more than they show. What leaves a token bucket has no phases at all.
func (s *Solver) resample(ctx context.Context, queue *compiler.Queue, input *stream) (*stream, error) {
	const effort = 1 << 28 // for all the queues that may need a sample
	sharers := s.merges
	switch {
	case !tracked(s.network.Settings) || input.track != nil || queue.Method != spec.HistogramMethod || queue.Policy != nil:
		return input, nil
	case input.lineage.restsOn(fittedPhases):
		sharers = len(s.requests)
	case input.lineage.unsampledBucket:
		const shorter = 32 // as if so many shared the effort: a longer run checks this estimate in any case
		sharers = max(shorter, len(s.requests))
	case !input.lineage.unsampledRejoin:
		return input, nil
	}
	if input.flow.Summary().Constant() { // asked last, as it makes a lazy flow work out its slots
		return input, nil
	}
	drawn, err := s.sample(ctx, queue, effort/max(8, sharers))
	if err != nil || drawn.volumes == nil {
		return input, err
	}
	const enough = 100
	capacity, overloads := queue.Service.MeanRate()*s.network.Settings.Slot, 0
	for _, volume := range drawn.volumes {
		if volume > capacity*(1+1e-12) {
			overloads++
		}
	}
	// A sum that never overloads the link, where independent parts often would, is evidence too.
	if summary := input.flow.Summary(); overloads < enough && summary.Mean.Upper+2*summary.Deviation() < capacity {
		return input, nil
	}
	fresh := *input
	fresh.flow, fresh.key = drawn.flow, input.key.with("sample").and(drawn.key)
	fresh.sampled = true
	return &fresh, nil
}

// A sample is what reaches a queue in each slot of a run. It has no volumes if there was no run.
type sample struct {
	volumes []float64
	flow    flow.Flow
	key     key
}

// sample runs what is upstream of a queue, unless the same has been run before.
func (s *Solver) sample(ctx context.Context, queue *compiler.Queue, effort int) (sample, error) {
	k := upstreamKey(s.network, queue).with("effort", float64(effort))
	return s.cache.samples.Get(k, func() (sample, int, error) {
		volumes, err := simulate.Sample(ctx, s.network, queue, effort)
		if err != nil || volumes == nil {
			return sample{}, 0, err
		}
		return sample{volumes, flow.Lazy(func() flow.Flow { return flow.Measured(volumes, flow.HasMemory(volumes)) }), k}, 8 * cap(volumes), nil
	})
}

// upstreamKey returns the fingerprint of all that feeds a queue, and of how that is joined. It leaves out
// names, and what a search changes of the queue itself. Like [problem.key], it takes in every other field.
func upstreamKey(network *compiler.Network, last *compiler.Queue) key {
	var (
		sources   []*compiler.Source
		splitters []*compiler.Splitter
		visit     func(compiler.Node)
	)
	k, numbers := fingerprint(network.SlotGiven).with("slot", network.Settings.Slot), map[compiler.Node]int{}
	visit = func(node compiler.Node) {
		if number, seen := numbers[node]; seen {
			k = k.with("again", float64(number))
			return
		}
		numbers[node] = len(numbers)
		switch node := node.(type) {
		case *compiler.Queue:
			queue := *node
			queue.Declaration, queue.In, queue.Out, queue.Sources = spec.Declaration{}, nil, 0, nil
			queue.BufferWritten, queue.BurstWritten = "", ""
			if _, steady := queue.Service.(compiler.Constant); steady && node == last {
				queue.Service, queue.Buffer, queue.Places, queue.Latency = nil, 0, 0, 0
			}
			k = k.and(fingerprint(queue))
		case *compiler.Splitter:
			k, splitters = k.with(string(node.Mode), float64(len(node.Ways))), append(splitters, node)
		}
		k = k.with("inputs", float64(len(node.Inputs())))
		for _, id := range node.Inputs() {
			if from := network.Flows[id]; from.Source != nil {
				k, sources = k.with("source"), append(sources, from.Source)
			} else {
				k = k.with("output", float64(slices.Index(from.Node.Outputs(), id)))
				visit(from.Node)
			}
		}
	}
	visit(last)
	for _, splitter := range splitters {
		for i, output := range splitter.Shares {
			k = k.with("shares", append(list.Map(sources, func(source *compiler.Source) float64 { return splitter.ShareOf(source, i) }), output.Share)...)
		}
	}
	for _, source := range unnamed(sources) {
		source.Average = nil // a run takes only its traffic
		k = k.and(fingerprint(source))
	}
	return k
}
