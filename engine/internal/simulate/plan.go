package simulate

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

const (
	// A network gets effortPerNode for each of its nodes, within these limits. Effort is in nanoseconds,
	// so they are a quarter of a second and two seconds.
	minEffort, effortPerNode, maxEffort = 2.5e8, 2e7, 2e9

	// A scheduler is slower than a plain queue, and the estimates of its classes need the run more. A replay is whole in any case.
	minScheduledEffort = 8e8

	// If even the shortest useful run of a part takes more than coarseEffort, its sources are run in slots.
	// If it then takes more than maxFeasibleEffort, the part is not run.
	coarseEffort, maxFeasibleEffort = 1e10, 1e12

	tracingShare = 0.5 // where effort is short, tracers get this much of the work of the traffic itself

	// DefaultSlots is the length that [Options.Slots] is relative to.
	DefaultSlots = 1_000_000

	minSlots    = 200      // ten in each batch; also the fewest events of a run without slots
	maxBatches  = 20       // few enough to be long, and enough to show their spread
	warmUpShare = 1.0 / 16 // longer than a batch, so it forgets the start if batches forget each other

	// A run lasts at most this many times the shortest time that matters in it, such as that to send a packet.
	// A float64 clock then resolves that time to 0.1%.
	clockRange = 1 << 42

	// A run ends before an overloaded buffer without limit holds more events than this, some tens of megabytes.
	maxPiledUp = 1 << 18
)

// A plan says how a part is run.
type plan struct {
	*part
	profiles map[*compiler.Source]profile
	links    map[*compiler.Queue]profile

	replay   bool                      // nothing is random
	slot     float64                   // 0 if nothing in the part has slots
	coarse   map[*compiler.Source]bool // run in slots, though they have packets or periods
	slipping bool                      // periodic sources must meet each other at every offset
	periodic []*compiler.Source
	members  int // the number of on-off sources, in all groups

	warmUp, length float64
	batches        int
	effort         float64 // that the run is expected to take
	spacing        float64 // between a source's tracers, in pieces of a block; 0 for none

	rehearsed bool    // it has circles, and each block is run until they agree: see [loop]
	lateness  float64 // the time by which its loops hold traffic back, if it has circles and is not rehearsed

	// In a busy port a change of one lane's rate changes the rates of all lanes, so in a mesh the changes multiply from
	// port to port. Where they are too many, what a port sends is averaged over each grain of time. It is 0 if that is never done.
	grain float64

	expected survey
}

// effortFor returns a part's share of the work for its network.
func effortFor(p *part) float64 {
	nodes := float64(len(p.network.Nodes))
	floor := minEffort
	if slices.ContainsFunc(p.nodes, isScheduledNode) && !p.isReplay() {
		floor = minScheduledEffort
	}
	return min(max(nodes*effortPerNode, floor), maxEffort) * float64(len(p.nodes)) / nodes
}

// draftPlan returns a plan without a length, in which each source has its own form.
func draftPlan(of *part) *plan {
	p := &plan{
		part: of, replay: of.isReplay(), coarse: map[*compiler.Source]bool{},
		profiles: map[*compiler.Source]profile{}, links: map[*compiler.Queue]profile{},
	}
	slot, periodic, fluid := p.network.Settings.Slot, 0, false
	for _, source := range p.sources {
		if s := p.mesh.strandOf(source); s != nil {
			p.profiles[source] = s.profile(slot, !p.replay)
		} else {
			p.profiles[source] = profileOfSource(source, slot, !p.replay)
		}
		traffic, copies, _ := source.Offered()
		if isPeriodic(traffic) {
			periodic += copies
		}
		if o := groupOf(traffic); o != nil {
			p.members += o.Count
		}
		if isPeriodic(source.Traffic) {
			p.periodic = append(p.periodic, source)
		}
		if p.formOf(source) == asSlots {
			p.slot = slot
		}
		fluid = fluid || p.formOf(source) != asPackets
	}
	for _, node := range p.nodes {
		switch node := node.(type) {
		case *compiler.Splitter:
			if node.Mode == spec.BatchSplit {
				p.slot = slot
			}
		case *compiler.Queue:
			p.links[node] = profileOf(node.Service, 1, 1, slot)
			if _, steady := node.Service.(compiler.Constant); !steady && (node.ServiceTime == nil || fluid && p.network.SlotGiven) {
				p.slot = slot
			}
		}
	}
	p.slipping = periodic > 1 || periodic > 0 && (p.slot > 0 || p.pass > 0)
	p.rehearsed = p.mesh != nil && p.mesh.depth > 0 && (p.replay || !p.mesh.toleratesLateness())
	return p
}

