package simulate

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A form is how a source is run.
type form int

const (
	asSteady  form = iota // a fluid of one rate
	asSlots               // a fluid that is even within each slot
	asPeriods             // a fluid whose rate changes as its on-off sources do
	asPackets
)

func (p *plan) formOf(source *compiler.Source) form {
	traffic, _, _ := source.Offered()
	_, steady := traffic.(compiler.Constant)
	_, onOff := traffic.(*compiler.OnOff)
	if s := p.mesh.strandOf(source); steady && s != nil && s.demand.isHashed() {
		steady, onOff = false, true // its copies come and go
	}
	switch {
	case steady:
		return asSteady
	case p.coarse[source]:
		return asSlots
	case onOff:
		return asPeriods
	case source.HasPackets():
		return asPackets
	}
	return asSlots
}

const (
	// A run should hold this many of its sources' slowest changes, or its intervals say next to nothing.
	wantedChanges = 50

	// In a buffer of so many packets, one more or less changes little.
	manyPackets = 256

	// Traffic that is even within a slot hides little once the buffers take this
	// many slots to drain, and the sources as many to change.
	slotsPerChange = 16

	// Each copy of a source of packets has a state of its own, and this many take some megabytes.
	maxCopies = 1 << 16
)

// coarsen puts into slots the sources whose events would leave the run too short.
// It begins with those whose single packets matter little, and takes more only while the run is unaffordable.
func (p *plan) coarsen(effort float64) {
	slot, wanted := p.slot, p.pass
	for _, source := range p.sources {
		wanted = max(wanted, wantedChanges*p.profiles[source].memory)
	}
	tooLong := p.survey().cost*wanted > effort
	if slot == 0 {
		p.slot = p.ownSlot()
	}
	p.coarsenIf(func(source *compiler.Source) bool {
		_, copies, _ := source.Offered()
		return copies > maxCopies || tooLong && !p.replay && p.gainsBySlots(source) && p.isFineGrained(source)
	})
	unaffordable := func() bool {
		kept := p.slot
		if len(p.coarse) == 0 {
			p.slot = slot
		}
		s := p.survey()
		cost := s.cost * p.minLength(s)
		p.slot = kept
		return cost > coarseEffort
	}
	if unaffordable() {
		p.coarsenIf(p.gainsBySlots)
	}
	if unaffordable() {
		p.coarsenIf(func(*compiler.Source) bool { return true })
	}
	if len(p.coarse) == 0 {
		p.slot = slot
	}
}

func (p *plan) coarsenIf(chosen func(*compiler.Source) bool) {
	for _, source := range p.sources {
		if form := p.formOf(source); (form == asPackets || form == asPeriods) && chosen(source) {
			p.coarse[source] = true
		}
	}
	for _, source := range p.sources { // the strands of a demand are drawn together
		if s := p.mesh.strandOf(source); s != nil && !p.coarse[source] {
			for _, other := range s.demand.strands {
				delete(p.coarse, other.source)
			}
		}
	}
}

// ownSlot returns the slot for a part that has none, should some source need one.
func (p *plan) ownSlot() float64 {
	change := math.Inf(1)
	for _, source := range p.sources {
		if _, cut := source.Traffic.(*compiler.Trace); cut {
			return p.network.Settings.Slot
		}
		if of := p.profiles[source]; of.memory*(of.packets+of.moves) > manyPackets {
			change = min(change, of.memory)
		}
	}
	for queue, link := range p.links {
		if depth := queue.Buffer + queue.Burst; depth > 0 {
			change = min(change, depth/link.rate)
		}
	}
	if math.IsInf(change, 1) || p.network.SlotGiven {
		return min(change/slotsPerChange, p.network.Settings.Slot)
	}
	return change / slotsPerChange
}

// gainsBySlots reports whether a source's slots are much less work than its events.
func (p *plan) gainsBySlots(source *compiler.Source) bool {
	const gain = 4 // less is not worth the loss of detail
	traffic, copies, _ := source.Offered()
	of := p.profiles[source]
	return (of.packets+of.moves)*p.slot*(drawCost+packetCost) > gain*(slotCost(traffic, copies, p.slot)+pieceCost)
}

// isFineGrained reports whether every buffer that a source meets holds many of its packets, and drops what it cannot hold.
func (p *plan) isFineGrained(source *compiler.Source) bool {
	of := p.profiles[source]
	return of.packets == 0 || !slices.ContainsFunc(p.reached(source), func(queue *compiler.Queue) bool {
		return queue.Policy != nil || queue.Buffer+queue.Burst < manyPackets*of.rate/of.packets || queue.Packets != nil && queue.Packets.Block
	})
}
