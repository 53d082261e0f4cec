package simulate

import (
	"slices"

	"github.com/qnet/qnet/compiler"
)

// buildMachine builds the machine, with the elements in place of its sources and of the queue's link.
func (e *experiment) buildMachine() {
	e.addFeeds()
	for _, f := range e.feeds {
		switch element := e.elements[f.source].(type) {
		case *slotElement:
			f.fluid = element.player()
		case *chainElement:
			if f.fluid != nil {
				f.fluid = &element.player
			} else {
				f.packets = element
			}
		default:
			if f.packets != nil { // it is routed elsewhere, and a process cannot go back in time
				f.packets = &chainElement{}
			} else if e.formOf(f.source) != asSteady {
				f.fluid = steadyRate(0)
			}
		}
	}
	e.measureObjective()
	e.addNodes(e.nodes)
	for i, s := range e.stages {
		switch node := e.nodes[i].(type) {
		case *compiler.Queue:
			s.(*port).meter = &meter{}
		case *compiler.Splitter:
			if e.thinning[node] {
				ways := make([]float64, len(node.Out))
				ways[slices.Index(e.outputs[node], e.onlyOutput(node))] = 1
				s.(*splitter).ways = newAlias(ways)
			}
		}
	}
	last := e.ports[len(e.ports)-1]
	if e.objective.Queue != nil {
		e.objectiveMeter = last.meter
	}
	e.stages[len(e.stages)-1] = overflowingPort{last, e.objectiveMeter}
	switch link := e.link.(type) {
	case *slotElement:
		last.discipline.(*mixedFIFO).link = link.player()
	case *serviceElement:
		last.discipline.(*packetFIFO).service = link.next
	}
}

// measureObjective gives the objective's path or source a meter, and gives its fluid tracers.
func (e *experiment) measureObjective() {
	if e.objective.Queue != nil {
		return
	}
	e.objectiveMeter = &meter{}
	if e.objective.Path != nil {
		e.addHops(e.objective.Path, e.objectiveMeter)
	}
	for _, f := range e.feeds {
		if f.source == e.objective.Source {
			f.meter = e.objectiveMeter
		}
		if f.fluid != nil && (e.objective.Path != nil || f.meter != nil && e.consumer[f.source.Out] != e.queue) {
			f.sampler = e.newSampler([]*compiler.Queue{e.queue})
		}
	}
}

// An overflowingPort is the port whose loss an experiment measures. It clears the objective's meter before
// each block, so that the meter holds only what this port lost in the last one.
type overflowingPort struct {
	*port
	objectiveMeter *meter
}

func (w overflowingPort) advance(b *block) {
	w.objectiveMeter.tally = tally{}
	w.port.advance(b)
}
