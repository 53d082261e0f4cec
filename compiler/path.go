package compiler

import (
	"slices"

	"github.com/qnet/qnet/spec"
)

func (c *compilation) compilePaths() {
	for _, name := range names(c.paths) {
		path := c.paths[name].compiled
		var before *Queue
		for _, reference := range c.paths[name].declared.Through {
			queue := c.resolveQueue(reference)
			if queue != nil {
				path.Hops = append(path.Hops, c.hop(before, queue, reference.Range))
			}
			before = queue
		}
		c.network.Paths = append(c.network.Paths, path)
	}
}

func (c *compilation) resolveQueue(reference spec.Reference) *Queue {
	if q, ok := c.queues[reference.Name]; ok && reference.Kind == spec.QueueKind && reference.Output == "" {
		return q.compiled
	}
	c.unknown(reference, "a queue", addresses(spec.QueueKind, c.queues))
	return nil
}

func (c *compilation) hop(before, queue *Queue, at spec.Range) Hop {
	if before == nil {
		return Hop{queue, queue.In}
	}
	// carries reports whether a flow comes from the queue before, through splitters alone.
	known := map[Node]bool{}
	var carries func(FlowID) bool
	carries = func(id FlowID) bool {
		splitter, ok := c.network.Flows[id].Node.(*Splitter)
		if !ok {
			return id == before.Out
		}
		if _, seen := known[splitter]; !seen {
			known[splitter] = false // ends a cycle, which is reported elsewhere
			known[splitter] = slices.ContainsFunc(splitter.In, carries)
		}
		return known[splitter]
	}
	hop := Hop{Queue: queue}
	for _, id := range queue.In {
		if carries(id) {
			hop.Via = append(hop.Via, id)
		}
	}
	unresolved := len(queue.In) == 0 || len(queue.In) < len(c.queues[queue.Name].declared.Inputs)
	if hop.Via == nil && !unresolved {
		c.diags.Errorf(at, "Path is not connected",
			"queue.%s does not feed queue.%s, directly or through splitters. List every queue on the way, in the order that traffic meets them.",
			before.Name, queue.Name)
	}
	return hop
}