// newPlan returns the plan of a run that takes about some effort, or nil if even the shortest
// would take too long. slots is as in [Options].
func newPlan(of *part, effort float64, slots int) *plan {
	p := draftPlan(of)
	p.coarsen(effort)
	s := p.survey()
	if !(s.cost*p.minLength(s) <= maxFeasibleEffort) {
		return nil
	}
	tracing := p.tracingCost(s)
	length := effort / (s.cost + min(s.cost*tracingShare, tracing))
	if p.slot > 0 {
		length = min(length, DefaultSlots*p.slot)
	}
	if slots > 0 {
		wanted := length * float64(slots) / DefaultSlots
		if p.inSlotsAlone() {
			wanted = float64(slots) * p.slot
		}
		if !p.replay || wanted > length { // a replay is whole, and as exact, however short a run is asked for
			effort *= wanted / length
		}
		length = wanted
	} else {
		length = max(length, p.minLength(s))
	}
	p.divideTime(min(length, clockRange*s.finest, maxPiledUp/s.pileUp), s)
	p.spaceTracers(tracing*p.length, max(effort-s.cost*p.length, s.cost*p.length*tracingShare))
	p.expected = p.survey()
	p.effort = (s.cost + tracing/p.spacing) * (p.warmUp + p.length)
	p.grain = p.meshGrain()
	p.allowForCircles()
	return p
}

// newSamplePlan returns the plan of a run in the network's slots, without tracers, or nil.
func newSamplePlan(of *part, effort float64) *plan {
	const usefulSlots = 5000 // fewer show too little of a tail to fit it
	p := draftPlan(of)
	p.slot = p.network.Settings.Slot
	if p.survey().cost*max(p.pass, usefulSlots*p.slot) > effort {
		p.coarsenIf(p.gainsBySlots)
	}
	s := p.survey()
	if !(s.cost*p.minLength(s) <= coarseEffort) {
		return nil
	}
	length := max(effort/s.cost, min(usefulSlots*p.slot, coarseEffort/s.cost))
	p.divideTime(min(length, DefaultSlots*p.slot), s)
	p.expected = p.survey()
	return p
}

// minLength returns the least length that is worth running.
func (p *plan) minLength(s survey) float64 {
	switch {
	case p.slot > 0 && p.inSlotsAlone():
		return max(p.pass, minSlots*p.slot)
	case s.events == 0:
		return p.pass
	}
	return max(p.pass, p.slot*maxBatches, minSlots/s.events)
}

// divideTime sets the warm-up and the batches of a run of about some length.
func (p *plan) divideTime(length float64, s survey) {
	const minPasses = 8 // batches of fewer show too little of their spread
	p.batches = maxBatches
	switch {
	case p.replay && p.pass > 0:
		p.length, p.batches = p.wholeSlots(p.pass), 1
		return
	case p.replay: // rates are constant, so any time will do once the buffers have filled
		p.length, p.batches = p.wholeSlots(max(2*s.slowest, p.network.Settings.Slot)), 1
		p.warmUp = p.length
		return
	case s.cost == 0 || math.IsNaN(length): // nothing is sent
		length = 1
	case p.pass > 0:
		pass := p.wholeSlots(p.pass)
		passes := math.Ceil(length / pass * (1 - rounding))
		if passes >= minPasses {
			// Batches of whole passes differ only by the draws, which are all that is uncertain.
			p.batches = int(min(passes, maxBatches))
			passes = math.Ceil(passes/float64(p.batches)) * float64(p.batches)
		}
		length = passes * pass
	}
	p.length, p.warmUp = p.wholeSlots(length), p.wholeSlots(length*warmUpShare)
	if p.slot > 0 {
		p.batches = int(min(float64(p.batches), math.Round(p.length/p.slot)))
	}
}

