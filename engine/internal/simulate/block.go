package simulate

import "math"

// A block is the stretch of time that every node takes before any takes the next.
type block struct {
	start, end float64
	slot       float64   // 0 if there are none
	slots      []float64 // the end of each

	measured bool // it is past the warm-up
	draining bool // the sources have stopped

	rehearsing bool // it will be run again: see [loop]
}

// next moves on to the block that ends at about a time: at the end of a slot, if there are slots.
func (b *block) next(end float64) {
	b.start, b.end, b.slots = b.end, end, b.slots[:0]
	if b.slot == 0 {
		return
	}
	first := math.Round(b.start / b.slot)
	slots, slot := resize(b.slots, max(1, int(math.Round(end/b.slot)-first))), b.slot
	for i := range slots {
		slots[i] = (first + float64(i+1)) * slot
	}
	b.slots, b.end = slots, slots[len(slots)-1]
}

// slotOf returns the index of the slot in which a time falls. One that is on the
// edge between two, but for rounding, falls in the later.
func (b *block) slotOf(time float64) int {
	return max(0, min(int((time*(1+clockRounding)-b.start)/b.slot), len(b.slots)-1))
}
