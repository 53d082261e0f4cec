package compiler

import (
	"iter"
	"slices"
)

// Cuts yields each link, node and risk group whose failure alone leaves some demands without
// a path, with those demands. It does not matter whether the model asks for that failure.
// A demand that has no path before it, or whose own end fails, is left out.
func (m *Mesh) Cuts() iter.Seq2[*Failure, []*Demand] {
	return func(yield func(*Failure, []*Demand) bool) {
		for _, failure := range m.singles {
			if m.bypassed(failure) {
				continue
			}
			var cut []*Demand
			routing := m.Reroute(failure)
			for _, d := range routing.Moved {
				if len(routing.Legs[d]) == 0 && routing.Sends(m.Demands[d]) {
					cut = append(cut, m.Demands[d])
				}
			}
			if len(cut) > 0 && !yield(failure, cut) {
				return
			}
		}
	}
}

// bypassed reports whether there is a way around a failure, from every node at which a path could
// enter it to every node at which one could leave it. That is far quicker to find than the routes.
func (m *Mesh) bypassed(failure *Failure) bool {
	down := slices.Clone(m.Routing.PortsDown)
	var entries, exits []int
	for _, i := range failure.ports {
		if port := m.Ports[i]; !down[i] {
			down[i], entries, exits = true, append(entries, port.From), append(exits, port.To)
		}
	}
	failed := func(router int) bool { return slices.Contains(failure.routers, router) }
	entries, exits = slices.DeleteFunc(entries, failed), slices.DeleteFunc(exits, failed)
	if len(entries) == 0 || len(exits) == 0 {
		return true
	}
	// If all entries reach one exit, and it reaches the others, each entry reaches each exit.
	return m.graph.ConnectsThrough(entries, exits[0], exits, down)
}
