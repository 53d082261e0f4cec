package measurement

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/spec"
)

// minKept is how many events are kept one by one whatever the request, in 16 MB. Tests lower it.
var minKept = 1 << 20

// events collects sizes at instants. It keeps them one by one while they are
// few, so that any window and slot can be cut later, and then sums them in bins.
type events struct {
	request Request
	samples
	bins      *bins
	keptUntil int64 // the time of the event at which bins took over

	span Window // of all events, those outside the request's window too
	rows int
	bits float64

	// Found from the events that were kept:
	resolution time.Duration
	crowded    bool // over a quarter share their time with another
}

func newEvents(request Request) *events {
	return &events{request: request, span: Window{math.MaxInt64, math.MinInt64}}
}

func (e *events) add(t int64, bits float64) {
	e.span = Window{min(e.span.Start, t), max(e.span.End, t)}
	if w := e.request.Window; w != nil && (t < w.Start || t >= w.End) {
		return
	}
	if overhead := e.request.Trace.Overhead.Value; overhead > 0 {
		bits += overhead * packetsIn(bits, e.request.PacketSize)
	}
	e.rows++
	e.bits += bits
	if e.bins == nil && len(e.times) == cap(e.times) {
		e.makeRoom(t)
	}
	if e.bins != nil {
		e.bins.add(t, bits)
		return
	}
	e.times, e.values = append(e.times, t), append(e.values, bits)
}

// makeRoom lets more events be kept or, at the limit, moves them into bins. Memory
// costs nothing until it is written, so many events get all their room at once.
func (e *events) makeRoom(next int64) {
	limit := max(minKept, e.request.MaxEvents)
	if len(e.times) == limit {
		e.keptUntil = next
		e.fold()
		return
	}
	const growth = 32 // so that the copies come to little beside the events
	room := limit
	if len(e.times) < minKept {
		room = min(max(firstCapacity, growth*len(e.times)), minKept)
	}
	e.times, e.values = append(make([]int64, 0, room), e.times...), append(make([]float64, 0, room), e.values...)
}

// An event of over LargestPacket bits is sent as packets of the source's size or else of UsualPacket.
const (
	LargestPacket = 8 * 9216 // a jumbo frame
	UsualPacket   = 8 * 1500 // what Ethernet carries
)

// packetsIn returns the number of packets in which an event is sent.
func packetsIn(bits, packetSize float64) float64 {
	if bits > LargestPacket {
		return math.Ceil(bits / cmp.Or(packetSize, UsualPacket))
	}
	return min(math.Ceil(bits), 1)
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

// judgeClock finds the resolution of the timestamps, and whether they are too coarse to tell events apart.
func (e *events) judgeClock() {
	const enough = 1 << 20 // events; more would only take longer
	first := samples{times: e.times[:min(len(e.times), enough)], values: e.values}
	repeats, _ := first.repeats()
	e.resolution, e.crowded = tick(first.times), 4*repeats > len(first.times)
}

func (e *events) series() *Series {
	s := &Series{Window: e.span, Kind: spec.EventsTrace, Timed: true, Rows: e.rows, Bits: e.bits, Resolution: e.resolution, bins: e.bins, keptUntil: e.keptUntil}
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
