package study

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// upstreamOf returns the part of a network that decides the figures of some queues.
func upstreamOf(network *compiler.Network, queues ...*compiler.Queue) *compiler.Network {
	nodes, sources := map[compiler.Node]bool{}, map[*compiler.Source]bool{}
	for _, queue := range queues {
		nodes[queue] = true
	}
	for _, node := range slices.Backward(network.Nodes) {
		for _, id := range node.Inputs() {
			if flow := network.Flows[id]; nodes[node] {
				nodes[flow.Node], sources[flow.Source] = true, true
			}
		}
	}
	part := *network
	part.Mesh = nil
	part.Nodes = list.Filter(network.Nodes, func(n compiler.Node) bool { return nodes[n] })
	part.Sources = list.Filter(network.Sources, func(s *compiler.Source) bool { return sources[s] })
	part.Paths = list.Filter(network.Paths, func(p *compiler.Path) bool { return nodes[p.Hops[len(p.Hops)-1].Queue] })
	part.Objectives = list.Filter(network.Objectives, func(o *compiler.Objective) bool {
		return !slices.ContainsFunc(o.Queues, func(q *compiler.Queue) bool { return !nodes[q] })
	})
	return &part
}

// meshOf returns the routed part of a network alone.
func meshOf(network *compiler.Network) *compiler.Network {
	part := upstreamOf(network)
	part.Mesh = network.Mesh
	return part
}

// queuesOf lists the queues of a network, and then the directions of its links.
func queuesOf(network *compiler.Network) (queues []*compiler.Queue) {
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			queues = append(queues, queue)
		}
	}
	for _, port := range cmp.Or(network.Mesh, &compiler.Mesh{}).Ports {
		queues = append(queues, port.Queue)
	}
	return queues
}

func objectiveNamed(network *compiler.Network, name string) *compiler.Objective {
	return network.Objectives[slices.IndexFunc(network.Objectives, func(o *compiler.Objective) bool { return o.Name == name })]
}

// onlyFailuresOf returns a mesh with no failures but those in which some checks came out worst.
func onlyFailuresOf(mesh *compiler.Mesh, checks []result.Binding) *compiler.Mesh {
	return onlyFailures(mesh, list.Map(list.Filter(checks, isRouted), func(b result.Binding) []string { return b.Check.Case.Down }))
}

// onlyFailures returns a mesh with no failures but some, given by what is down in each.
func onlyFailures(mesh *compiler.Mesh, kept [][]string) *compiler.Mesh {
	fewer := *mesh
	fewer.Failures = list.Filter(mesh.Failures, func(f *compiler.Failure) bool {
		down := list.Map(f.Down, spec.Address.String)
		return slices.ContainsFunc(kept, func(other []string) bool { return slices.Equal(other, down) })
	})
	return &fewer
}

// offeredRates returns the bits per second that each node would be offered if nothing were lost.
func offeredRates(network *compiler.Network) map[compiler.Node]float64 {
	flows, offered := make([]float64, len(network.Flows)), map[compiler.Node]float64{}
	for _, source := range network.Sources {
		flows[source.Out] = source.OfferedRate()
	}
	for _, node := range network.Nodes {
		for _, id := range node.Inputs() {
			offered[node] += flows[id]
		}
		for i, id := range node.Outputs() {
			flows[id] = offered[node]
			if splitter, ok := node.(*compiler.Splitter); ok {
				flows[id] *= splitter.Shares[i].Share
			}
		}
	}
	return offered
}

// partFor returns the part of a network that decides some checks.
func partFor(network *compiler.Network, checks []result.Binding) *compiler.Network {
	wanted := map[string]bool{}
	for _, b := range checks {
		wanted[b.Objective] = true
	}
	var queues []*compiler.Queue
	for _, o := range network.Objectives {
		if wanted[o.Name] {
			queues = append(queues, o.Queues...)
		}
	}
	part := upstreamOf(network, queues...)
	if slices.ContainsFunc(checks, isRouted) {
		part.Mesh = new(*network.Mesh)
		part.Mesh.Objectives = list.Filter(part.Mesh.Objectives, func(o *compiler.MeshObjective) bool { return wanted[o.Name] })
	}
	return part
}

// queuesByName returns the queues and the directions of links. A queue hides a direction of the same name.
func queuesByName(network *compiler.Network) map[string]*compiler.Queue {
	byName := map[string]*compiler.Queue{}
	for _, queue := range slices.Backward(queuesOf(network)) {
		byName[queue.Name] = queue
	}
	return byName
}
