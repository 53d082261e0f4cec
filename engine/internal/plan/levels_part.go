package plan

import (
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// splitByLevels returns the connected parts of a network that carry averages over time, and all the rest as one.
// They have the network's own elements and flows.
func splitByLevels(n *compiler.Network) (varying []*compiler.Network, rest *compiler.Network) {
	leader := map[compiler.Node]compiler.Node{}
	find := func(node compiler.Node) compiler.Node {
		for leader[node] != node {
			leader[node] = leader[leader[node]]
			node = leader[node]
		}
		return node
	}
	consumer := map[*compiler.Source]compiler.Node{}
	for _, node := range n.Nodes {
		leader[node] = node
		for _, id := range node.Inputs() {
			if flow := n.Flows[id]; flow.Source != nil {
				consumer[flow.Source] = node
			} else {
				leader[find(flow.Node)] = find(node)
			}
		}
	}
	empty := func() *compiler.Network {
		return &compiler.Network{Settings: n.Settings, SlotGiven: n.SlotGiven, Flows: n.Flows}
	}
	rest, parts := empty(), map[compiler.Node]*compiler.Network{}
	for _, source := range n.Sources {
		if node := consumer[source]; node != nil && source.Levels() != nil && parts[find(node)] == nil {
			parts[find(node)] = empty()
			varying = append(varying, parts[find(node)])
		}
	}
	partOf := func(node compiler.Node) *compiler.Network {
		if node != nil && parts[find(node)] != nil {
			return parts[find(node)]
		}
		return rest
	}
	for _, source := range n.Sources {
		part := partOf(consumer[source])
		part.Sources = append(part.Sources, source)
	}
	for _, node := range n.Nodes {
		partOf(node).Nodes = append(partOf(node).Nodes, node)
	}
	for _, path := range n.Paths {
		part := partOf(path.Hops[0].Queue)
		part.Paths = append(part.Paths, path)
	}
	for _, o := range n.Objectives {
		part := partOf(o.Queues[0])
		part.Objectives = append(part.Objectives, o)
	}
	return varying, rest
}

// A copier copies the elements of a network, and numbers its flows anew.
type copier struct {
	from, to *compiler.Network
	flows    map[compiler.FlowID]compiler.FlowID
	sources  map[*compiler.Source]*compiler.Source
	queues   map[*compiler.Queue]*compiler.Queue
	paths    map[*compiler.Path]*compiler.Path
}

// atLevel returns a copy of a network whose sources have their mean rates over some steps. Its
// elements are in the same order. Its objectives have the limits that are given for each.
func atLevel(n *compiler.Network, steps []int, limitsOf func(*compiler.Objective) []spec.Limit) *compiler.Network {
	c := copier{
		from: n, to: &compiler.Network{Settings: n.Settings, SlotGiven: n.SlotGiven}, flows: map[compiler.FlowID]compiler.FlowID{},
		sources: map[*compiler.Source]*compiler.Source{}, queues: map[*compiler.Queue]*compiler.Queue{}, paths: map[*compiler.Path]*compiler.Path{},
	}
	for _, source := range n.Sources {
		at := new(*source.During(steps))
		at.Out = c.addFlow(source.Out, at, nil)
		c.sources[source], c.to.Sources = at, append(c.to.Sources, at)
	}
	for _, node := range n.Nodes {
		switch node := node.(type) {
		case *compiler.Queue:
			c.addQueue(node, steps)
		case *compiler.Splitter:
			c.addSplitter(node)
		}
	}
	for _, path := range n.Paths {
		at := new(*path)
		at.Hops = list.Map(path.Hops, func(hop compiler.Hop) compiler.Hop {
			return compiler.Hop{Queue: c.queues[hop.Queue], Via: c.renumbered(hop.Via)}
		})
		c.paths[path], c.to.Paths = at, append(c.to.Paths, at)
	}
	for _, o := range n.Objectives {
		at := new(*o)
		at.Limits, at.Queue, at.Path, at.Source = limitsOf(o), c.queues[o.Queue], c.paths[o.Path], c.sources[o.Source]
		at.Queues = list.Map(o.Queues, func(q *compiler.Queue) *compiler.Queue { return c.queues[q] })
		c.to.Objectives = append(c.to.Objectives, at)
	}
	reweigh(c.to)
	return c.to
}

func (c copier) addFlow(id compiler.FlowID, source *compiler.Source, node compiler.Node) compiler.FlowID {
	c.flows[id] = compiler.FlowID(len(c.to.Flows))
	c.to.Flows = append(c.to.Flows, compiler.Flow{Address: c.from.Flows[id].Address, Source: source, Node: node})
	return c.flows[id]
}

func (c copier) renumbered(flows []compiler.FlowID) []compiler.FlowID {
	return list.Map(flows, func(id compiler.FlowID) compiler.FlowID { return c.flows[id] })
}

func (c copier) addQueue(queue *compiler.Queue, steps []int) {
	at := new(*queue)
	at.In, at.Out, at.Sources = c.renumbered(queue.In), c.addFlow(queue.Out, nil, at), slices.Clone(queue.Sources)
	for i, source := range at.Sources {
		if at.Sources[i] = c.sources[source]; at.Sources[i] == nil { // a part of one
			at.Sources[i] = new(*source.During(steps))
			at.Sources[i].Out = c.flows[source.Out]
		}
	}
	c.queues[queue], c.to.Nodes = at, append(c.to.Nodes, at)
}

func (c copier) addSplitter(splitter *compiler.Splitter) {
	at := new(*splitter)
	at.In, at.Out = c.renumbered(splitter.In), list.Map(splitter.Out, func(id compiler.FlowID) compiler.FlowID { return c.addFlow(id, nil, at) })
	if splitter.Routes != nil {
		at.Routes = map[*compiler.Source]int{}
		for source, output := range splitter.Routes {
			if c.sources[source] != nil {
				at.Routes[c.sources[source]] = output
			}
		}
	}
	c.to.Nodes = append(c.to.Nodes, at)
}

// reweigh gives the splitters that route by source the shares of the traffic that a network has.
func reweigh(n *compiler.Network) {
	if !slices.ContainsFunc(n.Nodes, func(node compiler.Node) bool {
		splitter, splits := node.(*compiler.Splitter)
		return splits && splitter.Routes != nil
	}) {
		return
	}
	carried := make([]map[*compiler.Source]float64, len(n.Flows))
	for _, source := range n.Sources {
		carried[source.Out] = map[*compiler.Source]float64{source: 1}
	}
	for _, node := range n.Nodes {
		reaching := map[*compiler.Source]float64{}
		for _, id := range node.Inputs() {
			for source, share := range carried[id] {
				reaching[source] += share
			}
		}
		splitter, splits := node.(*compiler.Splitter)
		if !splits {
			carried[node.Outputs()[0]] = reaching
			continue
		}
		rates, total := make([]float64, len(splitter.Out)), 0.0
		for i, id := range splitter.Out {
			carried[id] = map[*compiler.Source]float64{}
			for _, source := range n.Sources {
				if share := reaching[source] * splitter.ShareOf(source, i); share > 0 {
					carried[id][source], rates[i], total = share, rates[i]+share*source.OfferedRate(), total+share*source.OfferedRate()
				}
			}
		}
		if splitter.Routes != nil && total > 0 {
			splitter.Shares = slices.Clone(splitter.Shares)
			for i, rate := range rates {
				splitter.Shares[i].Share = rate / total
			}
		}
	}
}
