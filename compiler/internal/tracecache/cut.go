package tracecache

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/burst"
	"github.com/qnet/qnet/compiler/internal/measurement"
)

// A Cut is a series in slots of one width.
type Cut struct {
	WithGaps []float64 // NaN in the slots that lack data
	Volumes  []float64 // without those
	Leading  int       // slots without data before the first volume
	Bits     float64
	Shift    *burst.Shift // nil if the level is steady

	Events
}

// Events are as [measurement.Series.Events] gives them. The cuts of a series share them.
type Events struct {
	EventTimes, EventBits []float64

	LargestEvent, EventTotal float64 // of their bits

	// Packets keeps what the compiler has worked out for each way of sending the events,
	// as that takes a pass over them all. Use it only while the cache is locked.
	Packets map[PacketRule]PacketSizes
}

// A PacketRule is all that decides how a source sends events as packets.
type PacketRule struct{ Scale, PacketSize float64 }

// PacketSizes describes the packets that some events are sent as, in bits.
type PacketSizes struct{ Mean, Largest float64 }

// slotsOf returns a series in slots, NaN where it lacks data.
func (r Reader) slotsOf(ctx context.Context, request measurement.Request, series *measurement.Series, width time.Duration) ([]float64, error) {
	if volumes, ok := series.Cut(width); ok {
		return volumes, nil
	}
	request.Bin, request.MaxBins = width, MaxSlots+1
	again, err := r.readAgain(ctx, request, series.Window)
	if err != nil {
		return nil, err
	}
	if volumes, ok := again.Cut(width); ok {
		return volumes, nil
	}
	return nil, errors.New("the file changed while it was read")
}

// CutInto returns a series in slots of one width.
func (r Reader) CutInto(ctx context.Context, request measurement.Request, series *measurement.Series, width time.Duration) (*Cut, error) {
	if c := r.cuts[cutKey{series, width}]; c != nil {
		return c, nil
	}
	volumes, err := r.slotsOf(ctx, request, series, width)
	if err != nil {
		return nil, err
	}
	c := &Cut{WithGaps: volumes, Volumes: volumes, Shift: burst.FindShift(volumes, width, series.Resolution)}
	c.Events = r.eventsOf(series)
	if len(series.Gaps) > 0 {
		c.Leading = slices.IndexFunc(volumes, func(bits float64) bool { return !math.IsNaN(bits) })
		c.Volumes = slices.DeleteFunc(slices.Clone(volumes), math.IsNaN)
	}
	for _, bits := range c.Volumes {
		c.Bits += bits
	}
	r.cuts[cutKey{series, width}] = c
	r.slots += len(c.Volumes)
	return c, nil
}

func (r Reader) eventsOf(series *measurement.Series) Events {
	e, known := r.events[series]
	if !known {
		e.EventTimes, e.EventBits = series.Events()
		e.Packets = map[PacketRule]PacketSizes{}
		for _, bits := range e.EventBits {
			e.LargestEvent, e.EventTotal = max(e.LargestEvent, bits), e.EventTotal+bits
		}
		r.events[series] = e
		r.slots += len(e.EventTimes)
	}
	return e
}

// LacksSameSlots reports whether two cuts have their gaps in the same places.
func (c *Cut) LacksSameSlots(other *Cut) bool {
	return c == other || slices.EqualFunc(c.WithGaps, other.WithGaps, func(a, b float64) bool { return math.IsNaN(a) == math.IsNaN(b) })
}
