package simulate

import (
	"math"

	"github.com/qnet/qnet/internal/vector"
)

// A stream is the rate of a fluid over a block, in pieces within which it is constant.
type stream struct {
	ends, rates []float64

	// slotted is set if the pieces are the block's slots. The ends are then the block's own slice.
	slotted bool
}

// reset empties a stream, for pieces of any length.
func (s *stream) reset() {
	if s.slotted {
		s.ends, s.slotted = nil, false
	}
	s.ends, s.rates = s.ends[:0], s.rates[:0]
}

// inSlots gives a stream a piece for each slot, and returns their rates to be filled.
func (s *stream) inSlots(b *block) []float64 {
	s.ends, s.rates, s.slotted = b.slots, resize(s.rates, len(b.slots)), true
	return s.rates
}

// steady sets one rate for the whole block.
func (s *stream) steady(rate float64, b *block) {
	if b.slot == 0 {
		s.reset()
		s.extend(b.end, rate)
		return
	}
	for i := range s.inSlots(b) {
		s.rates[i] = rate
	}
}

// extend goes on at a rate until a time.
func (s *stream) extend(end, rate float64) {
	switch last := len(s.ends) - 1; {
	case last >= 0 && end <= s.ends[last]:
	case last >= 0 && rate == s.rates[last]:
		s.ends[last] = end
	default:
		s.ends, s.rates = append(s.ends, end), append(s.rates, rate)
	}
}

// piece returns when a piece starts, and how long it is. All slots are exactly as long.
func (s *stream) piece(i int, b *block) (start, length float64) {
	start = b.start
	if i > 0 {
		start = s.ends[i-1]
	}
	if s.slotted {
		return start, b.slot
	}
	return start, s.ends[i] - start
}

func (s *stream) volume(b *block) (sum float64) {
	if s.slotted {
		return vector.Sum(s.rates) * b.slot
	}
	for i, rate := range s.rates {
		_, length := s.piece(i, b)
		sum += rate * length
	}
	return sum
}

// scale sets a stream to another times a factor.
func (s *stream) scale(from *stream, factor float64, b *block) {
	if from.slotted {
		s.inSlots(b)
	} else {
		s.reset()
		s.ends, s.rates = append(s.ends, from.ends...), resize(s.rates, len(from.rates))
	}
	vector.Scale(s.rates, factor, from.rates)
}

// sum sets a stream to the sum of two others, with a piece wherever either has one.
func (s *stream) sum(x, y *stream, b *block) {
	if x.slotted && y.slotted {
		copy(s.inSlots(b), x.rates)
		vector.AddScaled(s.rates, 1, y.rates)
		return
	}
	s.reset()
	ends, rates, n := resize(s.ends, len(x.ends)+len(y.ends)), resize(s.rates, len(x.ends)+len(y.ends)), 0
	for i, j := 0, 0; i < len(x.ends) && j < len(y.ends); n++ {
		first, second := math.Float64bits(x.ends[i]), math.Float64bits(y.ends[j]) // in the order of the times, and compared without a branch
		ends[n], rates[n] = math.Float64frombits(min(first, second)), x.rates[i]+y.rates[j]
		i, j = i+oneIf(first <= second), j+oneIf(second <= first)
	}
	s.ends, s.rates = ends[:n], rates[:n]
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// evenOut sets a stream to the mean of another in each slot.
func (s *stream) evenOut(from *stream, b *block) {
	if from.slotted {
		s.scale(from, 1, b)
		return
	}
	time, j := b.start, 0
	for i := range s.inSlots(b) {
		start, end, volume := time, b.slots[i], 0.0
		for ; from.ends[j] < end; j++ {
			volume, time = volume+from.rates[j]*(from.ends[j]-time), from.ends[j]
		}
		s.rates[i], time = (volume+from.rates[j]*(end-time))/(end-start), end
	}
}

// mergeNearRates sets a stream to another, with pieces in a row made one of the same volume while their rates are within a share of the first.
func (s *stream) mergeNearRates(from *stream, within float64, b *block) {
	s.reset()
	for i := 0; i < len(from.rates); {
		start, _ := from.piece(i, b)
		first, excess := from.rates[i], 0.0
		for i++; i < len(from.rates) && math.Abs(from.rates[i]-first) <= within*first; i++ {
			excess += (from.rates[i] - first) * (from.ends[i] - from.ends[i-1])
		}
		if excess != 0 {
			first += excess / (from.ends[i-1] - start)
		}
		s.extend(from.ends[i-1], first)
	}
}

// evenOutOnGrid sets a stream to another, made even within each cell of a grid of time.
func (s *stream) evenOutOnGrid(from *stream, cell float64, b *block) {
	s.reset()
	last := len(from.ends) - 1
	for i, now := 0, b.start; i < last; {
		number := math.Floor(from.ends[i] / cell)
		if start := min(number*cell, from.ends[i]); start > now {
			s.extend(start, from.rates[i])
			now = start
		}
		start, end, volume := now, min(max((number+1)*cell, from.ends[i]), b.end), 0.0
		for ; i < last && from.ends[i] <= end; i++ {
			volume, now = volume+from.rates[i]*(from.ends[i]-now), from.ends[i]
		}
		if end > start {
			s.extend(end, (volume+from.rates[i]*(end-now))/(end-start))
		}
		now = end
	}
	s.extend(b.end, from.rates[last])
}

// distance returns the volume between the rates of two streams.
func (s *stream) distance(other *stream, b *block) (volume float64) {
	for i, j, now := 0, 0, b.start; i < len(s.ends) && j < len(other.ends); {
		end := min(s.ends[i], other.ends[j])
		volume, now = volume+math.Abs(s.rates[i]-other.rates[j])*(end-now), end
		if s.ends[i] == end {
			i++
		}
		if other.ends[j] == end {
			j++
		}
	}
	return volume
}

// An adder sums streams in pairs, so that each piece is handled log n times.
type adder struct {
	partial []stream
	terms   []*stream
}

// total returns the sum of at least one stream. It lasts until the next call.
func (a *adder) total(streams []*stream, b *block) *stream {
	a.partial, a.terms = resize(a.partial, len(streams)-1), append(a.terms[:0], streams...)
	for i := range a.partial {
		a.partial[i].sum(a.terms[2*i], a.terms[2*i+1], b)
		a.terms = append(a.terms, &a.partial[i])
	}
	return a.terms[len(a.terms)-1]
}
