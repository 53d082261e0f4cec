package gatetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/qnet/qnet/spec"
)

// A model is a generated network.
type model struct {
	*network
	seed   uint64
	family string
	solve  func() []truth // nil if the truth is simulated
}

// A family is a way to draw networks. Seeds take the families in turn.
type family struct {
	name string
	draw func(*generator)
}

var families = []family{
	{"packets", (*generator).packetNetwork},
	{"slots", (*generator).slotNetwork},
	{"events", (*generator).eventNetwork},
	{"exact on-off", (*generator).onOffGroups},
	{"mixed", (*generator).mixedNetwork},
	{"exact Poisson", (*generator).poissonNetwork},
	{"fluid", (*generator).fluidNetwork},
	{"volumes", (*generator).volumeNetwork},
	{"exact slots", (*generator).histogramQueue},
	{"servers", (*generator).serverNetwork},
	{"copies", (*generator).copiesNetwork},
	{"exact MMPP", (*generator).modulatedQueue},
	{"mixed", (*generator).mixedNetwork},
}

// A generator draws one model.
type generator struct {
	*model
	random *rand.Rand

	packet float64 // the usual size of a packet
	rate   float64 // the usual mean rate of a source

	wantedLoss  float64 // about what a family with an exact solver aims at
	singleQueue bool    // the network is one queue with a rate

	// What the family allows.
	kinds        []func(*generator) flow
	serviceTimes bool
	capacity     func(g *generator, mean float64) fluidTraffic
}

func newGenerator(seed uint64) *generator {
	g := &generator{model: &model{network: &network{}, seed: seed}, random: rand.New(rand.NewPCG(seed, 1))}
	g.timescale = oneOf(g, 1e-4, 4e-4, 1e-3, 5e-3, 0.04)
	g.packet = 8 * oneOf(g, 200.0, 576, 1000, 1500)
	g.rate = g.packet * g.logBetween(0.5, 8) / g.timescale
	g.wantedLoss = g.logBetween(2*minLoss, 1e-2)
	return g
}

func generate(seed uint64) *model {
	g, f := newGenerator(seed), families[seed%uint64(len(families))]
	switch {
	case seed >= firstMeshSeed:
		f = meshFamilies[seed%uint64(len(meshFamilies))]
	case seed >= firstClassSeed:
		f = classFamilies[seed%uint64(len(classFamilies))]
	}
	g.family = f.name
	f.draw(g)
	return g.model
}

func oneOf[T any](g *generator, choices ...T) T { return choices[g.random.IntN(len(choices))] }

func (g *generator) chance(p float64) bool { return g.random.Float64() < p }

func (g *generator) between(low, high float64) float64 {
	return rounded(low + (high-low)*g.random.Float64())
}

func (g *generator) logBetween(low, high float64) float64 {
	return rounded(low * math.Pow(high/low, g.random.Float64()))
}

// rounded keeps four digits, so that a model is easy to read.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64) // it reads what was just written
	return x
}

// nameSlot makes the model name a slot, with some probability.
func (g *generator) nameSlot(p float64) {
	if g.chance(p) {
		g.slot = g.timescale
	}
}

var (
	packetKinds = []func(*generator) flow{(*generator).poisson, (*generator).mmpp, (*generator).markovArrivals, (*generator).renewal, (*generator).onOffPackets}
	fluidKinds  = []func(*generator) flow{(*generator).onOffFluid}
	slotKinds   = []func(*generator) flow{(*generator).histogram, (*generator).distribution}
)

func (g *generator) packetNetwork() {
	g.nameSlot(0.3)
	g.kinds = packetKinds
	g.drawShape()
}

func (g *generator) serverNetwork() {
	g.kinds, g.serviceTimes = packetKinds, true
	g.drawShape()
}

func (g *generator) fluidNetwork() {
	g.kinds = fluidKinds
	g.drawShape()
}

func (g *generator) slotNetwork() {
	g.nameSlot(1)
	g.kinds, g.capacity = slotKinds, (*generator).capacityHistogram
	g.drawShape()
}

func (g *generator) eventNetwork() {
	g.nameSlot(0.3)
	g.kinds = append(g.kinds, (*generator).eventTrace)
	g.drawShape()
}

func (g *generator) volumeNetwork() {
	g.nameSlot(0.6)
	g.kinds, g.capacity = append(g.kinds, (*generator).volumeTrace), (*generator).capacityTrace
	g.drawShape()
}

