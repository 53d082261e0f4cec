// Package simulate runs a network as it was declared: packets one by one, and
// traffic without packets as a fluid whose rate changes from time to time. It is
// the check on the solvers, and shares no code with them.
//
// A connected [part] of the network is surveyed and given a [plan]. A [machine]
// then advances it a [block] of time at once, node by node, so that the inner
// loops run over sorted lists and need no heap of events. A [wire] carries the
// block's traffic from one node to the next.
//
// Fluid is added up where it merges, and tracers keep its identity: they are
// samples of a source's volume that take no room, and meet the loss and delay of
// the fluid around them. In the same way a rider measures a path, by following a
// packet or a tracer from the path's first hop.
//
// [RareLoss] runs the same machine many times over a short time, on traffic that is
// drawn from a law under which the loss is common: see [experiment].
//
// A [port] does a queue's accounting, and leaves to a [discipline] what is dropped
// and when the rest leaves. That of priorities, fair queueing and token buckets is the
// [scheduler], which finds a packet's class by its owner, takes the fluid of each
// class as a lane of its own (see [router.key]), and writes a [ledger] for each.
// Ports keep what they have sent until it is due, so blocks can be of any length.
//
// A routed network with circles or paths of equal cost is a [mesh]. A [divider] sends
// each flow of a demand along one path, and a [loop] closes each circle.
package simulate

import (
	"context"
	"maps"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/parallel"
)

// Options say how long to run, and what to record.
type Options struct {
	// Slots is the length of the run, or 0 for one that suits the network's size.
	// Where there are packets or on-off sources, 1,000,000 stands for that length.
	// Traces are always replayed whole, and only once if nothing else is random.
	Slots int

	// Tails lists for each queue the probabilities with which the wanted quantiles
	// of its delay are exceeded. A path or a source takes those of all its queues.
	Tails map[*compiler.Queue][]float64

	// Laws asks for the laws of backlog and delay.
	Laws bool
}

// An Estimate is a measured value with its 95% confidence interval.
type Estimate struct {
	Value, Low, High float64
}

// A Route is what traffic met in one queue, along a path, or from its source until
// it left the network. Times are in seconds, and include latency and transmission.
type Route struct {
	Slots       int      // the length of the run, in the network's slots
	Loss        Estimate // lost over offered
	MeanDelay   Estimate
	Percentiles map[float64]Estimate // of delay, by tail
	DelayLaw    *Law                 // nil unless asked for

	Spreads Spreads

	Replay bool // nothing that bears on it was drawn, so each interval is a point

	Packets    int      // offered; 0 if it was run as a fluid alone
	PacketLoss Estimate // lost over offered packets
	Episodes   int      // the separate times that any of it was lost

	// Unseen is the greatest share of the traffic that could meet conditions of which
	// the run had none, at 95% confidence. It is about 3 over the number of independent
	// stretches in the run, by the slowest source or queue that bears on it; 0 for a replay.
	Unseen float64
}

// A Queue is what one queue did. Sizes are in bits.
type Queue struct {
	Route
	Load, Utilization, Throughput     Estimate
	Full, MeanBacklog                 Estimate // at the ends of slots if all its traffic is in slots; else over time
	MeanPackets, NoWait, MeanOverflow Estimate // of a queue with packets
	BacklogLaw                        *Law

	Classes []*Queue // in the order of its policy's
}

// An Outcome is what a network did. It leaves out the parts that take too long to run.
type Outcome struct {
	Queues  map[*compiler.Queue]*Queue
	Paths   map[*compiler.Path]*Route
	Sources map[*compiler.Source]*Route
}

func newOutcome() *Outcome {
	return &Outcome{map[*compiler.Queue]*Queue{}, map[*compiler.Path]*Route{}, map[*compiler.Source]*Route{}}
}

// Run runs each connected part of a network, which may be that of a [compiler.RoutedNetwork].
func Run(ctx context.Context, network *compiler.Network, options Options) (*Outcome, error) {
	parts := partsToRun(network)
	outcomes := make([]*Outcome, len(parts))
	err := parallel.Each(ctx, len(parts), func(i int) (err error) {
		outcomes[i], err = runPart(ctx, parts[i], options)
		return err
	})
	if err != nil {
		return nil, err
	}
	all := newOutcome()
	for _, o := range outcomes {
		if o != nil {
			maps.Copy(all.Queues, o.Queues)
			maps.Copy(all.Paths, o.Paths)
			maps.Copy(all.Sources, o.Sources)
		}
	}
	return all, nil
}
