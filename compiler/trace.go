package compiler

import (
	"time"

	"github.com/qnet/qnet/compiler/internal/tracecache"
)

// A Trace is a measurement cut into slots.
type Trace struct {
	File string

	// Volumes holds the bits in each slot, of which there is at least one. Slots
	// without data are left out. Traces read from a file in the same way share the slice.
	Volumes []float64

	// Offset is the slot of the network's replay in which Volumes[0] falls. It
	// aligns traces whose timestamps overlap, up to the first slot left out.
	Offset int

	// Events is nil unless the file is a capture or a list of events, and short
	// enough for each to be kept.
	Events *Events

	// Coarsened is set if the data resolves shorter times than a slot, so that
	// Volumes evens out bursts that were measured.
	Coarsened bool

	// Step is the length in seconds of the intervals that were measured, or 0 for a capture or a list of events.
	Step float64

	// End is when the measurement ends, or the zero time if it has no dates.
	End time.Time

	mean float64
}

// Events are the packets of a capture, or the rows of a list of events.
type Events struct {
	Times []float64 // seconds from the start of the trace, ascending
	Bits  []float64 // above 0

	// Duration is the length of one pass, in seconds. Offset is the time in the
	// network's replay at which it starts. Neither depends on the slot.
	Duration, Offset float64

	largest, total float64 // of Bits; 0 if they have not been worked out

	// sizes are those of the packets under the rule of the source that declares the trace.
	rule  tracecache.PacketRule
	sizes tracecache.PacketSizes
}

// MeanRate implements [Traffic].
func (t *Trace) MeanRate() float64 { return t.mean }
