// Package solve computes the figures of one network. It does not judge them.
//
// It walks the nodes in order and carries a stream along every flow: the traffic,
// what was assumed of it, and what is proved of it. Each queue becomes a problem
// for one of the [methods], and equal problems are solved once.
package solve

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// A Solver solves one network, as often as finer units are asked for.
type Solver struct {
	network       *compiler.Network
	distributions bool
	cache         *Cache
	streams       *streamMaker
	requests      map[*compiler.Queue]*request
	merges        int // how many nodes have several inputs

	sourceTails []float64                              // 1 - p for each percentile that is wanted of any source
	reached     map[*compiler.Source][]*compiler.Queue // by the sources that objectives name
}

// New prepares to solve a network. The cache may be nil.
func New(network *compiler.Network, cache *Cache, distributions bool) *Solver {
	if cache == nil {
		cache = &Cache{}
	}
	s := &Solver{
		network: network, distributions: distributions, cache: cache, requests: requestsOf(network),
		streams: &streamMaker{settings: network.Settings, slotGiven: network.SlotGiven, cache: cache},
	}
	cache.expect(len(s.requests))
	s.sourceTails, s.reached = []float64{P99}, map[*compiler.Source][]*compiler.Queue{}
	for _, objective := range network.Objectives {
		if objective.Source == nil {
			continue
		}
		s.reached[objective.Source] = objective.Queues
		if !slices.Contains(s.sourceTails, Tail(objective.Objective)) {
			s.sourceTails = append(s.sourceTails, Tail(objective.Objective))
		}
	}
	for _, node := range network.Nodes {
		if len(node.Inputs()) > 1 {
			s.merges++
		}
	}
	return s
}

// AlsoWant asks for the percentiles of some more tails, everywhere.
func (s *Solver) AlsoWant(tails []float64) {
	with := func(own []float64) []float64 {
		return append(own, list.Filter(tails, func(tail float64) bool { return !slices.Contains(own, tail) })...)
	}
	s.sourceTails = with(s.sourceTails)
	for _, r := range s.requests {
		r.tails = with(r.tails)
	}
}

// Tails returns for each queue 1 - p for each percentile of its delay that is wanted.
func (s *Solver) Tails() map[*compiler.Queue][]float64 {
	tails := map[*compiler.Queue][]float64{}
	for queue, r := range s.requests {
		tails[queue] = r.tails
	}
	return tails
}

// Solved holds the figures of every element of a network.
type Solved struct {
	Offered map[*compiler.Source]*result.Source // without figures
	Sources map[*compiler.Source]*Assessment    // of those that reach a queue
	Queues  map[*compiler.Queue]*Assessment
	Classes map[*compiler.Class]*Assessment
	Paths   map[*compiler.Path]*Assessment
}

// Of returns the figures that an objective judges.
func (s *Solved) Of(objective *compiler.Objective) *Assessment {
	return cmp.Or(s.Classes[objective.PolicyClass], s.Queues[objective.Queue], s.Paths[objective.Path], s.Sources[objective.Source])
}

// At returns the figures of the buffer that a class of traffic has at a queue. For "" they are those of the whole queue.
func (s *Solved) At(queue *compiler.Queue, class string) *Assessment {
	if queue.Policy != nil && class != "" {
		if i := queue.Policy.Of(class); i >= 0 {
			return s.Classes[queue.Policy.Classes[i]]
		}
	}
	return s.Queues[queue]
}

// Solve solves every queue. If some cannot be solved the error is a [spec.Diagnostics].
func (s *Solver) Solve(ctx context.Context, refinement Refinement) (*Solved, error) {
	queues, leaving, err := s.solveQueues(ctx, refinement)
	if err != nil {
		return nil, err
	}
	solved := &Solved{Offered: map[*compiler.Source]*result.Source{}, Queues: map[*compiler.Queue]*Assessment{}, Paths: map[*compiler.Path]*Assessment{}}
	solved.Classes = map[*compiler.Class]*Assessment{}
	grids := queues.gridsByFlow(s.network.Settings.Slot)
	for _, source := range s.network.Sources {
		solved.Offered[source] = s.profiled(source, grids[source.Out])
	}
	for queue, q := range queues {
		solved.Queues[queue] = assessQueue(q, s.network.Settings, s.distributions)
		for i, class := range q.classes {
			solved.Classes[queue.Policy.Classes[i]] = assessQueue(class, s.network.Settings, s.distributions)
		}
	}
	solved.addOffers(s.network)
	for _, path := range s.network.Paths {
		if solved.Paths[path], err = s.assessPath(ctx, path, queues, solved.Queues); err != nil {
			return nil, err
		}
	}
	solved.Sources = s.assessSources(leaving, queues, solved)
	return solved, nil
}

// solveQueues carries a stream along every flow, and solves each queue on the way. It
// also returns each source's traffic as it leaves the network.
func (s *Solver) solveQueues(ctx context.Context, refinement Refinement) (_ solvedQueues, leaving []portion, err error) {
	queues := solvedQueues{}
	for queue := range s.requests {
		queues[queue] = &solvedQueue{queue: queue, refinements: refinement[queue], wanted: *s.requests[queue]} // so that the tasks need not write to the map
	}
	streams := make([]*stream, len(s.network.Flows)) // each is dropped once consumed
	err = walk(ctx, s.network, func(node compiler.Node) (err error) {
		inputs := make([]*stream, len(node.Inputs()))
		for i, id := range node.Inputs() {
			inputs[i], streams[id] = streams[id], nil
			if source := s.network.Flows[id].Source; source != nil {
				inputs[i] = s.streams.sourceStream(source)
			}
		}
		input := merge(inputs)
		input.contract = s.sumContracts(inputs)
		switch node := node.(type) {
		case *compiler.Queue:
			_, streams[node.Out], err = s.solveQueue(ctx, queues[node], input)
		case *compiler.Splitter:
			for i, id := range node.Out {
				streams[id] = s.streams.split(input, node, i)
				streams[id].contract = input.contract
			}
		}
		return err
	})
	return queues, mergePortions(list.Filter(streams, func(s *stream) bool { return s != nil })), err
}
