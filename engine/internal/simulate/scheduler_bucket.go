package simulate

import "math"

// A bucket holds tokens, one for each bit that may pass at once. One of no depth never has any.
type bucket struct {
	depth, tokens float64
}

func fullBucket(depth float64) bucket { return bucket{depth, depth} }

// covers returns the part of a packet that there are tokens for.
func (b *bucket) covers(bits float64) float64 {
	if b.tokens >= bits*(1-spanRounding) {
		return bits
	}
	return b.tokens
}

func (b *bucket) take(bits float64) { b.tokens = max(0, b.tokens-bits) }

// lasts returns how long the tokens last, if they change at a rate.
func (b *bucket) lasts(gain float64) float64 {
	if b.tokens == 0 || gain >= 0 {
		return math.Inf(1)
	}
	return b.tokens / -gain
}

// fill lets the tokens change at a rate for a time.
func (b *bucket) fill(gain, time float64) {
	b.tokens = min(b.depth, b.tokens+gain*time)
	if gain < 0 && b.tokens < b.depth*rounding {
		b.tokens = 0
	}
}
