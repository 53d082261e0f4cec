package simulate

import (
	"math"
	"math/bits"
	"slices"
)

// A Law is a weighted histogram whose bins are a fixed share of their values wide.
// A value that recurs, such as the delay in a full buffer, is kept exactly.
type Law struct {
	offset          float64 // is added to every value that is asked for
	total           float64
	least, greatest float64 // of the values in the bins

	shift    uint // drops the bits of a float64 that do not tell its bin
	first    int  // the number of bins[0]
	bins     []bin
	fromZero float64 // the density of the ranges that begin at 0
}

type bin struct {
	weight float64
	slope  float64 // the density that the ramps which end here add to every bin below

	// The value that has most of the weight, if any has, and the least that it has
	// (Boyer and Moore, "MJRTY: a fast majority vote algorithm").
	mode, votes float64
}

// negligible is the value under which a delay in seconds, or a backlog in bits, is rounding.
const negligible = 0x1p-40

// A range that is so small a share of its values is narrower than a bin, and its density would swamp the digits of the rest.
const narrowRange = 0x1p-10

// newLaw returns an empty law, given about how many the run keeps. Up to a thousand have bins under 0.4% wide.
// More have wider ones, so that all together stay near 100 MB: up to 6%, or 12% where chance blurs them more.
func newLaw(laws int, replay bool) *Law {
	const mantissa, finest, inAll = 52, 8, 18 // bits: log2 of the bins in an octave
	coarsest := 3 + oneIf(replay)
	return &Law{shift: uint(mantissa - max(coarsest, min(finest, inAll-bits.Len(uint(laws))))), least: math.Inf(1)}
}

// clear forgets all values. Like add and addRange, it does nothing to a nil law.
func (l *Law) clear() {
	if l != nil {
		clear(l.bins)
		l.total, l.fromZero, l.least, l.greatest = 0, 0, math.Inf(1), 0
	}
}

func (l *Law) number(value float64) int { return int(math.Float64bits(value) >> (l.shift & 63)) }
func (l *Law) edge(number int) float64  { return math.Float64frombits(uint64(number) << (l.shift & 63)) }

// include makes room for a value beyond those so far.
func (l *Law) include(value float64) {
	l.least, l.greatest = min(l.least, value), max(l.greatest, value)
	number, spare := l.number(value), max(l.number(2)-l.number(1), len(l.bins)/8) // so that it is seldom copied
	switch {
	case l.bins == nil:
		l.first, l.bins = number, make([]bin, 1)
	case number < l.first:
		l.widen(l.first-number+spare, 0)
	case number >= l.first+len(l.bins):
		l.widen(0, number-l.first-len(l.bins)+spare)
	}
}

// widen adds empty bins at each end.
func (l *Law) widen(below, above int) {
	bins := make([]bin, below+len(l.bins)+above)
	copy(bins[below:], l.bins)
	l.first, l.bins = l.first-below, bins
}

func (l *Law) add(value, weight float64) {
	if l == nil {
		return
	}
	l.total += weight
	if value < l.least || value > l.greatest {
		if value < negligible {
			return
		}
		l.include(value)
	}
	b := &l.bins[l.number(value)-l.first]
	b.weight += weight

	// A branch on the vote would be mispredicted. A choice between integers compiles to a conditional move, so the floats are taken as bits.
	mode, votes := math.Float64bits(value), math.Float64bits(weight)
	held, fewer, more := math.Float64bits(b.mode), math.Float64bits(b.votes-weight), math.Float64bits(b.votes+weight)
	if b.votes > weight {
		mode, votes = held, fewer
	}
	if math.Abs(value-b.mode) <= value*spanRounding {
		mode, votes = held, more
	}
	b.mode, b.votes = math.Float64frombits(mode), math.Float64frombits(votes)
}

// addRange spreads a weight evenly between two values, in a time that does not depend on how far apart they are.
func (l *Law) addRange(low, high, weight float64) {
	if l == nil {
		return
	}
	first, second := int64(math.Float64bits(low)), int64(math.Float64bits(high)) // quicker to order than floats
	low, high = math.Float64frombits(uint64(min(first, second))), math.Float64frombits(uint64(max(first, second)))
	if high < negligible || high-low <= high*narrowRange {
		l.add((low+high)/2, weight)
		return
	}
	l.total += weight
	density := weight / (high - low)
	l.addRamp(high, density)
	if low < negligible {
		l.fromZero += density
	} else {
		l.addRamp(low, -density)
	}
}

