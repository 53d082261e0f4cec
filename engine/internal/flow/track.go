package flow

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// A Track is a series, scaled and raised, in its place in time. Traffic that only
// traces and steady rates have shaped is carried as a track, so that each queue
// is fitted to the slots that really reach it.
type Track struct {
	series       *Series
	offset       int // the slot in which the series starts; it repeats before and after
	scale, shift float64
}

// NewTrack returns the track of a series that starts in the given slot.
func NewTrack(s *Series, offset int) *Track { return &Track{s, offset, 1, 0} }

// Flow returns the track as a flow.
func (t *Track) Flow() Flow { return transform(t.series, t.scale, t.shift) }

// Memory reports whether the track's slots depend on each other.
func (t *Track) Memory() bool { return t.series.memory }

// Slots returns the length of the track.
func (t *Track) Slots() int { return len(t.series.volumes) }

// Scaled returns the track with every volume multiplied.
func (t *Track) Scaled(factor float64) *Track {
	return &Track{t.series, t.offset, t.scale * factor, t.shift * factor}
}

// Raised returns the track with a volume added to every slot.
func (t *Track) Raised(volume float64) *Track {
	return &Track{t.series, t.offset, t.scale, t.shift + volume}
}

// addTo adds the track, times a factor, to the slots from start on.
func (t *Track) addTo(dst []float64, start int, factor float64) {
	volumes := t.series.volumes
	from := ((start-t.offset)%len(volumes) + len(volumes)) % len(volumes)
	for done := 0; done < len(dst); from = 0 {
		part := volumes[from:min(len(volumes), from+len(dst)-done)]
		vector.AddScaled(dst[done:], factor*t.scale, part)
		done += len(part)
	}
	for i := 0; i < len(dst) && t.shift != 0; i++ {
		dst[i] += factor * t.shift
	}
}

// window returns the first slot and the length of the time that some tracks cover.
func window(tracks ...*Track) (start, slots int) {
	start, end := tracks[0].offset, 0
	for _, t := range tracks {
		start, end = min(start, t.offset), max(end, t.offset+t.Slots())
	}
	return start, end - start
}

// AddTracks adds tracks slot by slot, looping the shorter. It also reports
// whether they are independent as far as the data shows: none has memory, and
// the variance of the sum is the sum of the variances within four standard errors.
func AddTracks(tracks []*Track) (sum *Track, independent bool) {
	var distinct []*Track
	for _, t := range tracks {
		if i := slices.IndexFunc(distinct, func(u *Track) bool { return u.series == t.series && u.offset == t.offset }); i >= 0 {
			distinct[i] = &Track{t.series, t.offset, t.scale + distinct[i].scale, t.shift + distinct[i].shift}
		} else {
			distinct = append(distinct, t)
		}
	}
	if len(distinct) == 1 {
		return distinct[0], false
	}
	start, slots := window(distinct...)
	volumes := make([]float64, slots)
	memory, variance := false, 0.0
	for _, t := range distinct {
		t.addTo(volumes, start, 1)
		memory, variance = memory || t.Memory(), variance+t.Flow().Summary().Variance
	}
	series := Measured(volumes, memory || HasMemory(volumes))
	independent = !series.memory && len(distinct) == len(tracks) &&
		math.Abs(series.summary.Variance-variance) <= 4*variance*math.Sqrt(2/float64(slots))
	return NewTrack(series, start), independent
}

// AlignedTraces holds the arrivals at a link and its capacity, aligned slot by slot so
// that they can be replayed. Each is a trace or a steady rate.
type AlignedTraces struct {
	start              int
	arrivals, capacity []float64
}

// NewAlignedTraces lines up arrivals and capacity. Each is a track or, where that is
// nil, the steady volume that follows it. One at least is a track.
func NewAlignedTraces(arrivals *Track, steadyArrivals float64, capacity *Track, steadyCapacity float64) AlignedTraces {
	start, slots := window(slices.DeleteFunc([]*Track{arrivals, capacity}, func(t *Track) bool { return t == nil })...)
	volumes := func(t *Track, steady float64) []float64 {
		if t == nil {
			return slices.Repeat([]float64{steady}, slots)
		}
		dst := make([]float64, slots)
		t.addTo(dst, start, 1)
		return dst
	}
	return AlignedTraces{start, volumes(arrivals, steadyArrivals), volumes(capacity, steadyCapacity)}
}

// AtSteadyCapacity returns arrivals that build the same backlog at a steady capacity,
// and that capacity: each slot's shortfall from the mean capacity is added to them.
func (p AlignedTraces) AtSteadyCapacity() (arrivals Flow, capacity float64) {
	capacity = vector.Sum(p.capacity) / float64(len(p.capacity))
	volumes := make([]float64, len(p.arrivals))
	for t, a := range p.arrivals {
		volumes[t] = a + (capacity - p.capacity[t])
	}
	return Measured(volumes, true), capacity
}

// Through returns what leaves a buffer that starts empty, and its backlog at the
// end of each slot.
func (p AlignedTraces) Through(buffer float64) (departures *Track, backlogs []float64) {
	sent, backlogs := make([]float64, len(p.arrivals)), make([]float64, len(p.arrivals))
	backlog := 0.0
	for t, a := range p.arrivals {
		sent[t] = min(backlog+a, p.capacity[t])
		backlog = min(buffer, backlog+a-sent[t])
		backlogs[t] = backlog
	}
	return NewTrack(Measured(sent, true), p.start), backlogs
}

// Accepted returns what a queue took in in each slot, given its departures and backlogs from [AlignedTraces.Through].
func Accepted(departures *Track, backlogs []float64) []float64 {
	accepted, before := make([]float64, len(backlogs)), 0.0
	for t, backlog := range backlogs {
		accepted[t], before = departures.series.volumes[t]+backlog-before, backlog
	}
	return accepted
}

// Capacity returns the capacity of each slot.
func (p AlignedTraces) Capacity() []float64 { return p.capacity }

// Law bounds the law of one slot's volume, on about the given number of points.
func Law(f Flow, points int) histogram.Band {
	summary := f.Summary() // rounding down may have left volumes below 0
	grid := histogram.Grid{Unit: max(summary.Greatest, -summary.Least, 1e-9) / float64(points)}
	var band histogram.Band
	for _, r := range []histogram.Rounding{histogram.Down, histogram.Up} {
		band[r] = histogram.TailOf(f.On(grid, r).Marginal(), grid, r)
	}
	return band
}
