package solve

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// Walks reports whether a state is better solved as the queues and splitters that it is. Each port
// then takes the very departures of those before it, as it would if the model were written with queues.
func (m *Mesh) Walks(n *compiler.RoutedNetwork) bool {
	const maxParted = 256 // each source that parts from others is a convolution at its next port
	const maxVarying = 8  // demands, with which every level of every port is a walk of them all
	if m.hasLevels && len(n.Sources) > maxVarying {
		return false
	}
	parted := 0
	for _, node := range n.Nodes {
		if splitter, splits := node.(*compiler.Splitter); splits {
			parted += len(splitter.Routes)
		}
	}
	return !m.steady && !n.Circular && !n.Hashes && parted <= maxParted
}

// Solved returns copies of the figures of a state, by the elements of its network.
func (m *Mesh) Solved(s *MeshState, n *compiler.RoutedNetwork) *Solved {
	solved := &Solved{
		Sources: map[*compiler.Source]*Assessment{}, Queues: map[*compiler.Queue]*Assessment{},
		Classes: map[*compiler.Class]*Assessment{}, Paths: map[*compiler.Path]*Assessment{},
	}
	portOf := map[*compiler.Queue]int{}
	for i, queue := range n.Ports {
		if queue == nil {
			continue
		}
		portOf[queue], solved.Queues[queue] = i, s.Ports[i].Whole.clone()
		for _, class := range queue.ClassList() {
			solved.Classes[class] = cmp.Or(s.Ports[i].Classes[class.Name], m.Idle(i)).clone()
		}
	}
	for _, path := range n.Paths {
		port := portOf[path.Hops[0].Queue]
		solved.Paths[path] = cmp.Or(s.Ports[port].Of(path.Class), m.Idle(port)).clone()
	}
	for d, demand := range m.Demands {
		if len(s.Routing.Legs[d]) > 0 {
			solved.Sources[demand.Source] = s.Demands[d].clone()
		}
	}
	return solved
}

// With returns a state with the figures that were found for its network in place of its own.
func (m *Mesh) With(s *MeshState, n *compiler.RoutedNetwork, solved *Solved) *MeshState {
	with := &MeshState{Routing: s.Routing, Ports: slices.Clone(s.Ports), Demands: slices.Clone(s.Demands), Converged: s.Converged || m.Walks(n), Varies: s.Varies}
	figuresOf := map[*compiler.Queue]*PortFigures{}
	for i, queue := range n.Ports {
		if queue == nil {
			continue
		}
		p := &PortFigures{Queue: queue, Whole: solved.Queues[queue], Classes: map[string]*Assessment{}, ofClass: map[string]*Assessment{}}
		for _, class := range queue.ClassList() {
			p.Classes[class.Name] = solved.Classes[class]
		}
		with.Ports[i], figuresOf[queue] = p, p
	}
	for _, path := range n.Paths {
		figuresOf[path.Hops[0].Queue].ofClass[path.Class] = solved.Paths[path]
	}
	for d, demand := range m.Demands {
		with.Demands[d] = cmp.Or(solved.Sources[demand.Source], s.Demands[d])
	}
	return with
}
