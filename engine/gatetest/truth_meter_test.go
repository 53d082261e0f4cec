package gatetest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/spec"
)

// A run is cut into batches, whose spread gives the uncertainty. It takes more of
// them if that would resolve another loss.
const minBatches, maxBatches = 20, 80

// simulate returns the figures that a simulation resolves. events is the length of a batch.
func simulate(n *network, seed uint64, events int) []truth {
	random, m := rand.New(rand.NewPCG(seed, 2)), newMeters(n)
	var runBatch func()
	if n.isReplay() {
		runBatch = func() { replay(n, random, m, events) }
	} else {
		runBatch = warmUp(n, random, m, events)
	}
	for batch := 0; batch < minBatches || batch < maxBatches && m.worthMoreBatches(); batch++ {
		m.startBatch()
		runBatch()
	}
	var truths []truth
	for _, each := range m.all {
		for _, found := range each.measurements() {
			if found.resolved {
				truths = append(truths, found.truth)
			}
		}
	}
	return truths
}

// replay makes passes over the traces, each from an empty network until it is empty
// again. They differ in the offsets of copies, and in the samples of fluid.
func replay(n *network, random *rand.Rand, m *meters, events int) {
	varies := slices.ContainsFunc(n.sources, func(s *source) bool { return s.copies > 1 || s.isFluid() })
	for events > 0 {
		s := newSimulation(n, random, m, n.period()*(1+1e-12)) // the last event is not lost to rounding
		s.runWhile(func() bool { return s.now <= s.silentFrom || s.underway > 0 })
		events -= s.events
		if !varies {
			return
		}
	}
}

// warmUp runs a network for two batches that are not counted, and returns the function
// that runs each further one. A batch is a whole number of passes over any traces.
func warmUp(n *network, random *rand.Rand, m *meters, events int) (runBatch func()) {
	s := newSimulation(n, random, m, math.Inf(1))
	s.runWhile(func() bool { return s.events < 2*events })
	length, end := s.now/2, s.now
	if period := n.period(); period > 0 {
		length = period * math.Ceil(length/period)
	}
	return func() {
		end += length
		s.runWhile(func() bool { return s.agenda[0].at < end })
	}
}

// meters measure every queue, path and source.
type meters struct {
	*network
	all      []*meter
	routes   map[*queue][]*meter // those of the queues and the paths, by each queue on them
	bySource []*meter
}

// A meter measures the traffic of one target.
type meter struct {
	target      spec.Address
	class       string   // "" for all its traffic
	through     []*queue // nil for a source
	fluidPacket float64  // the bits of fluid that count as one packet in delays
	batches     []*batch
	present     *batch
}

type batch struct {
	lost, delivered float64 // bits
	count, delay    float64 // of the packets delivered, and the sum of their delays
	bins            [delayBins]float64
}

func newMeters(n *network) *meters {
	m := &meters{network: n, routes: map[*queue][]*meter{}}
	for _, q := range n.queues {
		m.addRoute(&meter{target: q.address(), through: []*queue{q}, fluidPacket: n.fluidPacket(q), present: &batch{}})
	}
	for _, p := range n.paths {
		m.addRoute(&meter{target: p.address(), through: p.through, fluidPacket: n.fluidPacket(p.through...), present: &batch{}})
	}
	for _, whole := range slices.Clone(m.all) {
		for _, c := range n.queues[0].classes { // the first queue has them all, if any has
			m.addRoute(&meter{target: whole.target, class: c.name, through: whole.through, fluidPacket: 1, present: &batch{}})
		}
	}
	for _, s := range n.sources {
		m.bySource = append(m.bySource, &meter{target: s.address(), fluidPacket: 1, present: &batch{}})
	}
	m.all = append(m.all, m.bySource...)
	return m
}

func (m *meters) addRoute(route *meter) {
	m.all = append(m.all, route)
	for _, q := range route.through {
		m.routes[q] = append(m.routes[q], route)
	}
}

func (m *meters) startBatch() {
	for _, each := range m.all {
		each.present = &batch{}
		each.batches = append(each.batches, each.present)
	}
}

func (m *meter) takes(from *source) bool { return m.class == "" || m.class == from.class }

// cameThrough reports whether some queues are the last that a particle passed.
func (p *particle) cameThrough(queues []*queue) bool {
	start := len(p.trail) - len(queues)
	return start >= 0 && slices.EqualFunc(p.trail[start:], queues, func(h hop, q *queue) bool { return h.queue == q })
}

// lose counts bits that a queue drops. A path is charged the share that would have gone along the rest of it.
func (m *meters) lose(p *particle, at *queue, bits float64) {
	m.bySource[p.source].present.lost += bits
	for _, route := range m.routes[at] {
		if i := slices.Index(route.through, at); route.takes(m.sources[p.source]) && p.cameThrough(route.through[:i]) {
			route.present.lost += bits * shareAlong(m.sources[p.source], at, route.through[i:])
		}
	}
}