// addRamp adds a density to all values under one.
func (l *Law) addRamp(value, density float64) {
	if value < l.least || value > l.greatest {
		l.include(value)
	}
	number := l.number(value)
	b := &l.bins[number-l.first]
	b.weight, b.slope = b.weight+density*(value-l.edge(number)), b.slope+density
}

// A ramp is a density under a value. A range is a ramp at its top, less one at its bottom.
type ramp struct{ value, density float64 }

// addRamps adds ranges by their ramps, and the density of those that begin at 0. Their values are
// multiplied by a scale, and their weights by a factor. With what lies at 0 they then have a total weight.
func (l *Law) addRamps(ramps []ramp, fromZero, scale, factor, total float64) {
	if l == nil {
		return
	}
	factor /= scale
	l.total, l.fromZero = l.total+total, l.fromZero+fromZero*factor
	for _, r := range ramps {
		l.addRamp(r.value*scale, r.density*factor)
	}
}

// A cell is a weight that is spread evenly between two values, which may be one.
type cell struct{ low, high, weight float64 }

// cells yields all the weight that is above 0, from the greatest values down.
func (l *Law) cells(yield func(cell) bool) {
	if l.greatest == 0 {
		return
	}
	var density float64
	for number := l.number(l.greatest); number >= l.number(l.least); number-- {
		b, low, high := &l.bins[number-l.first], l.edge(number), l.edge(number+1)
		weight := b.weight + density*(high-low)
		density += b.slope
		if weight <= 0 {
			continue
		}
		high = min(high, l.greatest)
		if l.fromZero == 0 {
			low = max(low, l.least)
		}
		mode, atom, upper := low, min(b.votes, weight), 1.0
		if atom > 0 && high > low {
			mode, upper = b.mode, (high-b.mode)/(high-low)
		}
		if !yield(cell{mode, high, (weight - atom) * upper}) || !yield(cell{mode, mode, atom}) || !yield(cell{low, mode, (weight - atom) * (1 - upper)}) {
			return
		}
	}
	bottom := l.edge(l.number(l.least))
	yield(cell{0, bottom, l.fromZero * bottom})
}

// beyond returns the weight of the values over a limit.
func (l *Law) beyond(limit float64) (weight float64) {
	limit *= 1 + spanRounding
	if limit < 0 {
		return l.total
	}
	for c := range l.cells {
		if c.high <= limit {
			break
		}
		if c.low >= limit {
			weight += c.weight
		} else {
			weight += c.weight * (c.high - limit) / (c.high - c.low)
		}
	}
	return weight
}

// quantile returns the least value that at most a share of the weight exceeds.
func (l *Law) quantile(tail float64) float64 {
	left := max(0, tail) * l.total * (1 + spanRounding)
	for c := range l.cells {
		if c.weight > left {
			return c.high - (c.high-c.low)*left/c.weight
		}
		left -= c.weight
	}
	return 0
}

// Above returns the share of the values that exceed each of some limits.
func (l *Law) Above(limits []float64) []float64 {
	shares := make([]float64, len(limits))
	for i, limit := range limits {
		if l.total > 0 {
			shares[i] = min(1, l.beyond(limit*(1+rounding)-l.offset)/l.total)
		}
	}
	return shares
}

// since returns the law of the values that were added after an earlier state.
func (l *Law) since(earlier *Law) Law {
	rest := *l
	rest.bins, rest.total, rest.fromZero = slices.Clone(l.bins), l.total-earlier.total, l.fromZero-earlier.fromZero
	for i, before := range earlier.bins {
		b := &rest.bins[earlier.first+i-l.first]
		b.weight, b.slope = b.weight-before.weight, b.slope-before.slope
		if b.mode == before.mode {
			b.votes = max(0, b.votes-before.votes)
		}
	}
	return rest
}
