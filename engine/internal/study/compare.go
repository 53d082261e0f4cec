package study

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// Compare solves a network by each slotted method, and then runs it for some
// slots. Every slotted queue gets the given buffer, unless that is negative.
func Compare(ctx context.Context, network *compiler.Network, bins int, buffer float64, observeSlots int) (*result.Comparison, error) {
	if network.Mesh != nil && len(network.Nodes) == 0 {
		return nil, errors.New("compare sets the methods side by side on queue blocks, and this model has only links: write the one direction that matters as a queue, with the sources that cross it")
	}
	c := &result.Comparison{Bins: bins, Order: []string{}}
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			c.Order = append(c.Order, queue.Name)
		}
	}
	var variant *compiler.Network
	var options plan.Options
	for _, way := range []struct {
		name        string
		method      spec.Method
		reduction   spec.Reduction
		correlation spec.Correlation
	}{
		{"unreduced", spec.HistogramMethod, "", spec.IgnoreCorrelation},
		{"optimal", spec.HistogramMethod, spec.OptimalReduction, spec.IgnoreCorrelation},
		{"uniform", spec.HistogramMethod, spec.UniformReduction, spec.IgnoreCorrelation},
		{"hbsp", spec.HBSPMethod, "", spec.IgnoreCorrelation},
		{"tracked", spec.HistogramMethod, "", spec.TrackCorrelation},
	} {
		variant = withSlottedQueues(network, func(q *compiler.Queue) {
			q.Method, q.Classes = way.method, max(bins, 2)
			if q.Policy != nil || q.Burst > 0 {
				q.Method = spec.HistogramMethod // the only one that takes them
			}
			if buffer >= 0 && q.Policy == nil {
				q.Buffer, q.BufferWritten = buffer, ""
			}
		})
		settings := &variant.Settings
		settings.Reduction, settings.Correlation, settings.Bins = way.reduction, way.correlation, 0
		if way.reduction != "" {
			settings.Bins = bins
		}
		options = plan.Options{ObserveSlots: -1, Cache: &solve.Cache{}, SkipRefinement: true}
		if err := addAttempt(ctx, c, way.name, variant, options); err != nil {
			return nil, err
		}
	}
	if observeSlots < 0 || c.Methods[len(c.Methods)-1].Refusal != "" {
		return c, nil
	}
	options.ObserveSlots = observeSlots // the cache holds the last solve, so only the run is timed
	return c, addAttempt(ctx, c, "observed", variant, options)
}

// addAttempt times a method. One that refuses the network does not stop the others.
func addAttempt(ctx context.Context, c *result.Comparison, name string, network *compiler.Network, options plan.Options) error {
	start := time.Now()
	planned, err := plan.Network(ctx, network, options)
	a := result.Attempt{Name: name, Seconds: time.Since(start).Seconds()}
	if diags, refused := errors.AsType[spec.Diagnostics](err); refused {
		a.Refusal = diags[0].Detail
	} else if err != nil {
		return err
	} else {
		a.Queues = planned.Queues
	}
	c.Methods = append(c.Methods, a)
	return nil
}

// withSlottedQueues returns a copy of a network, without paths, objectives or links,
// whose slotted queues have been changed.
func withSlottedQueues(network *compiler.Network, change func(*compiler.Queue)) *compiler.Network {
	n := *network
	n.Nodes, n.Flows, n.Paths, n.Objectives, n.Mesh = slices.Clone(n.Nodes), slices.Clone(n.Flows), nil, nil, nil
	for i, node := range n.Nodes {
		if queue, ok := node.(*compiler.Queue); ok && queue.Method.Slotted() {
			changed := *queue
			change(&changed)
			n.Nodes[i], n.Flows[queue.Out].Node = &changed, &changed
		}
	}
	return &n
}