func (g *generator) mixedNetwork() {
	g.nameSlot(0.5)
	g.kinds = slices.Concat(packetKinds, fluidKinds, fluidKinds)
	if g.slot > 0 {
		g.kinds, g.capacity = slices.Concat(g.kinds, slotKinds, slotKinds), (*generator).capacityHistogram
	}
	// Two traces that are looped beside each other would drift apart in a way that no model states.
	g.kinds = append(g.kinds, func(g *generator) flow {
		if g.period() > 0 {
			return g.poisson()
		}
		return oneOf(g, g.eventTrace, g.volumeTrace)()
	})
	g.drawShape()
}

func (g *generator) copiesNetwork() {
	g.rate = g.packet * g.between(0.3, 1) / g.timescale // short traces, so that many offsets can be drawn
	f := oneOf(g, g.eventTrace, g.eventTrace, g.volumeTrace)()
	f.sources[0].copies = 2 + g.random.IntN(7)
	f.mean *= float64(f.sources[0].copies)
	f = g.link(f)
	if !g.singleQueue && g.chance(0.4) {
		g.link(f)
	}
	g.addPaths()
}

// A flow is traffic that has yet to be connected, with what is needed to size its next queue.
type flow struct {
	next    *element
	sources []*source
	mean    float64 // rate
	burst   float64 // about the volume by which it runs ahead of its mean
}

func (g *generator) leaf() flow { return oneOf(g, g.kinds...)(g) }

// leaves returns from one to some sources, and at times a steady one beside them.
func (g *generator) leaves(limit int) (flows []flow) {
	for range 1 + g.random.IntN(limit) {
		flows = append(flows, g.leaf())
	}
	if !g.serviceTimes && g.chance(0.2) {
		flows = append(flows, g.addSource(constant{rounded(g.rate * g.logBetween(0.01, 5))}, g.fluidSizes(), 0))
	}
	return flows
}

func (g *generator) drawShape() {
	if g.singleQueue {
		g.link(g.leaves(2)...)
		return
	}
	switch g.random.IntN(6) {
	case 0: // one queue
		g.link(g.leaves(3)...)
	case 1: // a tandem, with traffic that joins on the way
		f := g.link(g.leaves(2)...)
		for range 1 + g.random.IntN(2) {
			if g.chance(0.4) {
				f = g.link(f, g.leaf())
			} else {
				f = g.link(f)
			}
		}
	case 2: // a tree
		g.link(g.link(g.leaves(2)...), g.link(g.leaf()))
	case 3: // sources that are split at once
		a, b := g.split(g.leaves(3)...)
		g.link(a)
		g.link(b)
	case 4: // a split behind a queue, with traffic that leaves or goes on
		a, b := g.split(g.link(append(g.leaves(2), g.leaf())...))
		g.link(a, g.leaf())
		if g.chance(0.5) {
			g.link(b)
		}
	case 5: // flows that split and rejoin
		a, b := g.split(g.link(g.leaf(), g.leaf()))
		if g.chance(0.5) {
			b = g.link(b)
		}
		g.link(g.link(a), b)
	}
	g.addPaths()
}

// connect leads some flows into an element, and returns their sum.
func connect(to element, flows ...flow) (sum flow) {
	for _, f := range flows {
		*f.next = to
		sum.mean, sum.burst = sum.mean+f.mean, max(sum.burst, f.burst)
		for _, s := range f.sources {
			if !slices.Contains(sum.sources, s) {
				sum.sources = append(sum.sources, s)
			}
		}
	}
	return sum
}

// addQueue leads some flows into a queue, and returns what leaves it.
func (n *network) addQueue(q *queue, inputs ...flow) flow {
	q.name, n.queues = fmt.Sprint("q", len(n.queues)), append(n.queues, q)
	f := connect(q, inputs...)
	f.next = &q.next
	return f
}

// addSplitter divides some flows by share.
func (n *network) addSplitter(mode spec.SplitMode, shares []float64, inputs ...flow) (outputs []flow) {
	s := &splitter{name: fmt.Sprint("x", len(n.splitters)), mode: mode}
	n.splitters = append(n.splitters, s)
	whole := connect(s, inputs...)
	for _, share := range shares {
		o := &output{share: share}
		s.outputs, outputs = append(s.outputs, o), append(outputs, flow{&o.next, whole.sources, share * whole.mean, whole.burst})
	}
	return outputs
}

func (n *network) addSource(t traffic, sizes discrete, burst float64) flow {
	s := &source{name: fmt.Sprint("s", len(n.sources)), traffic: t, scale: 1, copies: 1, sizes: sizes}
	n.sources = append(n.sources, s)
	return flow{&s.next, []*source{s}, s.meanRate(), burst}
}

