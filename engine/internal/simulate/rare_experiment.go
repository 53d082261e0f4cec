package simulate

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// An experiment measures what one queue loses of an objective's traffic, in many short replications.
//
// Each starts empty, and counts the loss of its last moments. Its traffic is drawn backward
// from the end: over some window from a law that is tilted toward overload, and before that as
// declared. The tilt is drawn from a mixture, and the loss is weighted by the declared law over
// that of the whole mixture (the balance heuristic of Veach and Guibas, "Optimally combining
// sampling techniques for Monte Carlo rendering").
type experiment struct {
	*machine
	queue     *compiler.Queue
	objective *compiler.Objective
	random    *rand.Rand

	elements  map[*compiler.Source]element // of the sources that vary
	elsewhere map[*compiler.Source]bool    // those that a splitter sends another way
	link      element                      // nil if the queue's is steady
	thinning  map[*compiler.Splitter]bool  // those whose choice is drawn with the packets

	envelopes map[compiler.Node]envelope

	mixture  []component // nil if it cannot be run
	exponent float64     // the chance of an overload is about exp(-exponent)
	horizon  float64     // the length of a replication
	counted  float64     // that of its end, in which loss counts

	objectiveMeter *meter // of the objective's traffic
}

// An element is a source or a link whose law can be tilted. It keeps what was last drawn, for the machine to play.
type element interface {
	// logMGF returns log E[exp(θA)], where A is the volume in a window.
	logMGF(theta, window float64) float64
	// tilt returns its law weighted by exp(θA), or nil if that is too much work.
	tilt(theta, window float64) *tilt
}

// A tilt is a law for a replication of one element.
type tilt struct {
	draw     func(horizon float64)
	logRatio func() float64 // of this law to the declared one, for what was last drawn by any
}

// newExperiment returns nil if the traffic that reaches the last queue of a part cannot be tilted,
// or if the context is cancelled.
func newExperiment(ctx context.Context, above *part, queue *compiler.Queue, objective *compiler.Objective) *experiment {
	p := draftPlan(above) // it has no length, so latency moves nothing, which is all the same in a tree
	if p.replay || p.pass > 0 || queue.Packets != nil && queue.Packets.Block {
		return nil
	}
	p.spacing, p.batches, p.expected = 1, 1, p.survey()
	e := &experiment{
		machine: newBareMachine(p, rareSeeds), queue: queue, objective: objective, envelopes: above.envelopes(),
		elements: map[*compiler.Source]element{}, elsewhere: map[*compiler.Source]bool{}, thinning: map[*compiler.Splitter]bool{},
	}
	e.random = rand.New(e.seeds.next(splitterContent))
	if !e.isTree() || !e.linksOnlySmooth() || !e.findElements() || !e.chooseMixture(ctx) {
		return nil
	}
	return e
}

// isTree reports whether all that is sent toward the queue, and that shares a queue
// with it, takes one way there. It notes the splitters that thin sources of packets.
// Traffic that turns off after a shared queue bunches the rest, in ways that no tilt here aims at.
func (e *experiment) isTree() bool {
	queued, fluid := map[compiler.Node]bool{}, map[compiler.Node]bool{}
	for _, node := range e.nodes {
		splitter, splits := node.(*compiler.Splitter)
		queued[node] = !splits
		for _, id := range node.Inputs() {
			flow := e.network.Flows[id]
			queued[node] = queued[node] || queued[flow.Node]
			fluid[node] = fluid[node] || fluid[flow.Node] || flow.Source != nil && !flow.Source.HasPackets()
		}
		if !splits {
			continue
		}
		output := e.onlyOutput(splitter)
		switch {
		case output < 0:
			return false
		case splitter.Shares[output].Share == 1, splitter.Mode == spec.ShareSplit:
		case splitter.Mode == spec.PacketSplit && e.expected.queues[e.queue].packets == 0:
		case splitter.Mode == spec.BatchSplit, queued[node], splitter.Mode == spec.PacketSplit && fluid[node]:
			return false
		case splitter.Mode == spec.PacketSplit:
			e.thinning[splitter] = true
		}
	}
	return true
}

