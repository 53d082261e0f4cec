package compiler

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Bursts are how the rate of some traffic varies about its mean. More of that traffic is
// more users of the same kind, so the variance goes as the mean.
type Bursts struct {
	// FlowRate and FlowSize describe flows that arrive at random. They are 0 if there is a sample.
	FlowRate, FlowSize float64

	File   string // of the sample
	sample *sample
}

// flows returns flows that arrive at random. They are on-off sources, so many and so rarely
// on that the number of active ones is very nearly Poisson.
func (b *Bursts) flows(rate float64) *OnOff {
	const sourcesPerFlow = 100
	active, life := rate/b.FlowRate, b.FlowSize/b.FlowRate
	count := math.Ceil(min(max(maxOnOff, sourcesPerFlow*active), math.MaxInt32))
	peak := max(b.FlowRate, 2*rate/count) // more flows than can be counted are joined
	return &OnOff{Count: int(count), Peak: peak, MeanOn: life, MeanOff: life * (count*peak/rate - 1)}
}

// Variance returns the variance of the mean rate over an interval, for traffic whose long-run mean
// is 1 bit per second. For flows it is FlowRate 2 (x - 1 + exp(-x)) / x², where x is the interval
// over the mean life of a flow.
func (b *Bursts) Variance(interval float64) float64 {
	if b.sample != nil {
		return b.sample.variance(interval)
	}
	x := max(1e-4, interval*b.FlowRate/b.FlowSize)
	return b.FlowRate * 2 * (x + math.Expm1(-x)) / (x * x)
}

// TailScale returns the rate over which the chance of a great burst falls by about a factor of e, at some mean rate.
func (b *Bursts) TailScale(rate float64) float64 {
	if s := b.sample; s != nil {
		return s.greatest / s.slot * math.Sqrt(rate/s.rate) / math.Log(float64(len(s.deviations))+2)
	}
	return b.FlowRate
}

// A sample holds the bursts of a fine measurement. The measurement is cut into steps as long as
// those of the averages that it goes with, and each slot is kept as its deviation from the mean of its
// step. Variance grows as the rate, so the deviations are rescaled to the sample's overall mean rate.
type sample struct {
	of         Trace     // without its volumes
	deviations []float64 // bits in each slot
	greatest   float64
	busiest    float64 // the rate of its busiest step
	ceiling    float64 // the rate at which a link before it held it, or 0 if none did
	rate, slot float64 // its mean, and seconds

	mutex     sync.Mutex
	volumes   map[[3]int][]float64 // by rung: see [sample.near]
	variances map[float64]float64
}

// newSample takes a trace in slots, of which so many make a step.
func newSample(trace Trace, slot, slotsPerStep float64) *sample {
	n := len(trace.Volumes)
	s := &sample{rate: trace.mean, slot: slot, volumes: map[[3]int][]float64{}, variances: map[float64]float64{}}
	steps := min(n, max(1, int(float64(n)/slotsPerStep+0.01))) // none is shorter than a step, which would hide more than the averages do
	for i := range steps {
		step := trace.Volumes[i*n/steps : (i+1)*n/steps]
		level := stat.Mean(step, nil)
		s.busiest = max(s.busiest, level/slot)
		for j := 0; level > 0 && j < len(step); j++ {
			s.deviations = append(s.deviations, (step[j]-level)*math.Sqrt(s.rate*slot/level))
		}
	}
	s.ceiling = ceilingOf(trace.Volumes) / slot
	trace.Volumes = nil
	s.of, s.greatest = trace, floats.Max(s.deviations)
	return s
}

// ceilingOf returns the greatest of some volumes if many are near it, as when a transfer fills its access link. Else it returns 0.
func ceilingOf(volumes []float64) float64 {
	const near, many, minFull = 0.85, 0.1, 20
	greatest, busy, full := floats.Max(volumes), 0.0, 0.0
	for _, v := range volumes {
		if v > 0 {
			busy++
		}
		if v > near*greatest {
			full++
		}
	}
	if full < max(many*busy, minFull) {
		return 0
	}
	return greatest
}

