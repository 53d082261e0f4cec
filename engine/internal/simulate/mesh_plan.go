package simulate

import "math"

// meshTracingCost is [plan.tracingCost] for a mesh.
func (p *plan) meshTracingCost(s survey) (cost float64) {
	for _, source := range p.sources {
		cuts := p.evenCuts(s) + p.slotRate()
		switch p.formOf(source) {
		case asPackets:
			continue
		case asPeriods:
			cuts += p.profiles[source].moves
		}
		cost += cuts * tracerCost * meshCost * float64(len(p.mesh.strands[source].queues))
	}
	if p.rehearsed {
		cost *= float64(p.mesh.depth + 2)
	}
	return cost
}

// isSteadyMesh reports whether the part is a mesh in which no source ever changes its rate.
func (p *plan) isSteadyMesh() bool { return p.mesh != nil && p.replay && p.pass == 0 }

// meshBlockLength is [plan.blockLength] for a mesh, whose events each cross several ports.
func (p *plan) meshBlockLength() float64 {
	const minEvents, eventsPerSource, steadyBlocks = 1024, 16, 16
	switch {
	case p.lateness > 0:
		return p.lateness
	case p.isSteadyMesh():
		return p.length / steadyBlocks
	}
	return max(minEvents, eventsPerSource*float64(len(p.sources))) / p.expected.events
}

// meshGrain returns a small part of the shortest time that a rate lasts. A mean over it has all but 1% of that rate's variance.
func (p *plan) meshGrain() float64 {
	const grainsPerChange, packetsPerGrain = 32, 16
	shortest := math.Inf(1)
	for _, source := range p.sources {
		switch p.formOf(source) {
		case asPeriods:
			shortest = min(shortest, p.profiles[source].memory)
		case asSlots:
			shortest = min(shortest, p.slot)
		case asPackets, asSteady:
		}
	}
	for _, c := range p.expected.queues {
		if c.fluid && c.packets > 0 { // the fluid stops and starts around each
			shortest = min(shortest, grainsPerChange*packetsPerGrain/c.packets)
		}
	}
	if p.mesh == nil || math.IsInf(shortest, 1) {
		return 0
	}
	return shortest / grainsPerChange
}

// allowForCircles keeps blocks short beside the run, and lets the warm-up last until traffic has come through every late loop.
func (p *plan) allowForCircles() {
	const blocksPerBackEdge, steadyRounds = 16, 8
	if p.mesh == nil || p.mesh.depth == 0 {
		return
	}
	if p.isSteadyMesh() { // what one port loses changes what the others do, and that comes back
		p.warmUp *= steadyRounds
	}
	if !p.rehearsed {
		p.lateness = p.wholeSlots(min(p.blockLength(), p.length/float64(blocksPerBackEdge*p.mesh.depth)))
		p.warmUp += p.lateness * float64(p.mesh.depth)
	}
}
