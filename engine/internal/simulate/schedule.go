package simulate

// A schedule divides a run into a warm-up and equal batches. Batches are long,
// so their means are nearly independent however correlated the slots are, and
// their spread gives the confidence intervals.
type schedule struct {
	warmUp, slots, batches int

	// pass is the length of the traces, or 0. A queue that only traces reach is
	// measured over the first pass alone, from empty.
	pass int
}

const mostBatches = 20

func newSchedule(slots, pass int, random bool) schedule {
	roundUp := func(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }
	switch passes := roundUp(slots, max(pass, 1)) / max(pass, 1); {
	case pass == 0:
		return schedule{warmUp: slots / 16, slots: slots, batches: min(slots, mostBatches)}
	case !random:
		return schedule{slots: pass, batches: 1, pass: pass}
	case passes < 8:
		return schedule{slots: passes * pass, batches: min(passes*pass, mostBatches), pass: pass}
	default:
		// Batches of whole passes differ only by the draws, which are all that is uncertain.
		batches := min(passes, mostBatches)
		return schedule{slots: roundUp(passes, batches) * pass, batches: batches, pass: pass}
	}
}

// blockSlots is the most slots that an element takes at a time. A few blocks
// fit the first-level cache.
const blockSlots = 512

// A block is some consecutive slots within one batch.
type block struct {
	start, slots int
	batch        int  // -1 in the warm-up
	firstPass    bool // it is within the first pass of the traces
}

// blocks yields the blocks of the run in order.
func (s schedule) blocks(yield func(block) bool) {
	t := 0
	for batch := -1; batch < s.batches; batch++ {
		for end := s.warmUp + (batch+1)*s.slots/s.batches; t < end; {
			b := block{t, min(blockSlots, end-t), batch, t < s.pass}
			if b.firstPass {
				b.slots = min(b.slots, s.pass-t)
			}
			if !yield(b) {
				return
			}
			t += b.slots
		}
	}
}