// link merges flows into a queue, and draws its link and its buffer.
func (g *generator) link(inputs ...flow) flow {
	q := &queue{}
	f := g.addQueue(q, inputs...)
	load := oneOf(g, g.logBetween(0.02, 0.3), g.between(0.3, 0.7), g.between(0.6, 0.9), g.between(0.7, 0.95), g.between(0.9, 1.1))
	rate := rounded(f.mean / load)
	switch {
	case g.serviceTimes && !g.singleQueue && g.chance(0.8):
		service := g.law(g.fluidPacket(q) / rate)
		q.serviceTime = &service
	case g.capacity != nil && !g.singleQueue && g.chance(0.25):
		q.capacity = g.capacity(g, rate)
	default:
		q.rate = rate
	}
	q.buffer = g.buffer(q, f, load)
	if g.chance(0.25) {
		q.latency = rounded(g.timescale * float64(1+g.random.IntN(4))) // whole slots, if the model names one
	}
	f.mean = min(f.mean, rate)
	return f
}

func (g *generator) buffer(q *queue, f flow, load float64) spec.Quantity {
	largest, allFluid, allUsual := 0.0, true, true
	for _, s := range f.sources {
		allUsual = allUsual && slices.Equal(s.sizes.values, []float64{g.packet})
		if _, measured := s.traffic.(*eventTrace); measured {
			largest, allUsual = max(largest, s.scale*ethernetBits), false
		}
		if !s.isFluid() {
			largest, allFluid = max(largest, slices.Max(append([]float64{0}, s.sizes.values...))), false
		}
	}
	// Near a load of 1 a deep buffer takes longer to settle than a simulation runs.
	bits := max(f.burst, g.packet) * oneOf(g, g.logBetween(0.05, 2), g.logBetween(1, 8), g.logBetween(2, 20))
	switch depth := g.random.Float64(); {
	case depth < 0.1 && load < 0.85:
		return spec.Quantity{Value: math.Inf(1), Dimension: spec.Bits}
	case depth < 0.2 && load < 0.85:
		bits *= 300
	case depth > 0.92 && allFluid:
		return spec.Quantity{Dimension: spec.Bits}
	}
	bits += largest

	// Fluid can be counted in packets only if it is plain of what size.
	countable := allUsual || !slices.ContainsFunc(f.sources, (*source).isFluid)
	switch unit := g.random.Float64(); {
	case q.serviceTime != nil || unit < 0.35 && countable:
		return spec.Quantity{Value: math.Ceil(bits / g.fluidPacket(q)), Dimension: spec.Packets}
	case unit > 0.7 && !g.singleQueue:
		return spec.Quantity{Value: rounded(bits / q.meanRate()), Dimension: spec.Seconds}
	}
	return spec.Quantity{Value: rounded(bits), Dimension: spec.Bits}
}

// split divides some flows in two, by a mode that suits their traffic.
func (g *generator) split(inputs ...flow) (a, b flow) {
	share := float64(20+g.random.IntN(61)) / 100
	outputs := g.addSplitter(spec.PacketSplit, []float64{share, rounded(1 - share)}, inputs...)
	s, sources := g.splitters[len(g.splitters)-1], outputs[0].sources
	modes := []spec.SplitMode{spec.ShareSplit}
	if slices.ContainsFunc(sources, func(s *source) bool { return !s.isFluid() }) {
		modes[0] = spec.PacketSplit
	}
	if g.slot > 0 {
		modes = append(modes, spec.BatchSplit)
	}
	if len(sources) > 1 {
		modes = append(modes, spec.SourceSplit)
	}
	s.mode = oneOf(g, modes...)
	for i, o := range s.outputs {
		f := &outputs[i]
		switch s.mode {
		case spec.BatchSplit:
			f.burst = max(f.burst, f.mean*g.slot)
		case spec.SourceSplit:
			o.sources = [][]*source{sources[:1], sources[1:]}[i]
			f.sources, f.mean = o.sources, 0
			for _, from := range o.sources {
				f.mean += from.meanRate()
			}
		}
	}
	return outputs[0], outputs[1]
}

// addPaths adds up to two of the paths of several hops that carry traffic.
func (g *generator) addPaths() {
	var routes [][]*queue
	var extend func(route []*queue)
	extend = func(route []*queue) {
		for _, q := range g.queues {
			longer := append(slices.Clone(route), q)
			if slices.ContainsFunc(g.sources, func(s *source) bool { return shareReaching(s, s.next, longer) > 0 }) {
				if len(longer) > 1 {
					routes = append(routes, longer)
				}
				extend(longer)
			}
		}
	}
	extend(nil)
	for i, at := range g.random.Perm(len(routes))[:min(2, len(routes))] {
		g.paths = append(g.paths, &path{fmt.Sprint("p", i), routes[at]})
	}
}
