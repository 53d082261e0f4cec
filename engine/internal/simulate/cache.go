package simulate

import (
	"context"
	"crypto/sha256"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/internal/list"
)

// A Cache keeps what the parts of networks did. A scenario or a trial that changes one site of several then
// runs only that one again. The zero value is empty, and it is safe for concurrent use.
type Cache struct {
	parts memo.Memo[[sha256.Size]byte, *partOutcome]
}

// A partOutcome is an [Outcome] in the order of a part's nodes, paths and sources, and so serves any equal part.
type partOutcome struct {
	queues         []*Queue
	paths, sources []*Route
}

// run is [runPart], unless an equal part has been run before. A nil cache keeps nothing.
func (c *Cache) run(ctx context.Context, p *part, options Options) (*Outcome, error) {
	if c == nil || !p.isWorthKeeping() {
		return runPart(ctx, p, options)
	}
	const budget = 64 << 20
	c.parts.Limit(budget)
	kept, err := c.parts.Get(p.fingerprint(options), func() (*partOutcome, int, error) {
		outcome, err := runPart(ctx, p, options)
		if outcome == nil {
			return nil, 0, err
		}
		kept := p.inOrder(outcome)
		return kept, kept.bytes(), nil
	})
	if kept == nil {
		return nil, err
	}
	return p.byElement(kept), nil
}

// isWorthKeeping reports whether a part could outlast a change elsewhere, and has a quick fingerprint. A trace is slower to hash than to replay.
func (p *part) isWorthKeeping() bool {
	isTrace := func(traffic compiler.Traffic) bool { _, is := traffic.(*compiler.Trace); return is }
	return p.mesh == nil && p.whole == nil && len(p.nodes) < len(p.network.Nodes) &&
		!slices.ContainsFunc(p.sources, func(source *compiler.Source) bool { return isTrace(source.Traffic) }) &&
		!slices.ContainsFunc(p.nodes, func(node compiler.Node) bool {
			queue, isQueue := node.(*compiler.Queue)
			return isQueue && isTrace(queue.Service)
		})
}

// fingerprint takes in every field of the part's elements but those that are blanked here, so that one that is added cannot be forgotten.
func (p *part) fingerprint(options Options) [sha256.Size]byte {
	type hop struct {
		Queue compiler.FlowID
		Via   []compiler.FlowID
	}
	var content struct {
		Queues    []compiler.Queue
		Tails     [][]float64
		Splitters []splitterKey
		Sources   []compiler.Source
		Paths     [][]hop
		Classes   []string

		Slot            float64
		Slots           int
		SlotGiven, Laws bool
		Elements        [3]int // of the network, by which effort and memory are shared
	}
	for _, node := range p.nodes {
		switch node := node.(type) {
		case *compiler.Queue:
			queue := *node
			queue.Sources = nil // they are for the exact methods
			content.Queues, content.Tails = append(content.Queues, queue), append(content.Tails, options.Tails[node])
		case *compiler.Splitter:
			content.Splitters = append(content.Splitters, p.keyOf(node))
		}
	}
	for _, declared := range p.sources {
		source := *declared
		source.Average = nil // a run takes only its traffic
		content.Sources = append(content.Sources, source)
	}
	for _, path := range p.paths {
		content.Paths = append(content.Paths, list.Map(path.Hops, func(h compiler.Hop) hop { return hop{h.Queue.Out, h.Via} }))
		content.Classes = append(content.Classes, path.Class)
	}
	n := p.network
	content.Slot, content.SlotGiven, content.Elements = n.Settings.Slot, n.SlotGiven, [3]int{len(n.Nodes), len(n.Paths), len(n.Sources)}
	content.Slots, content.Laws = options.Slots, options.Laws
	return memo.Fingerprint(content)
}

// A splitterKey is a splitter without its maps.
type splitterKey struct {
	Mode    string
	In, Out []compiler.FlowID
	Shares  []float64
	Routes  []int // by the part's sources
}

func (p *part) keyOf(s *compiler.Splitter) splitterKey {
	key := splitterKey{Mode: string(s.Mode), In: s.In, Out: s.Out}
	for _, output := range s.Shares {
		key.Shares = append(key.Shares, output.Share)
	}
	if s.Routes != nil {
		key.Routes = list.Map(p.sources, func(source *compiler.Source) int { return s.Routes[source] })
	}
	return key
}

func (p *part) inOrder(o *Outcome) *partOutcome {
	return &partOutcome{
		queues: list.Map(p.nodes, func(node compiler.Node) *Queue {
			queue, _ := node.(*compiler.Queue)
			return o.Queues[queue]
		}),
		paths:   list.Map(p.paths, func(path *compiler.Path) *Route { return o.Paths[path] }),
		sources: list.Map(p.sources, func(source *compiler.Source) *Route { return o.Sources[source] }),
	}
}

// byElement is the inverse of [part.inOrder].
func (p *part) byElement(kept *partOutcome) *Outcome {
	o := newOutcome()
	for i, seen := range kept.queues {
		if seen != nil {
			o.Queues[p.nodes[i].(*compiler.Queue)] = seen
		}
	}
	for i, seen := range kept.paths {
		if seen != nil {
			o.Paths[p.paths[i]] = seen
		}
	}
	for i, seen := range kept.sources {
		if seen != nil {
			o.Sources[p.sources[i]] = seen
		}
	}
	return o
}

// bytes returns roughly how many the outcome holds.
func (o *partOutcome) bytes() (total int) {
	const perElement, perBin = 1024, 32
	add := func(laws ...*Law) {
		total += perElement
		for _, law := range laws {
			if law != nil {
				total += perBin * len(law.bins)
			}
		}
	}
	for _, queue := range o.queues {
		if queue != nil {
			for _, q := range append([]*Queue{queue}, queue.Classes...) {
				add(q.DelayLaw, q.BacklogLaw)
			}
		}
	}
	for _, route := range slices.Concat(o.paths, o.sources) {
		if route != nil {
			add(route.DelayLaw)
		}
	}
	return total
}