// pass counts a particle that has just left a queue.
func (m *meters) pass(p *particle) {
	for _, route := range m.routes[p.trail[len(p.trail)-1].queue] {
		if route.takes(m.sources[p.source]) && p.cameThrough(route.through) {
			route.deliver(p, p.trail[len(p.trail)-len(route.through):])
		}
	}
}

// leave counts a particle that leaves the network.
func (m *meters) leave(p *particle) { m.bySource[p.source].deliver(p, p.trail) }

func (m *meter) deliver(p *particle, hops []hop) {
	count, delay := 1.0, 0.0
	if !p.isPacket {
		count = p.bits / m.fluidPacket
	}
	for _, h := range hops {
		delay += h.delay
	}
	b := m.present
	b.delivered, b.count, b.delay = b.delivered+p.bits, b.count+count, b.delay+count*delay
	b.bins[delayBin(delay)] += count
}

// Delays are counted in bins that are 1% wide, from minDelay to over a day. The first holds all shorter ones.
const binRatio, delayBins = 1.01, 3300

func delayBin(delay float64) int {
	if delay < minDelay {
		return 0
	}
	return min(1+int(math.Log(delay/minDelay)/math.Log(binRatio)), delayBins-1)
}

// binStart returns the least delay in a bin.
func binStart(bin int) float64 {
	if bin == 0 {
		return 0
	}
	return minDelay * math.Pow(binRatio, float64(bin-1))
}

// ratio returns the ratio of two sums over the batches, and its standard error
// (the delta method: the deviation of numerator - ratio x denominator, over the denominator).
func (m *meter) ratio(terms func(*batch) (numerator, denominator float64)) (value, standardError float64) {
	var above, below, squares float64
	for _, b := range m.batches {
		x, y := terms(b)
		above, below = above+x, below+y
	}
	value = above / below
	for _, b := range m.batches {
		x, y := terms(b)
		squares += (x - value*y) * (x - value*y)
	}
	n := float64(len(m.batches))
	return value, math.Sqrt(squares*n/(n-1)) / below
}

func (m *meter) loss() (value, standardError float64) {
	return m.ratio(func(b *batch) (float64, float64) { return b.lost, b.lost + b.delivered })
}

const (
	// A figure is resolved if it is known to maxUncertainty with 95% confidence: Student's t for 20 batches.
	resolvingErrors = 2.1

	// A figure is contradicted only from this many standard errors away, which chance
	// reaches less than once in 100,000, and some slack: how the ends of a trace are
	// cut into slots or joined in a loop is left open, and moves a figure by up to 1%.
	contradictingErrors, slack = 6, 0.02
)

// worthMoreBatches reports whether some loss is not resolved, and would be by maxBatches.
func (m *meters) worthMoreBatches() bool {
	return slices.ContainsFunc(m.all, func(each *meter) bool {
		value, standardError := each.loss()
		uncertainty := resolvingErrors * standardError / value
		return uncertainty > maxUncertainty && uncertainty*math.Sqrt(float64(len(each.batches))/maxBatches) < maxUncertainty
	})
}

// An interval gives the values within some standard errors of a figure.
type interval func(errors float64) (low, high float64)

func around(value, standardError float64) interval {
	return func(errors float64) (float64, float64) {
		return value - errors*standardError, value + errors*standardError
	}
}

// percentile turns the uncertainty in the share of delays beyond a percentile into one of the delay (Woodruff's method).
func (m *meter) percentile(percent float64) interval {
	pooled := make([]float64, delayBins)
	for _, b := range m.batches {
		floats.Add(pooled, b.bins[:])
	}
	total := floats.Sum(pooled)
	binAt := func(tail float64) int {
		beyond := 0.0
		for bin := delayBins - 1; bin > 0; bin-- {
			beyond += pooled[bin]
			if beyond > tail*total {
				return bin
			}
		}
		return 0
	}
	tail := 1 - percent/100
	errorFrom := func(bin int) float64 {
		_, standardError := m.ratio(func(b *batch) (float64, float64) { return floats.Sum(b.bins[bin:]), b.count })
		return standardError
	}
	// The bin may hold much of the traffic, as that of a full buffer does, so each edge has its own error.
	below, above := errorFrom(binAt(tail)), errorFrom(binAt(tail)+1)
	return func(errors float64) (float64, float64) {
		return binStart(binAt(tail + errors*below)), binStart(binAt(tail-errors*above) + 1)
	}
}

// A measurement is a truth only if it is resolved.
type measurement struct {
	truth
	resolved bool
}

func (m *meter) measurements() (all []measurement) {
	add := func(f figure, within interval) {
		f.Class = m.class
		low, high := within(0)
		value := (low + high) / 2
		low, high = within(resolvingErrors)
		resolved := value > 0 && max(value-low, high-value) <= maxUncertainty*value
		low, high = within(contradictingErrors)
		all = append(all, measurement{truth{f, value, low * (1 - slack), high * (1 + slack)}, resolved})
	}
	add(lossOf(m.target), around(m.loss()))
	add(meanDelayOf(m.target), around(m.ratio(func(b *batch) (float64, float64) { return b.delay, b.count })))
	for _, percent := range percentiles {
		add(delayOf(m.target, percent), m.percentile(percent))
	}
	return all
}
