package load

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// usualInterval is that of a percentile where no trace has a step: five minutes, as pollers and bills have it.
const usualInterval = 300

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
		measured := o.timeline()
		p := Percentile{Interval: cmp.Or(rule.Interval, measured.coarsest, usualInterval)}
		rates, random := o.ratesOver(measured, p.Interval)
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

// A timeline is the steps of the measured traffic of an offer.
type timeline struct {
	steps          int
	step, coarsest float64 // seconds; the second is the longest step of the data

	// add adds the rate of a part to each step. It reports false if the part is not measured.
	add func(p Part, rates []float64) bool
}

// timeline returns the slots in which the traces are replayed. One that ends starts again.
func (o *Offer) timeline() timeline {
	traceOf := func(p Part) *compiler.Trace {
		if trace, is := p.Source.Traffic.(*compiler.Trace); is && p.Source.Copies == 1 { // copies start at random
			return trace
		}
		return nil
	}
	t := timeline{step: o.Slot}
	for _, p := range o.Parts() {
		if trace, is := p.Source.Traffic.(*compiler.Trace); is {
			t.coarsest = max(t.coarsest, trace.Step, o.Slot)
		}
	}
	first, end := math.MaxInt, 0
	for _, p := range o.Parts() {
		if trace := traceOf(p); trace != nil {
			first, end = min(first, trace.Offset), max(end, trace.Offset+len(trace.Volumes))
			t.steps = end - first
		}
	}
	t.add = func(p Part, rates []float64) bool {
		trace := traceOf(p)
		if trace == nil {
			return false
		}
		n, factor := len(trace.Volumes), p.Share*p.Source.Scale/o.Slot
		for i := range rates {
			rates[i] += factor * trace.Volumes[((first+i-trace.Offset)%n+n)%n]
		}
		return true
	}
	return t
}

// ratesOver returns the mean rate in each interval, and the part of it that comes by chance.
func (o *Offer) ratesOver(t timeline, interval float64) (rates []float64, random noise) {
	rates = make([]float64, max(1, t.steps))
	var own []float64
	for _, in := range o.Inputs {
		sum, unmeasured := rates, 0.0
		if !math.IsInf(in.MaxRate, 1) {
			own = append(own[:0], make([]float64, len(rates))...)
			sum = own
		}
		for _, p := range in.Parts {
			if t.add(p, sum) {
				continue
			}
			n := p.noiseOver(interval, o.Slot)
			unmeasured += n.mean
			if n.variance > 0 {
				random = random.plus(n)
			}
		}
		floats.AddConst(unmeasured, sum)
		if !math.IsInf(in.MaxRate, 1) {
			for i, rate := range own {
				rates[i] += min(rate, in.MaxRate)
			}
		}
	}
	return meansOver(rates, interval/t.step), random
}

// meansOver returns the means of whole intervals of some values each, which need not be a whole number. There is one at least.
func meansOver(values []float64, each float64) []float64 {
	if whole := math.Round(each); math.Abs(each-whole) < 0.01*each { // a poller's clock
		each = whole
	}
	if each <= 1 {
		return values
	}
	each = min(each, float64(len(values)))
	means := make([]float64, int(float64(len(values))/each))
	for k := range means {
		from, to := float64(k)*each, float64(k+1)*each
		for i := int(from); float64(i) < to && i < len(values); i++ {
			means[k] += values[i] * (min(to, float64(i+1)) - max(from, float64(i))) / each
		}
	}
	return means
}

// quantileWith returns the rate that is exceeded with some probability, where each of some sorted rates varies by a noise about its mean.
func quantileWith(rates []float64, random noise, tail float64) float64 {
	const maxGroups, farthest = 400, 50 // the second in deviations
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
	low, high := 0.0, top+min(random.peak, random.mean+math.Sqrt(random.variance)*max(farthest, 1/math.Sqrt(tail)))
	for range 50 {
		if middle := (low + high) / 2; exceeded(middle) > tail {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