// maxLevelRatio is how many times busier than all of a sample a time can be, if that is of the same users and not of a part of them.
const maxLevelRatio = 4

// ceilingAt returns the rate that no burst passes, when traffic that was measured at some level is
// scaled to some rate. It is infinite if the sample's ceiling cannot apply at that level.
func (s *sample) ceilingAt(rate, level float64) float64 {
	if level == 0 || level >= s.ceiling || level > maxLevelRatio*s.busiest {
		return math.Inf(1)
	}
	return s.ceiling * max(1, rate/level)
}

// gainAt returns an extra factor on the deviations, at a level above the sample's busiest step. More
// users make deviations grow as level^0.5, and heavier users as level^1. A busier time is partly
// each, so the exponent is taken to be 0.75, of which [sample.at] supplies 0.5.
func (s *sample) gainAt(level float64) float64 {
	return math.Pow(min(max(level/s.busiest, 1), maxLevelRatio), 0.25)
}

// near returns traffic like the sample whose mean is within about 2% of a rate, given the level at which it was
// measured, or 0. Means, gains and ceilings lie on a ladder, so that many sources and levels can share the volumes.
func (s *sample) near(rate, level float64) Trace {
	const rungsPerOctave, maxKept = 16, 30_000_000
	const noCeiling = 1 << 12 // a rung past any rate
	rungOf := func(factor float64) int { return int(min(math.Round(rungsPerOctave*math.Log2(factor)), noCeiling)) }
	factorOf := func(rung int) float64 { return math.Exp2(float64(rung) / rungsPerOctave) }
	rung := [3]int{rungOf(rate / s.rate), rungOf(s.gainAt(level)), 1 + rungOf(s.ceilingAt(rate, level)/s.rate)}
	trace := s.of
	trace.mean = s.rate * factorOf(rung[0])
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.volumes[rung] == nil {
		if len(s.volumes)*len(s.deviations) > maxKept {
			clear(s.volumes)
		}
		s.volumes[rung] = s.at(trace.mean, factorOf(rung[1]), s.rate*factorOf(rung[2]))
	}
	trace.Volumes = s.volumes[rung]
	return trace
}

// at returns a level plus the deviations, which grow as the square root of the rate. No slot can have
// less than nothing, or more than a ceiling above the rate, so the level is moved until the mean is right.
func (s *sample) at(rate, gain, ceiling float64) []float64 {
	volumes := floats.ScaleTo(make([]float64, len(s.deviations)), gain*math.Sqrt(rate/s.rate), s.deviations)
	level, maxVolume, wanted := rate*s.slot, ceiling*s.slot, rate*s.slot*float64(len(volumes))
	low, high := -floats.Max(volumes), level-floats.Min(volumes)
	for range 100 {
		sum, free := 0.0, 0.0
		for _, v := range volumes {
			if level+v >= maxVolume {
				sum += maxVolume
			} else if level+v > 0 {
				sum, free = sum+level+v, free+1
			}
		}
		if math.Abs(sum-wanted) <= 1e-9*wanted {
			break
		}
		if sum > wanted {
			high = level
		} else {
			low = level
		}
		level -= (sum - wanted) / free // Newton's method
		if !(level > low && level < high) {
			level = (low + high) / 2
		}
	}
	for i, v := range volumes {
		volumes[i] = min(max(0, level+v), maxVolume)
	}
	return volumes
}

func (s *sample) variance(interval float64) float64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	slots := math.Exp2(math.Round(math.Log2(max(1, min(interval/s.slot, float64(len(s.deviations))/2)))))
	if _, known := s.variances[slots]; !known {
		each, squares := int(slots), 0.0
		for i := 0; i+each <= len(s.deviations); i += each {
			rate := floats.Sum(s.deviations[i:i+each]) / (slots * s.slot)
			squares += rate * rate
		}
		s.variances[slots] = squares / float64(len(s.deviations)/each) / s.rate
	}
	return s.variances[slots]
}
