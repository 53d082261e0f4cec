package compiler

import (
	"cmp"
	"iter"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A portion is the share of a source's traffic that a flow would carry if nothing were lost.
type portion struct {
	source *Source
	share  float64
}

func (p portion) rate() float64 {
	if p.source.Traffic == nil {
		return 0
	}
	return p.share * p.source.OfferedRate()
}

// ShareOf returns the part of a source's traffic at the splitter that takes an output, given by its index.
func (s *Splitter) ShareOf(source *Source, output int) float64 {
	if s.Mode != spec.SourceSplit {
		return s.Shares[output].Share
	}
	if route, named := s.Routes[source]; named && route == output {
		return 1
	}
	if ways := s.Ways[source]; slices.Contains(ways, output) {
		return 1 / float64(len(ways))
	}
	return 0
}

// maxPortions limits the work of following sources, which is the sum over all
// nodes of the sources that reach each. It takes a few seconds.
const maxPortions = 100_000_000

// followSources calls visit with each node in order and the sources that reach it.
func (t *topology) followSources(visit func(Node, []portion)) {
	carried, work := make([][]portion, len(t.flows)), 0
	for _, source := range t.sourceList {
		carried[source.Out] = []portion{{source, 1}}
	}
	for _, node := range t.nodes {
		var reaching []portion
		for _, id := range node.Inputs() {
			reaching, carried[id] = addPortions(reaching, carried[id]), nil
		}
		work += len(reaching) * len(node.Outputs())
		if work > maxPortions {
			address, at := describeNode(node)
			t.diags.Errorf(at, "Too many sources on too many hops", "Following each source as far as %s takes over %d steps. Join alike sources with copies, or split the model.", address, maxPortions)
			return
		}
		visit(node, reaching)
		splitter, splits := node.(*Splitter)
		for i, id := range node.Outputs() {
			if !splits {
				carried[id] = reaching
				continue
			}
			for _, p := range reaching {
				if share := splitter.ShareOf(p.source, i); share > 0 {
					carried[id] = append(carried[id], portion{p.source, p.share * share})
				}
			}
		}
	}
}

// addPortions merges two lists that are in the order of their sources' flows. It may change them.
func addPortions(a, b []portion) []portion {
	if len(a) == 0 || len(b) == 0 || a[len(a)-1].source.Out < b[0].source.Out {
		return append(a, b...)
	}
	sum := make([]portion, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		switch order := cmp.Compare(a[0].source.Out, b[0].source.Out); {
		case order < 0:
			sum, a = append(sum, a[0]), a[1:]
		case order > 0:
			sum, b = append(sum, b[0]), b[1:]
		default:
			sum, a, b = append(sum, portion{a[0].source, a[0].share + b[0].share}), a[1:], b[1:]
		}
	}
	return append(append(sum, a...), b...)
}

// sourcesUpstream yields the sources from which flows lead to a queue, the nearest first.
// A splitter on the way may still send all of one elsewhere.
func (t *topology) sourcesUpstream(queue *Queue) iter.Seq[*Source] {
	return func(yield func(*Source) bool) {
		seen := map[Node]bool{queue: true}
		for pending := []Node{queue}; len(pending) > 0; pending = pending[1:] {
			for _, id := range pending[0].Inputs() {
				switch flow := t.flows[id]; {
				case flow.Source != nil:
					if !yield(flow.Source) {
						return
					}
				case !seen[flow.Node]:
					seen[flow.Node], pending = true, append(pending, flow.Node)
				}
			}
		}
	}
}

// queuesReached returns the queues that carry some of a source's traffic, in order.
func (t *topology) queuesReached(source *Source) (queues []*Queue) {
	seen := map[Node]bool{}
	var nodes []Node
	for pending := []FlowID{source.Out}; len(pending) > 0; pending = pending[1:] {
		node := t.consumers[pending[0]]
		if node == nil || seen[node] {
			continue
		}
		seen[node], nodes = true, append(nodes, node)
		for i, id := range node.Outputs() {
			if splitter, ok := node.(*Splitter); !ok || splitter.ShareOf(source, i) > 0 {
				pending = append(pending, id)
			}
		}
	}
	slices.SortFunc(nodes, func(a, b Node) int { return cmp.Compare(t.position[a], t.position[b]) })
	for _, node := range nodes {
		if queue, ok := node.(*Queue); ok {
			queues = append(queues, queue)
		}
	}
	return queues
}
