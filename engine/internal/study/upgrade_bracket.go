package study

import (
	"maps"
	"math"

	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// A bracket closes in on the rate of one link.
type bracket struct {
	present   float64
	rate      float64 // on trial
	low, high float64 // it was blamed at the first and not at the second, which is 0 until then
	floor     float64 // the greatest rate that is too little whatever other links do, or the present one
	need      float64 // the rate before it was rounded up to one that can be bought
	stride    int     // of the next raise, as an index of strides
	listed    priceList

	alone      bool // it has been over a limit by itself
	down       []string
	objectives map[string]bool
}

// The first two strides are for a rate that had seemed to do.
var strides = []float64{1.02, 1.05, 1.1, 1.35, 2, 3, 10}

func newBracket(link *spec.Link, listed priceList) *bracket {
	return &bracket{present: link.Rate, rate: link.Rate, floor: link.Rate, stride: 2, listed: listed, objectives: map[string]bool{}}
}

// raise moves on from a rate that was blamed. Unless it is to narrow, it goes straight to one that may do.
func (b *bracket) raise(why *blame, narrow bool) {
	maps.Copy(b.objectives, why.objectives)
	b.alone, b.down, b.low = b.alone || why.Alone, why.down, b.rate
	b.floor = max(b.floor, why.Least*(1-1e-9))
	if why.Alone {
		b.floor = max(b.floor, b.rate)
	}
	if b.high > 0 && b.high <= b.rate {
		b.high, b.stride = 0, 0
	}
	switch least := b.listed.firstWithin(why.Least*(1-1e-9), roundedUp(why.Least)); {
	case least > b.rate:
		b.low, b.rate = b.floor, least
	case b.high > 0 && narrow:
		b.rate = b.between()
	case b.high > 0:
		b.rate = b.high
	default:
		b.rate, b.stride = roundedUp(max(b.rate*strides[b.stride], why.Offered)), min(b.stride+1, len(strides)-1)
	}
	b.need = b.rate
}

// lower moves on from a rate that was not blamed, and reports whether there is another to try.
func (b *bracket) lower() bool {
	b.high = b.rate
	b.rate = b.between()
	return b.rate < b.high
}

// between returns the next rate to try: the middle, then any that can be bought, and at last the upper end.
func (b *bracket) between() float64 {
	const tolerance = 0.01
	if b.high > b.low*(1+tolerance) {
		return roundedUp(math.Sqrt(b.low * b.high))
	}
	return b.listed.firstWithin(b.low, b.high)
}

// roundedUp keeps four digits of a rate, so that it is printed as it was tried.
func roundedUp(rate float64) float64 {
	rounded := digits.Round(rate, 4)
	if rounded < rate*(1-1e-13) {
		return digits.Round(rounded+math.Pow(10, math.Floor(math.Log10(rounded))-3), 4)
	}
	return rounded
}
