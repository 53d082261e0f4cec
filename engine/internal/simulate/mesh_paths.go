package simulate

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A fork is a place in the graph of a demand: its source, or a port.
type fork struct {
	queue  *compiler.Queue // nil at the source
	onward []*fork         // none where the demand leaves the network
	paths  float64         // from here on

	share float64   // of the demand that gets here
	left  []float64 // the shares that go each way, and that no strand has yet
}

// strandsOf returns the paths of a demand. If they are many it returns only so many that every
// port gets its share of the demand, and gets it from the right ports.
func strandsOf(source *compiler.Source, consumer map[compiler.FlowID]compiler.Node) []*strand {
	const maxPaths = 16
	var forks []*fork // each after those that it leads to
	known := map[*compiler.Queue]*fork{}
	var visit func(*compiler.Queue, compiler.FlowID) *fork
	visit = func(queue *compiler.Queue, out compiler.FlowID) *fork {
		f := &fork{queue: queue}
		for _, next := range portsAfter(out, source, consumer) {
			if known[next] == nil {
				known[next] = visit(next, next.Out)
			}
			f.onward, f.paths = append(f.onward, known[next]), f.paths+known[next].paths
		}
		f.paths, forks = max(f.paths, 1), append(forks, f)
		return f
	}
	first := visit(nil, source.Out)
	if first.paths <= maxPaths {
		return first.everyPath(nil, 1)
	}
	first.share = 1
	for _, f := range slices.Backward(forks) {
		for _, next := range f.onward {
			share := f.share / float64(len(f.onward))
			next.share, f.left = next.share+share, append(f.left, share)
		}
	}
	var strands []*strand
	for s := first.takeWidest(); s.share > rounding; s = first.takeWidest() {
		strands = append(strands, s)
	}
	return strands
}

// portsAfter returns those to which a flow brings some of a demand.
func portsAfter(flow compiler.FlowID, source *compiler.Source, consumer map[compiler.FlowID]compiler.Node) (ports []*compiler.Queue) {
	switch node := consumer[flow].(type) {
	case *compiler.Queue:
		return []*compiler.Queue{node}
	case *compiler.Splitter:
		ways := node.Ways[source]
		if ways == nil {
			ways = []int{node.Routes[source]}
		}
		for _, way := range ways {
			ports = append(ports, portsAfter(node.Out[way], source, consumer)...)
		}
	}
	return ports
}

// everyPath returns those that go on from a fork, given the ports and the share that lead to it.
func (f *fork) everyPath(queues []*compiler.Queue, share float64) (strands []*strand) {
	if f.onward == nil {
		return []*strand{{share: share, queues: queues}}
	}
	for _, next := range f.onward {
		strands = append(strands, next.everyPath(append(slices.Clip(queues), next.queue), share/float64(len(f.onward)))...)
	}
	return strands
}

// takeWidest follows the ways that have most left, and gives that path all that it can carry. That uses up one of them.
func (f *fork) takeWidest() *strand {
	s := &strand{share: math.Inf(1)}
	var taken []*float64
	for f.onward != nil {
		way := slices.Index(f.left, slices.Max(f.left))
		s.share, taken = min(s.share, f.left[way]), append(taken, &f.left[way])
		f = f.onward[way]
		s.queues = append(s.queues, f.queue)
	}
	for _, left := range taken {
		*left -= s.share
	}
	return s
}
