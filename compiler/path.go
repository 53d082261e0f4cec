package compiler

import (
	"slices"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// maxRouteSteps bounds the search for the ways from one queue to the next.
const maxRouteSteps = 5_000_000

func compilePaths(t *topology) (paths []*Path) {
	f := newHopFinder(t)
	for _, name := range natural.Keys(t.paths) {
		path := t.paths[name].compiled
		var before *Queue
		for _, reference := range t.paths[name].declared.Through {
			queue := t.resolveQueue(reference)
			if queue != nil {
				path.Hops = append(path.Hops, f.hop(before, queue, reference.Range))
			}
			before = queue
		}
		paths = append(paths, path)
	}
	return paths
}

func (t *topology) resolveQueue(reference spec.Reference) *Queue {
	if reference.Kind != spec.QueueKind {
		t.wrongKind(reference, "A path lists queues only, and finds the splitters between them itself.")
		return nil
	}
	queue := t.queues[reference.Name].compiled
	if queue == nil {
		t.undeclared(reference)
	}
	return queue
}

// A hopFinder follows flows downstream through splitters.
type hopFinder struct {
	*topology
	feeds   [][]Node                          // by flow; more than one is a mistake
	reaches map[*Splitter]map[*Queue][]FlowID // the inputs of each queue that a splitter leads to
	steps   int

	// Nodes with an unknown input, or after a splitter that has one. A path
	// that seems broken there may not be.
	incomplete map[Node]bool
}

func newHopFinder(t *topology) *hopFinder {
	f := &hopFinder{topology: t, feeds: make([][]Node, len(t.flows)), reaches: map[*Splitter]map[*Queue][]FlowID{}, incomplete: map[Node]bool{}}
	for _, node := range t.nodes {
		f.incomplete[node] = len(node.Inputs()) == 0 || len(node.Inputs()) < len(t.declaredInputs(node))
		for _, id := range node.Inputs() {
			f.feeds[id] = append(f.feeds[id], node)
			if splitter, ok := t.flows[id].Node.(*Splitter); ok && f.incomplete[splitter] {
				f.incomplete[node] = true
			}
		}
	}
	return f
}

// hop returns the hop to a queue from the one before it, which is nil at the start of a path.
func (f *hopFinder) hop(before, queue *Queue, at spec.Range) Hop {
	if before == nil {
		return Hop{queue, queue.In}
	}
	hop := Hop{Queue: queue}
	if len(f.feeds[before.Out]) > 1 || f.steps > maxRouteSteps {
		return hop // the mistake has been reported
	}
	for _, next := range f.feeds[before.Out] {
		if splitter, ok := next.(*Splitter); ok {
			hop.Via = f.reach(splitter)[queue]
		} else if next == queue {
			hop.Via = []FlowID{before.Out}
		}
	}
	if f.steps > maxRouteSteps {
		f.diags.Errorf(at, "Paths too intricate", "Following the paths through splitters takes more than %d steps. Use shorter chains of splitters.", maxRouteSteps)
	} else if hop.Via == nil && !f.incomplete[queue] {
		f.diags.Errorf(at, "Path is not connected",
			"queue.%s does not feed queue.%s, directly or through splitters. List every queue on the way, in the order that traffic meets them.",
			before.Name, queue.Name)
	}
	return hop
}

// reach returns the inputs of each queue that a splitter leads to, directly or through other splitters.
func (f *hopFinder) reach(start *Splitter) map[*Queue][]FlowID {
	if inputs, ok := f.reaches[start]; ok {
		return inputs
	}
	inputs, seen := map[*Queue][]FlowID{}, map[*Splitter]bool{start: true}
	for pending := slices.Clone(start.Out); len(pending) > 0; pending = pending[1:] {
		for _, next := range f.feeds[pending[0]] {
			f.steps++
			switch next := next.(type) {
			case *Queue:
				inputs[next] = append(inputs[next], pending[0])
			case *Splitter:
				if !seen[next] {
					seen[next], pending = true, append(pending, next.Out...)
					f.steps += len(next.Out)
				}
			}
		}
	}
	for _, ids := range inputs {
		slices.Sort(ids)
	}
	f.reaches[start] = inputs
	return inputs
}