// linksOnlySmooth reports whether the links upstream add no bursts of their own, since they are not tilted.
// A random one does, unless it is exponential and its traffic Poisson (Burke, "The output of a queuing system").
// And where packets differ in size, a link with service times limits neither the bits nor the packets of another.
func (e *experiment) linksOnlySmooth() bool {
	poisson := !slices.ContainsFunc(e.sources, func(source *compiler.Source) bool {
		p, ok := source.Traffic.(*compiler.Packets)
		return !ok || p.Phases() != 1
	})
	for queue := range e.links {
		_, steady := queue.Service.(compiler.Constant)
		timed, in := queue.ServiceTime != nil, e.envelopes[queue]
		if queue != e.queue && !steady && (!poisson || !timed || len(queue.ServiceTime.Exit) != 1) {
			return false
		}
		if timed && in.largest > in.smallest && (len(e.links) > 1 || queue.Places == 0) {
			return false
		}
	}
	return true
}

// onlyOutput returns the output of a splitter that leads to the queue, or -1 if several do.
func (e *experiment) onlyOutput(splitter *compiler.Splitter) int {
	taken := func(id compiler.FlowID) bool { return e.consumer[id] != nil }
	output := slices.IndexFunc(splitter.Out, taken)
	if slices.ContainsFunc(splitter.Out[output+1:], taken) {
		return -1
	}
	return output
}

// shareAlong returns the product of a factor over the nodes that a source crosses before a queue, or 0 if it never gets there.
func (e *experiment) shareAlong(source *compiler.Source, queue *compiler.Queue, factor func(compiler.Node) float64) float64 {
	share := 1.0
	for node := e.consumer[source.Out]; node != queue; {
		if node == nil {
			return 0
		}
		output := 0
		if splitter, ok := node.(*compiler.Splitter); ok {
			output = e.onlyOutput(splitter)
		}
		share, node = share*factor(node), e.consumer[node.Outputs()[output]]
	}
	return share
}

// routed returns the share of a source that a node sends on toward the queue, before any loss.
func (e *experiment) routed(node compiler.Node, source *compiler.Source) float64 {
	if splitter, ok := node.(*compiler.Splitter); ok {
		return shareOf(splitter, e.onlyOutput(splitter), source)
	}
	return 1
}

// findElements reports whether every source and the link is steady or can be tilted.
func (e *experiment) findElements() bool {
	for _, source := range e.sources {
		thinned := e.shareAlong(source, e.queue, func(node compiler.Node) float64 {
			if splitter, ok := node.(*compiler.Splitter); ok && (e.thinning[splitter] || splitter.Mode == spec.SourceSplit) {
				return e.routed(node, source)
			}
			return 1
		})
		e.elsewhere[source] = thinned == 0
		if e.formOf(source) == asSteady || e.elsewhere[source] {
			continue
		}
		traffic, copies, scale := source.Offered()
		seed := e.seeds.next(contentOf(source))
		if slots := newSlotElement(traffic, copies, scale, e.slot, seed); slots != nil {
			e.elements[source] = slots
		} else if chain := newChainElement(traffic, copies, thinned, e.queue, rand.New(seed)); chain != nil {
			e.elements[source] = chain
		} else {
			return false
		}
	}
	_, steady := e.queue.Service.(compiler.Constant)
	c := e.expected.queues[e.queue]
	switch {
	case steady:
	case e.queue.ServiceTime == nil:
		slots := newSlotElement(e.queue.Service, 1, 1, e.slot, e.seeds.next(linkContent))
		e.link = slots
		return slots != nil
	case c.fluid || len(e.queue.ServiceTime.Exit) > maxPhases:
		return false
	default:
		e.link = newServiceElement(e.queue.ServiceTime, c.packetSize, rand.New(e.seeds.next(linkContent)))
	}
	return true
}
