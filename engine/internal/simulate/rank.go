package simulate

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// rank orders a part by what its elements are and where they stand. Rates and buffers
// only break ties, so that a search over one of them keeps the order and with it the seeds.
func (p *part) rank() {
	shape, detail := p.digests(false), p.digests(true)
	compare := func(a, b compiler.FlowID) int {
		return cmp.Or(cmp.Compare(shape[a], shape[b]), cmp.Compare(detail[a], detail[b]))
	}
	p.inputs, p.outputs = map[compiler.Node][]compiler.FlowID{}, map[*compiler.Splitter][]int{}
	var exits []compiler.FlowID
	for _, node := range p.nodes {
		p.inputs[node] = slices.SortedStableFunc(slices.Values(node.Inputs()), compare)
		for _, id := range node.Outputs() {
			if p.consumer[id] == nil {
				exits = append(exits, id)
			}
		}
		if splitter, ok := node.(*compiler.Splitter); ok {
			for i := range splitter.Out {
				p.outputs[splitter] = append(p.outputs[splitter], i)
			}
			slices.SortStableFunc(p.outputs[splitter], func(a, b int) int { return compare(splitter.Out[a], splitter.Out[b]) })
		}
	}
	var last []compiler.Node
	for _, id := range slices.SortedStableFunc(slices.Values(exits), compare) {
		last = append(last, p.network.Flows[id].Node)
	}
	p.nodes = postorder(p.network, last, func(node compiler.Node) []compiler.FlowID { return p.inputs[node] })
	for _, node := range p.nodes {
		for _, id := range p.inputs[node] {
			if source := p.network.Flows[id].Source; source != nil {
				p.sources = append(p.sources, source)
			}
		}
	}
}

// digests gives each flow a digest of all that is upstream and downstream of it.
func (p *part) digests(detailed bool) map[compiler.FlowID]digest {
	flows := map[compiler.FlowID]digest{}
	routes := map[*compiler.Source]digest{} // where splitters send each, known in the second round
	for again := true; again; {
		first := len(routes) == 0
		for _, node := range p.nodes {
			var in digest // a sum, which has no order
			for _, id := range node.Inputs() {
				if source := p.network.Flows[id].Source; source != nil {
					flows[id] = contentOf(source).with(routes[source])
					if detailed {
						flows[id] = flows[id].of(source.Traffic.MeanRate())
					}
				}
				in += flows[id]
			}
			for i, id := range node.Outputs() {
				flows[id] = in.with(outputDigest(node, i, detailed && node != p.sampled))
			}
		}
		for _, node := range slices.Backward(p.nodes) {
			var out digest
			for _, id := range node.Outputs() {
				out += flows[id]
			}
			for _, id := range node.Inputs() {
				flows[id] = flows[id].with(out)
			}
			if splitter, ok := node.(*compiler.Splitter); ok {
				for source, output := range splitter.Routes {
					routes[source] += flows[splitter.Out[output]]
				}
			}
		}
		again = first && len(routes) > 0
	}
	return flows
}

func outputDigest(node compiler.Node, output int, detailed bool) (d digest) {
	switch node := node.(type) {
	case *compiler.Splitter:
		if node.Routes == nil {
			return d.of(node.Shares[output].Share)
		}
	case *compiler.Queue:
		if detailed {
			return d.of(node.Service.MeanRate(), node.Buffer+node.Burst, node.Latency)
		}
	}
	return d
}
