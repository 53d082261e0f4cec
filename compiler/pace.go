package compiler

import (
	"math"

	"github.com/qnet/qnet/spec"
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
	for _, q := range c.queues {
		if queue := q.compiled; queue.Service != nil && queue.Buffer > 0 {
			drain = min(drain, queue.Buffer/queue.Service.MeanRate())
		}
		if _, renewal := q.compiled.Service.(*Packets); renewal && q.compiled.Method != spec.PacketMethod {
			change = min(change, 1/q.compiled.Service.(*Packets).Rate)
		}
	}
	switch {
	case math.IsInf(change, 1):
		if c.network.Settings.Slot == 0 {
			c.network.Settings.Slot = 1 // nothing varies, so any slot will do
		}
		return
	case !math.IsInf(drain, 1):
		change = min(max(change, drain/256), drain/16)
	}
	// A round figure stays the same while size or sweep moves a rate a little.
	decade := math.Pow(10, math.Floor(math.Log10(change)))
	for _, step := range []float64{1, 2, 5} {
		if step*decade <= change*(1+1e-9) || step == 1 {
			c.network.Settings.Slot = step * decade
		}
	}
}
