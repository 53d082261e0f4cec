package compiler

import (
	"maps"
	"slices"
	"strconv"

	"github.com/qnet/qnet/spec"
)

// A RoutedNetwork is one state of a [Mesh] as queues and splitters. Each port that has
// traffic is a queue, and a splitter follows it wherever that traffic parts.
//
// Unlike any other Network it may have circles. Its Nodes are then only as nearly in order as they can be.
type RoutedNetwork struct {
	*Network
	Ports []*Queue // by index of [Mesh.Ports]; nil where there is no traffic

	Circular bool // some ports feed each other in a circle
	Hashes   bool // some splitter has [Splitter.Ways]
}

// Network returns the queues and splitters of a routing. The error is a [spec.Diagnostics].
func (m *Mesh) Network(r *Routing) (*RoutedNetwork, error) {
	settings := m.topology.model.Settings
	n := &RoutedNetwork{
		Network: &Network{Settings: settings, SlotGiven: settings.Slot > 0, Flows: slices.Clone(m.topology.flows)},
		Ports:   make([]*Queue, len(m.Ports)),
	}
	n.Settings.Slot = m.slot
	reaching := m.reaching(r)
	var nodes []Node
	for i, port := range m.Ports {
		if len(reaching[i]) > 0 {
			n.Ports[i] = port.newQueue()
			n.Ports[i].Out, nodes = n.addFlow(n.Ports[i].Address(), n.Ports[i]), append(nodes, n.Ports[i])
		}
	}
	onward := make([]map[*Source][]int, len(m.Ports)) // the ports that each demand takes after this one
	for d, legs := range r.Legs {
		if len(legs) == 0 {
			continue
		}
		demand, leaving := m.Demands[d], map[int][]int{}
		for _, leg := range legs {
			from := m.Ports[leg.Port].From
			leaving[from] = append(leaving[from], leg.Port)
		}
		for _, leg := range legs {
			if onward[leg.Port] == nil {
				onward[leg.Port] = map[*Source][]int{}
			}
			onward[leg.Port][demand.Source] = leaving[m.Ports[leg.Port].To]
		}
		n.Sources = append(n.Sources, demand.Source)
		nodes = n.forward(nodes, demand.Out, []portion{{demand.Source, 1}}, map[*Source][]int{demand.Source: leaving[demand.From]})
	}
	for i, queue := range n.Ports {
		if queue != nil {
			nodes = n.forward(nodes, queue.Out, reaching[i], onward[i])
		}
	}
	var cycles [][]Node
	n.Nodes, cycles = inFlowOrder(nodes, n.Flows)
	n.Circular = len(cycles) > 0

	c := m.newQueueCompiler(n.Flows)
	for i, queue := range n.Ports {
		if queue != nil {
			slices.Sort(queue.In)
			c.compilePort(m.Ports[i], queue, reaching[i], c.directInputOf(queue, reaching[i]))
		}
	}
	n.addObjectives(m, r, reaching)
	return n, firstError(*c.diags)
}

func (n *RoutedNetwork) addFlow(address string, from Node) FlowID {
	n.Flows = append(n.Flows, Flow{Address: address, Node: from})
	return FlowID(len(n.Flows) - 1)
}

// forward connects a flow to the ports that its sources take next. If they part there,
// it does so through a new splitter, which it appends to the nodes.
func (n *RoutedNetwork) forward(nodes []Node, flow FlowID, carried []portion, onward map[*Source][]int) []Node {
	const exit = -1
	outputs := map[int]int{} // by port
	for source, ports := range onward {
		if ports == nil {
			onward[source] = []int{exit}
		}
		for _, port := range onward[source] {
			outputs[port] = 0
		}
	}
	ports, flows := slices.Sorted(maps.Keys(outputs)), []FlowID{flow}
	if len(ports) > 1 {
		s := &Splitter{Declaration: spec.Declaration{Name: "after " + n.Flows[flow].Address}, In: flows, Mode: spec.SourceSplit, Routes: map[*Source]int{}}
		for i, port := range ports {
			outputs[port], s.Shares = i, append(s.Shares, spec.Output{Name: strconv.Itoa(i)})
			s.Out = append(s.Out, n.addFlow("splitter."+s.Name+"."+strconv.Itoa(i), s))
		}
		s.route(carried, func(source *Source) (ways []int) {
			for _, port := range onward[source] {
				ways = append(ways, outputs[port])
			}
			return ways
		})
		nodes, flows, n.Hashes = append(nodes, s), s.Out, n.Hashes || s.Ways != nil
	}
	for i, port := range ports {
		if port != exit {
			n.Ports[port].In = append(n.Ports[port].In, flows[i])
		}
	}
	return nodes
}

// route sets the outputs of each source that reaches a splitter, and its shares.
func (s *Splitter) route(reaching []portion, waysOf func(*Source) []int) {
	total := 0.0
	for _, p := range reaching {
		ways := waysOf(p.source)
		switch {
		case len(ways) == 1:
			s.Routes[p.source] = ways[0]
		case s.Ways == nil:
			s.Ways = map[*Source][]int{p.source: ways}
		default:
			s.Ways[p.source] = ways
		}
		for _, way := range ways {
			s.Shares[way].Share += p.rate() / float64(len(ways))
		}
		total += p.rate()
	}
	for i := range s.Shares {
		if total > 0 {
			s.Shares[i].Share /= total
		}
	}
}

// addObjectives adds an objective for each demand and each direction of a link that has traffic to judge.
func (n *RoutedNetwork) addObjectives(m *Mesh, r *Routing, reaching [][]portion) {
	paths := map[classAt]*Path{}
	for _, declared := range m.Objectives {
		if !m.Holds(declared, r) {
			continue
		}
		if declared.Ports == nil && len(r.Legs[declared.Demand]) > 0 {
			o := &Objective{Objective: declared.Objective, Source: m.Demands[declared.Demand].Source}
			for _, leg := range r.Legs[declared.Demand] {
				o.Queues = append(o.Queues, n.Ports[leg.Port])
			}
			n.Objectives = append(n.Objectives, o)
		}
		for _, port := range declared.Ports {
			queue := n.Ports[port]
			if queue == nil {
				continue
			}
			o := &Objective{Objective: declared.Objective, Queue: queue, Queues: []*Queue{queue}, PolicyClass: queue.Policy.reachedClass(declared.Class)}
			o.Name, o.Target.Name = o.Name+" at "+queue.Name, queue.Name
			if o.Class != "" && o.PolicyClass == nil {
				if !slices.ContainsFunc(reaching[port], func(p portion) bool { return p.source.Class == o.Class }) {
					continue
				}
				at := classAt{o.Target.Address(), o.Class}
				if paths[at] == nil {
					paths[at] = &Path{Declaration: queue.Declaration, Hops: []Hop{{queue, queue.In}}, Class: o.Class}
					n.Paths = append(n.Paths, paths[at])
				}
				o.Queue, o.Path = nil, paths[at]
			}
			n.Objectives = append(n.Objectives, o)
		}
	}
}
