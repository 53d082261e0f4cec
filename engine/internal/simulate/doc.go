// Package simulate runs a network as it was declared: packets one by one, and
// traffic without packets as a fluid whose rate changes from time to time. It is
// the check on the solvers, and shares no code with them.
//
// # Planning a run
//
// A network is cut into connected [part]s. Each source has a rough [profile], and a
// [survey] follows those through the part to learn what a second of it costs and how
// slowly its queues change. From that comes a [plan]: the [form] of each source, the
// warm-up, and the length. Effort is counted in nanoseconds of an ordinary core, by fixed
// costs and never by a clock, so a run is the same on every machine.
//
// # Running it
//
// A [machine] advances the part by one [block] of time at once, node by node, so that
// the inner loops run over sorted lists and need no heap of events. A [feed] puts a
// source's traffic on a [wire], which carries it from one node to the next. A wire
// holds packets, and fluid as [stream]s of piecewise constant rate.
//
// A [port] does a queue's accounting, and leaves to a [discipline] what is dropped and
// when the rest leaves. The disciplines of the files fifo_*.go are all first in, first
// out; each is the quickest for one kind of traffic. The [scheduler] has priorities, fair
// queueing and token buckets. A port's [pipe] keeps what it has sent until that is due at
// the next node, so blocks can be of any length.
//
// # Measuring it
//
// A [meter] measures the loss and delay that traffic meets, and a [gauge] the queue
// itself. The run is cut into batches, whose spread gives the confidence intervals.
// "To book" something is to add it to a meter, a gauge or a port's [ledger].
//
// Fluid is added up where it merges, except that a [lane] of its own is kept for what a
// splitter or a policy further on treats differently. Tracers keep a source's identity:
// they are samples of its volume that take no room, and meet the loss and delay of the
// fluid around them. In the same way a rider measures a path, by following a packet or a
// tracer from the path's first hop.
//
// # Routed networks
//
// One with circles or with paths of equal cost is a [mesh] (mesh*.go). Each path of a
// demand is a [strand], a [divider] sends each flow along one of them, and a [loop]
// closes each circle.
//
// # Rare loss
//
// [RareLoss] (rare*.go) uses importance sampling. It runs the same machine many times over
// a short time, on traffic from a law that is tilted so that loss is common, and weighs
// each loss by how much less likely the declared law makes it: see [experiment].
package simulate