// wholeSlots rounds a time up to the end of a slot, if there are slots.
func (p *plan) wholeSlots(time float64) float64 {
	if p.slot == 0 {
		return time
	}
	return math.Ceil(time/p.slot*(1-rounding)) * p.slot
}

func (p *plan) slotRate() float64 {
	if p.slot == 0 {
		return 0
	}
	return 1 / p.slot
}

// inSlotsAlone reports whether the part has slots, and no source with events of its own.
func (p *plan) inSlotsAlone() bool {
	return p.slot > 0 && !slices.ContainsFunc(p.sources, func(source *compiler.Source) bool {
		return p.formOf(source) == asPackets || p.formOf(source) == asPeriods
	})
}

// drawsEachService reports whether a link's random service is drawn packet by packet for fluid too.
func (p *plan) drawsEachService(queue *compiler.Queue) bool {
	_, random := queue.Service.(*compiler.Packets)
	return random && p.slot == 0
}

// aloneIn returns the queue that a source has to itself and after which it leaves, if there is one.
// The queue's figures are then those of the source.
func (p *plan) aloneIn(source *compiler.Source) *compiler.Queue {
	if queue, ok := p.consumer[source.Out].(*compiler.Queue); ok && len(p.inputs[queue]) == 1 && p.consumer[queue.Out] == nil && p.mesh == nil {
		return queue
	}
	return nil
}

// tracingCost returns the work in a second of giving each source of fluid a tracer in each piece.
func (p *plan) tracingCost(s survey) float64 {
	if p.mesh != nil {
		return p.meshTracingCost(s)
	}
	riders := map[*compiler.Queue]int{}
	for _, path := range p.paths {
		riders[path.Hops[0].Queue] += len(path.Hops)
	}
	hops := 0
	for _, source := range p.sources {
		if p.formOf(source) != asPackets && p.aloneIn(source) == nil {
			for _, queue := range p.reached(source) {
				hops += (1 + riders[queue]) * max(1, scheduledTracer*oneIf(isScheduled(queue)))
			}
		}
	}
	return float64(hops) * tracerCost * (s.cuts + p.evenCuts(s))
}

// evenCuts returns how often in a second a run without slots is cut for the sake of its tracers.
func (p *plan) evenCuts(s survey) float64 {
	const eventsPerCut = 8 // a queue changes little in so few
	if p.slot > 0 {
		return 0
	}
	if p.mesh != nil { // each strand has its own cuts besides, and not those of the others
		return s.events / float64(len(p.sources))
	}
	return s.events / eventsPerCut
}

// spaceTracers sets the spacing at which the tracers take some effort. cost is what they would take at one in each piece.
func (p *plan) spaceTracers(cost, effort float64) {
	maxPerPiece := 4.0 // more in one piece add little beside the chance in the run itself
	if p.replay {
		maxPerPiece = 1024 // resolves a percentile to 0.1% of a slot
	}
	p.spacing = 1
	if cost > 0 {
		p.spacing = cost / effort
	}
	if p.spacing < 1 {
		p.spacing = 1 / math.Floor(min(1/p.spacing, maxPerPiece)) // a whole number in each, which sum to its volume
	}
}

// blockLength returns a time that holds enough events to repay a visit to every
// source, and few enough to stay in the cache.
func (p *plan) blockLength() float64 {
	const minEvents, eventsPerCopy = 1024, 16
	eventsPerSource := min(max(64, (1<<19)/float64(len(p.sources))), 128) // each event takes some 100 bytes on its way
	if p.mesh != nil {
		return p.meshBlockLength()
	}
	var events float64
	for _, source := range p.sources {
		events += eventsPerSource
		if _, copies, _ := source.Offered(); p.formOf(source) == asPackets {
			events += eventsPerCopy * float64(copies)
		}
	}
	return max(events, minEvents) / p.expected.events
}
