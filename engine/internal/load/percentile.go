package load

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/spec"
)

// defaultInterval is that of a percentile where no trace has a step: five minutes, as pollers and bills have it.
const defaultInterval = 300

// A Percentile is a load that the intervals of some length exceed only so often.
type Percentile struct {
	Load, Interval float64

	Steady bool // the load is the same in every interval
	Random bool // some of the traffic is, so Load is an estimate
}

// Percentile returns the least load that a rule's share of all intervals stays within.
//
// Traces are summed as they were measured, side by side. Random sources add a load of
// their own to each interval, whose variance falls with its length.
func (o *Offer) Percentile(rule spec.LoadRule) Percentile {
	return o.percentiles.Must([2]float64{rule.Percentile, rule.Interval}, func() (Percentile, int) {
		measured := timelineOf(o.Parts(), o.Slot)
		p := Percentile{Interval: cmp.Or(rule.Interval, measured.coarsest, defaultInterval)}
		rates, random := meansOver(measured.rates(o), p.Interval/measured.step), noise{}
		for _, part := range o.Parts() {
			if measured.replayed(part) != nil {
				continue
			}
			if n := part.noiseOver(p.Interval, o.Slot); n.variance > 1e-20*n.mean*n.mean {
				random = random.plus(n)
			}
		}
		slices.Sort(rates)
		p.Random = random.variance > 0
		p.Steady = !p.Random && measured.steps == 0
		rate := rates[max(0, int(math.Ceil(rule.Percentile/100*float64(len(rates))-1e-9))-1)]
		if p.Random {
			rate = quantileWith(rates, random, 1-rule.Percentile/100)
		}
		maxRate := 0.0
		for _, in := range o.Inputs {
			maxRate += in.MaxRate
		}
		p.Load = min(rate, maxRate) / o.rate()
		return p, 0
	})
}

// quantileWith returns the rate that is exceeded with some probability, where each of some sorted rates varies by a noise about its mean.
func quantileWith(rates []float64, random noise, tail float64) float64 {
	const maxGroups, maxDeviations = 400, 50 // the second in deviations
	top := rates[len(rates)-1] - random.mean
	if tail <= 0 {
		return top + random.peak
	}
	exceeded := func(x float64) (p float64) {
		for group := range slices.Chunk(rates, (len(rates)+maxGroups-1)/maxGroups) {
			p += float64(len(group)) * random.exceeds(x-group[len(group)/2]+random.mean)
		}
		return p / float64(len(rates))
	}
	low, high := 0.0, top+min(random.peak, random.mean+math.Sqrt(random.variance)*max(maxDeviations, 1/math.Sqrt(tail)))
	for range 50 {
		if middle := (low + high) / 2; exceeded(middle) > tail {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
