package compiler

import (
	"math"

	"github.com/qnet/qnet/compiler/internal/measurement"
)

// slotForProcesses chooses the slot of a model that names none and has no trace,
// if it has packets or on-off sources. It is about the time in which those
// change, kept from a 256th to a 16th of the shortest time to drain a buffer.
func (c *compilation) slotForProcesses() {
	if c.model.Settings.Slot > 0 || len(c.traces) > 0 {
		return
	}
	change, drain := math.Inf(1), math.Inf(1)
	for _, source := range c.network.Sources {
		switch traffic, _, _ := source.Offered(); t := traffic.(type) {
		case *OnOff:
			change = min(change, t.MeanOn/16, t.MeanOff/16)
		case *Packets:
			change = min(change, 1/t.Rate)
		}
	}
	if math.IsInf(change, 1) {
		return
	}
	for _, q := range c.queues {
		queue := q.compiled
		if queue.Service != nil && queue.Buffer > 0 {
			drain = min(drain, queue.Buffer/queue.Service.MeanRate())
		}
		if service, ok := queue.Service.(*Packets); ok {
			change = min(change, 1/service.Rate)
		}
	}
	if !math.IsInf(drain, 1) {
		change = min(max(change, drain/(16*slotsPerDrain)), drain/slotsPerDrain)
	}
	c.network.Settings.Slot = roundDown(max(1, measurement.Duration(change))).Seconds()
}
