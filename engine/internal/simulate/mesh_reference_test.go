package simulate_test

import (
	"container/heap"
	"math"
	"math/rand/v2"
)

// A reference is a plain event-driven simulation of packets in a routed network. It finds its
// own shortest paths, and a flow draws its next hop at each node when it begins.
type reference struct {
	links  []*referenceLink
	random *rand.Rand
	events eventHeap
	now    float64
	pushed int
}

type referenceLink struct {
	from, to              int
	rate, buffer, latency float64
	free                  float64 // when all that it holds has been sent
	met
}

// met is what some packets met.
type met struct{ offered, lost, delay float64 }

func (m met) loss() float64      { return m.lost / m.offered }
func (m met) meanDelay() float64 { return m.delay / (m.offered - m.lost) }

type event struct {
	at     float64
	number int
	do     func()
}

type eventHeap []event

func (h eventHeap) Len() int      { return len(h) }
func (h eventHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h eventHeap) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].number < h[j].number
}
func (h *eventHeap) Push(e any) { *h = append(*h, e.(event)) }
func (h *eventHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

func (r *reference) at(time float64, do func()) {
	r.pushed++
	heap.Push(&r.events, event{time, r.pushed, do})
}

func (r *reference) after(mean float64, do func()) { r.at(r.now+r.random.ExpFloat64()*mean, do) }

func (r *reference) run(until float64) {
	for len(r.events) > 0 && r.events[0].at < until {
		e := heap.Pop(&r.events).(event)
		r.now = e.at
		e.do()
	}
}

// router returns a function that draws a path of fewest hops.
func (r *reference) router(from, to int) func() []*referenceLink {
	hops := map[int]int{to: 0}
	for distance := range r.links {
		for _, l := range r.links {
			_, known := hops[l.from]
			if d, ok := hops[l.to]; ok && d == distance && !known {
				hops[l.from] = distance + 1
			}
		}
	}
	next := map[int][]*referenceLink{}
	for _, l := range r.links {
		if d, ok := hops[l.to]; ok && hops[l.from] == d+1 {
			next[l.from] = append(next[l.from], l)
		}
	}
	return func() (path []*referenceLink) {
		for at := from; at != to; at = path[len(path)-1].to {
			path = append(path, next[at][r.random.IntN(len(next[at]))])
		}
		return path
	}
}

func (r *reference) send(bits float64, path []*referenceLink, of *met) {
	began := r.now
	of.offered++
	var arrive func()
	arrive = func() {
		if len(path) == 0 {
			of.delay += r.now - began
			return
		}
		l := path[0]
		l.offered++
		if math.Max(0, l.free-r.now)*l.rate+bits > l.buffer*(1+1e-9) {
			l.lost, of.lost = l.lost+1, of.lost+1
			return
		}
		l.free = math.Max(l.free, r.now) + bits/l.rate
		l.delay, path = l.delay+l.free-r.now+l.latency, path[1:]
		r.at(l.free+l.latency, arrive)
	}
	arrive()
}

// onOff sends Poisson packets while it is on. Each on period is one flow, or else each packet is.
func (r *reference) onOff(route func() []*referenceLink, bits, pps, on, off float64, whole bool, of *met) {
	var begin func()
	begin = func() {
		path, end := route(), r.now+r.random.ExpFloat64()*on
		var packet func()
		next := func() {
			if at := r.now + r.random.ExpFloat64()/pps; at < end {
				r.at(at, packet)
			} else {
				r.at(end, func() { r.after(off, begin) })
			}
		}
		packet = func() {
			if !whole {
				path = route()
			}
			r.send(bits, path, of)
			next()
		}
		next()
	}
	r.after(off, begin)
}
