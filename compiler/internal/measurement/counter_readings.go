package measurement

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
)

// dropBadReadings removes readings that the counter cannot have had: a poller
// that gets no answer writes zero or all ones, and a garbled line has other digits.
func (c *counter) dropBadReadings(s *Series) {
	first, end := c.withoutBadEnds()
	var kept []int32
	for i := first; i < end; i++ {
		if last := len(kept) - 1; last >= 0 {
			before := c.usual
			if last > 0 {
				before = c.rate(int(kept[last-1]), int(kept[last]))
			}
			i = c.pastDetour(int(kept[last]), i, end, max(c.usual, before))
		}
		kept = append(kept, int32(i))
	}
	if bad := len(c.times) - len(kept); bad > 0 {
		at := 0
		for at < len(kept) && int(kept[at]) == at {
			at++
		}
		s.notef("%s of the counter out of line with those around, the first of %.0f: left out as bad", fault.Count(bad, "reading"), c.values[at]/c.scale)
		c.keepOnly(kept)
	}
}

func (c *counter) isPlaceholder(i int) bool {
	return c.values[i] == 0 || c.counts[i] == math.MaxUint32 || c.counts[i] == math.MaxUint64
}

// pastDetour returns the first reading from i that is not part of a detour: a few
// values after a good one, outside the range from it to the next, to or from which
// the counter would have had to leap.
func (c *counter) pastDetour(good, i, end int, usual float64) int {
	const longestDetour = 3 // distinct values
	if c.values[i] == c.values[good] {
		return i
	}
	next := i
	for range longestDetour {
		for same := next; next < end && c.values[next] == c.values[same]; next++ {
			if c.restarted(next) && !c.isPlaceholder(next) {
				return i
			}
		}
		if next == end {
			return i
		}
		bridge, rose := c.rise(good, next)
		if !rose && (!c.is32 || c.width == neverWraps || c.rate(good, next) > headroom*usual) {
			continue
		}
		outside, placeholders := true, true
		for j := i; j < next; j++ {
			detour, _ := c.rise(good, j)
			outside, placeholders = outside && detour > bridge, placeholders && c.isPlaceholder(j)
		}
		limit := headroom * max(usual, c.rate(good, next))
		_, roseIn := c.rise(good, i)
		_, roseOut := c.rise(next-1, next)
		// One fall alone may be a reset, unless the counter is so fast that any reading could follow a wrap.
		fast := c.is32 && c.usual*float64(c.step) > smallWrap
		leaps := (roseIn || fast) && c.rate(good, i) > limit || (roseOut || !roseIn) && c.rate(next-1, next) > limit
		if outside && (placeholders || leaps) {
			return next
		}
	}
	return i
}

// withoutBadEnds returns the range of readings without a first or a last value
// from or to which the counter leaps, since nothing beyond shows it to be a detour.
func (c *counter) withoutBadEnds() (first, end int) {
	const (
		leap     = 100 // times as fast as the counter runs in between
		minSteps = 3   // steps in between, to judge by
	)
	first, end = 1, len(c.times)-1
	for first < end && c.values[first] == c.values[0] {
		first++
	}
	for first < end && c.values[end-1] == c.values[len(c.times)-1] {
		end--
	}
	var rates []float64
	for i := first + 1; i < end; i++ {
		// A step beside a fall may be part of a detour.
		if c.values[i-2] <= c.values[i-1] && c.values[i-1] <= c.values[i] && c.values[i] <= c.values[i+1] {
			rates = append(rates, c.rate(i-1, i))
		}
	}
	leaps := func(i int) bool {
		return len(rates) >= minSteps && c.values[i] > c.values[i-1] && c.rate(i-1, i) > leap*slices.Max(rates) && slices.Max(rates) > 0
	}
	if !leaps(first) {
		first = 0
	}
	if !leaps(end) {
		end = len(c.times)
	}
	return first, end
}

// dropStaleReadings removes the readings that repeat because the device updates
// its counter less often than it is polled. They would make steady traffic look like bursts.
func (c *counter) dropStaleReadings(s *Series) {
	var changes []int // the readings that differ from the one before
	for i := 1; i < len(c.times); i++ {
		if c.values[i] != c.values[i-1] {
			changes = append(changes, i)
		}
	}
	all := len(c.times)
	period, regular := c.updatePeriod(changes)
	switch {
	case regular && !c.pollsTrusted:
		c.keepUpdates(changes, period)
		s.Resolution = period
		s.notef("the counter changes only every %s, though it is read every %s: the traffic is spread over the readings that repeat; if it truly comes in such bursts, set interval = %q",
			fault.Roughly(period), fault.Roughly(c.step), fault.Roughly(c.step))
	case regular || c.mostlyRepeats(changes):
		s.notef("%d of the counter's %d readings repeat the one before, and count as silence: if the device updates it less often than it is read, the bursts are false, so read it less often",
			all-1-len(changes), all)
	case !c.pollsTrusted:
		c.dropLateUpdates(changes)
		if len(c.times) < all {
			s.notef("%s of the counter that repeat the one before, which the next makes up for: the traffic is spread over them", fault.Count(all-len(c.times), "reading"))
		}
	}
}

