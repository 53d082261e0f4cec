package gatetest

import (
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A mesh is the links of a routed network, all of whose sources are demands. Its nodes are numbers.
type mesh struct {
	nodes   int
	links   []*link
	failing []spec.FailureKind // links or nodes, one at a time
}

// A link has a copy of its queue in each direction.
type link struct {
	queue
	ends   [2]int
	metric int
}

// A demand is where a source of a mesh sends.
type demand struct{ from, to int }

// A direction leaves one end of a link.
type direction struct {
	*link
	from int
}

func (d direction) to() int { return d.ends[0] + d.ends[1] - d.from }

// A state is what is down: a link, a node or nothing.
type state struct {
	link *link
	node int
}

const noNode = -1

// states returns the normal one, and then each failure.
func (m *mesh) states() []state {
	states := []state{{nil, noNode}}
	if slices.Contains(m.failing, spec.LinkFailures) {
		for _, l := range m.links {
			states = append(states, state{l, noNode})
		}
	}
	if slices.Contains(m.failing, spec.NodeFailures) {
		for node := range m.nodes {
			states = append(states, state{nil, node})
		}
	}
	return states
}

func (s state) stops(d *demand) bool { return s.node == d.from || s.node == d.to }

// A way is one path of a demand, with the share of its flows that take it.
type way struct {
	hops  []direction
	share float64
}

// ways returns every path of least metric. It finds the distances by Bellman and Ford's algorithm.
func (m *mesh) ways(d *demand, s state) []way {
	var up []direction
	for _, l := range m.links {
		if l != s.link && !slices.Contains(l.ends[:], s.node) {
			up = append(up, direction{l, l.ends[0]}, direction{l, l.ends[1]})
		}
	}
	distance := slices.Repeat([]int{math.MaxInt32}, m.nodes)
	distance[d.to] = 0
	for range m.nodes {
		for _, hop := range up {
			distance[hop.from] = min(distance[hop.from], hop.metric+distance[hop.to()])
		}
	}
	var follow func(w way, at int) []way
	follow = func(w way, at int) (ways []way) {
		if at == d.to {
			return []way{w}
		}
		next := slices.DeleteFunc(slices.Clone(up), func(hop direction) bool { return hop.from != at || hop.metric+distance[hop.to()] != distance[at] })
		for _, hop := range next {
			ways = append(ways, follow(way{append(slices.Clone(w.hops), hop), w.share / float64(len(next))}, hop.to())...)
		}
		return ways
	}
	return follow(way{share: 1}, d.from)
}

func (m *mesh) blocks() (blocks []string) {
	for _, l := range m.links {
		lines := []string{
			fmt.Sprintf(`between = ["n%d", "n%d"]`, l.ends[0], l.ends[1]), fmt.Sprint("metric = ", l.metric),
			quantity("rate", l.rate, "bps"), bufferLine(l.buffer), quantity("latency", l.latency, "s"),
		}
		if l.classes != nil {
			lines, blocks = append(lines, "policy = policy."+l.name), append(blocks, l.policyBlock())
		}
		blocks = append(blocks, block(fmt.Sprintf("link %q", l.name), lines...))
	}
	for _, kind := range m.failing {
		blocks = append(blocks, block(fmt.Sprintf("failures %q", kind), fmt.Sprintf("of = %q", kind)))
	}
	return blocks
}
