package measurement

import (
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/spec"
)

// events collects sizes at instants. It keeps them one by one while they are
// few, so that any window and slot can be cut later, and then sums them in bins.
type events struct {
	request Request
	samples
	bins *bins

	span Window // of all events, those outside the request's window too
	rows int
	bits float64

	// Found from the events that were kept:
	resolution time.Duration
	crowded    bool // many share their time with another
}

func newEvents(request Request) *events {
	return &events{request: request, span: Window{math.MaxInt64, math.MinInt64}}
}

func (e *events) add(t int64, bits float64) {
	e.span = Window{min(e.span.Start, t), max(e.span.End, t)}
	if w := e.request.Window; w != nil && (t < w.Start || t >= w.End) {
		return
	}
	e.rows++
	e.bits += bits
	if e.bins != nil {
		e.bins.add(t, bits)
		return
	}
	e.times, e.values = appendDoubling(e.times, t), appendDoubling(e.values, bits)
	if len(e.times) >= keptEvents {
		e.fold()
	}
}

// judgedEvents is how many events stay beside the bins, to show whether they are a counter's or a poller's.
const judgedEvents = 10_000

// fold moves the kept events into bins.
func (e *events) fold() {
	e.bins = &bins{origin: e.span.Start, width: int64(e.request.Bin), limit: int64(e.request.MaxBins)}
	if w := e.request.Window; w != nil {
		e.bins.origin = w.Start
	}
	for i, t := range e.times {
		e.bins.add(t, e.values[i])
	}
	e.judgeClock()
	n := min(len(e.times), judgedEvents)
	e.samples = samples{times: slices.Clone(e.times[:n]), values: slices.Clone(e.values[:n])}
}

func (e *events) judgeClock() {
	repeats, _ := e.repeats()
	e.resolution, e.crowded = tick(e.times), 4*repeats > len(e.times)
}

func (e *events) series() *Series {
	s := &Series{Window: e.span, Kind: spec.EventsTrace, Timed: true, Rows: e.rows, Bits: e.bits, Resolution: e.resolution, bins: e.bins}
	if w := e.request.Window; w != nil {
		s.Window = *w
	}
	if e.bins == nil {
		e.sort()
		e.judgeClock()
		s.times, s.volumes, s.Resolution = e.times, e.values, e.resolution
	}
	return s
}

// tick returns the greatest step, up to a second, of which all the differences
// between some times are multiples.
func tick(times []int64) time.Duration {
	step := int64(0)
	for _, t := range times {
		for rest := max(t-times[0], times[0]-t); rest != 0; {
			step, rest = rest, step%rest
		}
		if step == 1 {
			break
		}
	}
	return min(max(time.Duration(step), 1), time.Second)
}

// bins sums events in equal spans of time.
type bins struct {
	origin, width, limit int64
	sums                 []float64
	spoiled              bool // an event came before the origin
}

func (b *bins) add(t int64, bits float64) {
	if t < b.origin {
		b.spoiled = true
		return
	}
	i := (t - b.origin) / b.width
	for ; i >= b.limit; i /= 10 {
		b.sums, b.width = regroup(b.sums, 10, (len(b.sums)+9)/10), 10*b.width
	}
	if more := int(i) + 1 - len(b.sums); more > 0 {
		b.sums = slices.Grow(b.sums, more)[:i+1]
	}
	b.sums[i] += bits
}

func (b *bins) cut(start int64, width time.Duration, slots int) ([]float64, bool) {
	if b.spoiled || start != b.origin || int64(width)%b.width != 0 {
		return nil, false
	}
	if int64(width) == b.width && slots <= len(b.sums) {
		return b.sums[:slots:slots], true
	}
	return regroup(b.sums, int(int64(width)/b.width), slots), true
}

// regroup returns the first n sums of values in groups of a size.
func regroup(values []float64, size, n int) []float64 {
	sums := make([]float64, n)
	for i, value := range values {
		if i/size < n {
			sums[i/size] += value
		}
	}
	return sums
}