// minChanges is the number of changes that span three whole periods, which is the least that shows a pattern.
const minChanges = 4

// updatePeriod returns the time after which a counter changes, if that is regular
// and longer than a step. Any so many periods then take the same number of polls,
// give or take one, as chance lulls in the traffic would not.
func (c *counter) updatePeriod(changes []int) (period time.Duration, regular bool) {
	const maxPeriods = 8 // in a window
	if len(changes) < minChanges {
		return 0, false
	}
	window := min(maxPeriods, (len(changes)-1)/2)
	windows, votes := len(changes)-window, map[int]int{}
	for i := range windows {
		votes[changes[i+window]-changes[i]]++
	}
	for _, polls := range slices.Sorted(maps.Keys(votes)) {
		agreeing := votes[polls] + votes[polls+1]
		if polls <= window || float64(agreeing) < evenShare*float64(windows) || !eachTakes(changes, polls/window) {
			continue
		}
		sum := 0.0
		for i := range windows {
			if n := changes[i+window] - changes[i]; n == polls || n == polls+1 {
				sum += float64(c.times[changes[i+window]] - c.times[changes[i]])
			}
		}
		period = time.Duration(sum / float64(agreeing*window))
		return period.Round(max(1, c.step/10)), period > c.step && period <= cell.LongestStep
	}
	return 0, false
}

// eachTakes reports whether nearly all changes come some polls apart, or one more.
func eachTakes(changes []int, polls int) bool {
	const oddOneIn = 10 // for a missed poll or a lull
	odd := 0
	for k := 1; k < len(changes); k++ {
		if n := changes[k] - changes[k-1]; n != polls && n != polls+1 {
			odd++
		}
	}
	return oddOneIn*odd < len(changes)
}

// keepUpdates keeps the readings that changed, at even times, since the poll only
// saw each some time after its update. Of a longer lull it keeps the end.
func (c *counter) keepUpdates(changes []int, period time.Duration) {
	kept := []int32{0}
	evenFrom := 1 // the first of the kept readings that each follow the last by a period
	spaceEvenly := func() {
		for k, last := evenFrom+1, len(kept)-1; k < last; k++ {
			from, to := c.times[kept[evenFrom]], c.times[kept[last]]
			c.times[kept[k]] = from + (to-from)/int64(last-evenFrom)*int64(k-evenFrom)
		}
	}
	c.times[0] = min(c.times[0], c.times[changes[0]]-int64(period))
	for _, i := range changes {
		before := int(kept[len(kept)-1])
		if c.times[i]-c.times[before] > int64(period+c.step) {
			spaceEvenly()
			if lull := c.times[i] - int64(period); i-1 > before && c.times[i-1] >= lull {
				c.times[i-1], kept = lull, append(kept, int32(i-1))
			}
			evenFrom = len(kept)
		}
		kept = append(kept, int32(i))
	}
	spaceEvenly()
	if last := len(c.times) - 1; c.times[last]-c.times[kept[len(kept)-1]] > int64(period+c.step) {
		kept = append(kept, int32(last))
	}
	c.keepOnly(kept)
}

// mostlyRepeats reports whether few changes follow one another, but come often enough to be updates.
func (c *counter) mostlyRepeats(changes []int) bool {
	alone := 0
	for k := 1; k < len(changes); k++ {
		if changes[k]-changes[k-1] > 1 {
			alone++
		}
	}
	return len(changes) >= minChanges && 2*alone >= len(changes)
}

// dropLateUpdates removes a reading that repeats where the next step is twice the
// one before, as when a poll comes just before an update.
func (c *counter) dropLateUpdates(changes []int) {
	const tolerance = 0.25 // halfway to a step of one and a half times the one before
	late := map[int]bool{}
	for k := 1; k < len(changes); k++ {
		before, i := changes[k-1], changes[k]
		if i-before == 2 && math.Abs(c.rate(before, i)/c.rate(before-1, before)-1) < tolerance {
			late[i-1] = true
		}
	}
	var kept []int32
	for i := range c.times {
		if !late[i] {
			kept = append(kept, int32(i))
		}
	}
	c.keepOnly(kept)
}
