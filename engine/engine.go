// Package engine solves a [compiler.Network] and judges its objectives.
//
// [Solve] walks the network in order, carrying a description of the traffic
// along every flow and solving each queue by its method. The [Result] holds
// every figure as an interval, with the basis on which it can be believed. The
// same network gives the same result on any number of cores.
package engine

import (
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// Options adjust a solve. The zero value is ready to use.
type Options struct {
	// ObserveSlots is the length of the slot-by-slot run: 0 for a default that
	// suits the size of the network, negative for no run.
	ObserveSlots int

	// Distributions asks for the curves behind the figures.
	Distributions bool

	// Cache, if not nil, keeps solved queues between calls, so that a changed
	// network is solved again only as far as the change reaches.
	Cache *Cache

	hasty bool // leave undecided what the first solve does not decide
}

// Solve computes the figures of a network and judges its objectives. If the
// network cannot be solved as it stands the error is a [spec.Diagnostics].
func Solve(ctx context.Context, network *compiler.Network, options Options) (*Result, error) {
	if options.Cache == nil {
		options.Cache = &Cache{}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	r := newRun(network, options)
	observed := r.observe(ctx)
	for round := 0; ; round++ {
		if err := r.walk(ctx); err != nil {
			return nil, err
		}
		outcome, err := observed()
		if err != nil {
			return nil, err
		}
		result, err := r.result(ctx, outcome)
		if err != nil {
			return nil, err
		}
		if options.hasty || round == mostRounds || !r.tighten(result) {
			return result, nil
		}
	}
}

// mostRounds limits how often queues are solved again with a finer unit.
const mostRounds = 2

// A run holds the state of one call of [Solve].
type run struct {
	network *compiler.Network
	options Options

	streams     []*stream // by flow; dropped once consumed
	provedMeans []float64 // by flow: the volume in a slot is at least this on average
	merges      int       // how many nodes have several inputs
	queues      map[*compiler.Queue]*queueState
	traces      memo[*float64, key] // the fingerprints of traces, by their first volume
}

// A queueState is what a run knows of one queue.
type queueState struct {
	tails     []float64 // 1 - p for each percentile of delay that is wanted
	onPath    bool
	feeds     bool // another node takes its departures
	tightened int  // how often its precision has been raised

	*solution
	lineage lineage
}

func newRun(network *compiler.Network, options Options) *run {
	r := &run{network: network, options: options, queues: map[*compiler.Queue]*queueState{}}
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			r.queues[queue] = &queueState{tails: []float64{p99}}
		}
		if len(node.Inputs()) > 1 {
			r.merges++
		}
		for _, id := range node.Inputs() {
			if upstream, ok := network.Flows[id].Node.(*compiler.Queue); ok {
				r.queues[upstream].feeds = true
			}
		}
	}
	for _, path := range network.Paths {
		for _, hop := range path.Hops {
			r.queues[hop.Queue].onPath = true
		}
	}
	for _, objective := range network.Objectives {
		for _, queue := range queuesOf(objective) {
			if state, tail := r.queues[queue], tailOf(objective); !slices.Contains(state.tails, tail) {
				state.tails = append(state.tails, tail)
			}
		}
	}
	return r
}

// p99 is the probability with which the 99th percentile is exceeded.
const p99 = 0.01

func tailOf(objective *compiler.Objective) float64 { return (100 - objective.Percentile) / 100 }

func queuesOf(objective *compiler.Objective) []*compiler.Queue {
	if objective.Queue != nil {
		return []*compiler.Queue{objective.Queue}
	}
	return queuesAlong(objective.Path)
}

func queuesAlong(path *compiler.Path) []*compiler.Queue {
	queues := make([]*compiler.Queue, len(path.Hops))
	for i, hop := range path.Hops {
		queues[i] = hop.Queue
	}
	return queues
}
