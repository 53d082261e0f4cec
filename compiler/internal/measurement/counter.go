package measurement

import (
	"math"
	"slices"
)

// wrapHeadroom is how much faster than ever a counter may have run for a fall
// to count as a wrap. Any other fall is a reset.
const wrapHeadroom = 4

// differences turns the readings of a counter into the volumes between them.
func (in *intervals) differences(s *Series) {
	in.dropMissing()
	var fastest float64 // counts in a nanosecond
	for i := 1; i < len(in.times); i++ {
		if rise, ok := in.rise(i); ok {
			fastest = max(fastest, rise/float64(in.times[i]-in.times[i-1]))
		}
	}
	narrow := !slices.ContainsFunc(in.counts, func(c uint64) bool { return c > math.MaxUint32 })
	var wraps, resets, gaps int
	s.times = in.times
	for i := 1; i < len(in.times); i++ {
		apart := in.times[i] - in.times[i-1]
		rise, ok := in.rise(i)
		if !ok {
			wrapped, size := in.counts[i]-in.counts[i-1], math.Exp2(64)
			if narrow {
				wrapped, size = uint64(uint32(wrapped)), math.Exp2(32)
			}
			rise = float64(wrapped)
			if plausible := max(wrapHeadroom*fastest*float64(apart), math.Exp2(32)/256); in.counts[i-1] > 0 && rise <= min(plausible, 0.9*size) {
				wraps++
			} else {
				rise = math.NaN()
				resets++
			}
		}
		if !math.IsNaN(rise) && isGap(apart, in.step) {
			gaps++
		}
		s.volumes = append(s.volumes, rise*in.scale)
	}
	if wraps > 0 {
		s.notef("%s of the counter: the traffic across each is counted", count(wraps, "wrap"))
	}
	if resets > 0 {
		s.notef("%s of the counter: the traffic across each is unknown", count(resets, "reset"))
	}
	if gaps > 0 {
		s.notef("%s between readings of the counter: the traffic in each is known in total, and spread evenly", count(gaps, "gap"))
	}
}

// dropMissing removes the rows without a value, and gives times to rows that have none.
func (in *intervals) dropMissing() {
	if in.times == nil {
		in.times = make([]int64, len(in.values))
		for i := range in.times {
			in.times[i] = int64(i) * int64(in.step)
		}
	}
	var kept []int32
	for i, value := range in.values {
		if !math.IsNaN(value) {
			kept = append(kept, int32(i))
		}
	}
	in.times, in.values, in.counts = pick(in.times, kept), pick(in.values, kept), pick(in.counts, kept)
}

// rise returns the counts from the reading before to reading i, unless the counter fell.
func (in *intervals) rise(i int) (float64, bool) {
	if before, after := in.counts[i-1], in.counts[i]; before > 0 && after > 0 {
		return float64(after - before), after >= before
	}
	return (in.values[i] - in.values[i-1]) / in.scale, in.values[i] >= in.values[i-1]
}

// looksCumulative reports whether values in order of time behave as a counter
// does: they rise, but for rare resets and for wraps at 32 bits. A few rising
// values prove little, unless they start far from 0 or a counter is likely anyway.
func (s *samples) looksCumulative(scale float64, likely bool) bool {
	var rises, falls, wraps int
	var risen float64
	first, before := math.NaN(), math.NaN()
	for i, value := range s.values {
		if math.IsNaN(value) || i > 0 && s.times != nil && s.times[i] == s.times[i-1] {
			continue
		}
		switch {
		case math.IsNaN(before):
			first = value
		case value > before:
			rises, risen = rises+1, risen+value-before
		case value < before/2 && before/scale >= 1<<31 && before/scale < 1<<32:
			wraps++
		case value < before:
			if falls++; falls > 2+len(s.values)/200 {
				return false
			}
		}
		before = value
	}
	if rises < 2*wraps {
		return false
	}
	if rises >= 10 {
		return falls <= 1+rises/200
	}
	return falls == 0 && (likely && rises >= 2 || rises >= 3 && first >= 50*risen/float64(rises))
}
