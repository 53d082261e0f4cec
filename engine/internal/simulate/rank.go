package simulate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A digest stands for some content, and for none of its names.
type digest uint64

// with mixes in a word by the finalizer of SplitMix64 (Steele, Lea and Flood,
// "Fast splittable pseudorandom number generators").
func (d digest) with(word digest) digest {
	d = d*0x9e3779b97f4a7c15 + word + 1
	d = (d ^ d>>30) * 0xbf58476d1ce4e5b9
	d = (d ^ d>>27) * 0x94d049bb133111eb
	return d ^ d>>31
}

func (d digest) of(values ...float64) digest {
	for _, value := range values {
		d = d.with(digest(math.Float64bits(value)))
	}
	return d
}

// contentOf leaves out what depends on the slot, which may follow the rate of a queue.
func contentOf(source *compiler.Source) digest {
	d := digest(0).of(source.Scale, float64(source.Copies))
	switch t := source.Traffic.(type) {
	case *compiler.Trace:
		if t.Events != nil {
			return d.of(t.Events.Duration, t.Events.Offset, t.Events.Bits[0], float64(len(t.Events.Times)))
		}
		return d
	case *compiler.Histogram:
		return d.of(t.Bits...).of(t.Probabilities...)
	case *compiler.Distribution:
		return d.of(t.Mean, t.Deviation)
	case *compiler.OnOff:
		return d.of(float64(t.Count), t.Peak, t.MeanOn, t.MeanOff)
	case *compiler.Packets:
		return d.of(t.Rate, moveRate(t)).of(t.Sizes.Values...).of(t.Sizes.Probabilities...).of(t.Phase...)
	}
	return d.of(source.Traffic.MeanRate())
}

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

// A seeder hands out generators, by content and by how often that content has come before.
type seeder struct {
	use  seedUse
	seen map[digest]digest
}

// A seedUse keeps the draws of one kind of run apart from those of another.
type seedUse uint64

const (
	runSeeds seedUse = iota
	sampleSeeds
	rareSeeds
)

// The contents of what draws and is not a source.
const (
	linkContent digest = iota
	splitterContent
	tracerContent
)

func (s *seeder) next(content digest) *rand.PCG {
	s.seen[content]++
	seed := content.with(s.seen[content])
	return rand.NewPCG(uint64(seed), uint64(seed.with(digest(s.use))))
}
