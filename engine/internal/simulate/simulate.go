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

	Cache *Cache // may be nil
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

	Spreads Spreads // how far the figures vary over the traces

	Replay bool // nothing random reaches it, so each interval is a point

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
	Load, Utilization Estimate // offered and sent bits, over those that the link could send
	Throughput        Estimate // bits per second

	// These are taken at the ends of slots if all its traffic is in slots, and otherwise over time.
	Full, MeanBacklog Estimate
	BacklogLaw        *Law // nil unless asked for

	// These are of a queue with packets.
	MeanPackets  Estimate // that it holds
	NoWait       Estimate // the share of the packets that find it empty
	MeanOverflow Estimate // how long it stays full

	Classes []*Queue // in the order of its policy's classes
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
		outcomes[i], err = options.Cache.run(ctx, parts[i], options)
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
