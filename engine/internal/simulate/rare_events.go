package simulate

import (
	"cmp"
	"slices"
)

// An event is a packet, or a change in the number of copies that are on.
type event struct{ age, amount float64 }

// An eventSorter deals events into as many stretches of time as there are events, and sorts the few of each.
// That is several times as quick as to compare them all.
type eventSorter struct {
	spare []event
	next  []int // for each stretch, where its next event goes
}

// byAge returns some events by ascending age, which is from 0 to a horizon. It keeps their slice for later use.
func (s *eventSorter) byAge(events []event, horizon float64) []event {
	n := len(events)
	stretchOf := func(e event) int { return min(n-1, int(e.age/horizon*float64(n))) }
	sorted, next := resize(s.spare, n), resize(s.next, n+1)
	clear(next)
	for _, e := range events {
		next[stretchOf(e)+1]++
	}
	for i := range n {
		next[i+1] += next[i]
	}
	for _, e := range events {
		at := &next[stretchOf(e)]
		sorted[*at] = e
		*at++
	}
	first := 0
	for _, end := range next[:n] {
		if end > first+1 {
			slices.SortFunc(sorted[first:end], func(a, b event) int { return cmp.Compare(a.age, b.age) })
		}
		first = end
	}
	s.spare, s.next = events, next
	return sorted
}
