package solve

import (
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/bandwidth"
	"github.com/qnet/qnet/engine/internal/fluid"
	"github.com/qnet/qnet/internal/list"
)

// A rivalry is how one class sees the link while it is not empty: as a plain queue that has its
// buffer, and is fed by the class and by a part of each of the others.
type rivalry struct {
	share      float64            // the rate that the class then gets, on average
	influences map[*class]float64 // how much of that it loses to each bit more of a class; 1 for itself
}

// rivalryOf takes each influence over a burst of the other class, since a weight holds back the greater ones.
func (p *quickPort) rivalryOf(c *class) rivalry {
	r := rivalry{p.shares(c)[c], map[*class]float64{c: 1}}
	for _, other := range p.active() {
		if other == c || other.Level > c.Level {
			continue
		}
		variance, burst := 0.0, other.rate/16
		for _, part := range other.passed.portions {
			own, peak := burstsOf(part.source)
			variance, burst = variance+own, max(burst, peak)
		}
		burst = max(burst, math.Sqrt(variance))
		rate := other.rate
		other.rate += burst / max(1-other.fate.loss, leastKept)
		const slight = 1e-6 // less is rounding
		if influence := (r.share - p.shares(c)[c]) / burst; influence > slight {
			r.influences[other] = influence
		}
		other.rate = rate
	}
	return r
}

// burstsOf returns the variance of a source's rate, and the rate of one of its bursts. Both are 0 if it has none.
func burstsOf(source *compiler.Source) (variance, peak float64) {
	traffic, _, _ := source.Offered()
	o, _ := traffic.(*compiler.OnOff)
	size := 1.0
	if packets, ok := traffic.(*compiler.Packets); ok {
		o, size = packets.OnOff, packets.Sizes.Mean
	}
	if o == nil {
		return 0, 0
	}
	return source.OfferedRate() * o.Peak * size * o.MeanOff / (o.MeanOn + o.MeanOff), o.Peak * size
}

// A crowd is all that feeds the plain queue of a rivalry. Rates are in bits per second.
type crowd struct {
	mix        bandwidth.Mix // with its packets spread evenly
	mean, rate float64       // the second is that of the queue
	inPackets  float64       // the part of the mean
	noise      float64       // the variance of the bits that its packets bring in a second, if they come at random
}

func (p *quickPort) crowdOf(c *class, r rivalry) crowd {
	all := crowd{rate: r.share}
	for _, other := range p.active() {
		factor := r.influences[other]
		if other != c {
			factor *= 1 - other.fate.loss
			all.rate += factor * other.rate
		}
		if factor == 0 {
			continue
		}
		all.mean += factor * other.rate
		for _, part := range other.passed.portions {
			mix := fluidMix([]*compiler.Source{part.source})
			all.mix.Steady += factor * mix.Steady
			for _, s := range mix.Sources {
				s.Rates = list.Map(s.Rates, func(rate float64) float64 { return factor * rate })
				all.mix.Sources = append(all.mix.Sources, s)
			}
			if packets, ok := part.source.Traffic.(*compiler.Packets); ok {
				all.inPackets += factor * part.rate()
				all.noise += factor * r.influences[other] * part.rate() * meanSquare(packets.Sizes) / packets.Sizes.Mean
			}
		}
	}
	return all
}

func meanSquare(sizes compiler.Law) float64 { return lawOf(sizes).MeanSquare() }

// solve returns what the class meets if the crowd's rate follows a chain.
func (all crowd) solve(ctx context.Context, chain fluid.Chain, c *class, r rivalry, buffer float64) (f fate, full float64, err error) {
	if all.inPackets > 0 {
		// Exponential sizes of half the mean square have the right variance. A real packet is dropped whole and keeps its room while it is
		// sent, so at a load of 1 real ones lose what these would with 8/3 fewer places. They are made larger by as much.
		size := all.noise / all.inPackets / 2
		chain = chain.InPackets(all.inPackets/all.mean, size/max(1-8.0/3*size/buffer, 1.0/3), all.rate)
	}
	found, err := fluid.EstimateChain(ctx, chain, all.rate, buffer)
	if err != nil {
		return f, 0, err
	}
	f.loss = min(1, found.Loss*all.mean/c.rate) // the class takes all the loss,
	if all.inPackets == 0 {                     // though fluid is lost only while the buffer is full
		f.loss = min(f.loss, max(found.Loss, found.Full*all.rate/all.mean))
	}
	utilization, share := min(1, all.mean*(1-found.Loss)/all.rate), max(r.share, leastKept*c.rate)
	f.mean = found.MeanBacklog / (utilization * share)
	f.tail = func(t float64) float64 { return min(1, found.Backlog.Exceeds(t*share)/utilization) }
	return f, found.Full, nil
}

// addBursts works out the fate of a class with the bursts of all that it competes with.
func (p *quickPort) addBursts(ctx context.Context, c *class) error {
	r := p.rivalryOf(c)
	all, buffer, states := p.crowdOf(c, r), c.Buffer, p.states
	switch unlimited := math.IsInf(buffer, 1); {
	case len(all.mix.Sources) == 0, r.share <= leastKept*c.rate, unlimited && c.rate >= r.share:
		return nil
	case unlimited:
		const decays, nearlyFull = 60, 1000 // a backlog that is all but never reached, even at a load of 0.999
		buffer = max(1, decays*(1/all.mix.Decay(all.rate)+nearlyFull*all.noise/all.mean))
	}
	if all.inPackets > 0 {
		states /= 2
	}
	bursty, full, err := all.solve(ctx, all.mix.Chain(states, all.rate), c, r, buffer)
	if err != nil {
		return err
	}
	c.full = full
	if all.inPackets == 0 {
		c.withBursts = new(c.fate.orWorse(bursty))
		return nil
	}
	even, _, err := all.solve(ctx, bandwidth.Mix{Steady: all.mean}.Chain(1, all.rate), c, r, buffer)
	c.withBursts = new(c.fate.plus(bursty, even))
	return err
}

// plus adds to a fate without bursts what they add in a rougher model of it, which gives the fates bursty and even.
//
// That model has its own error. Where it overstates the wait, it overstates what slight bursts add as much.
// Its packets have only the right variance, which is all that counts near a load of 1, where bursts
// cause their loss. So its error in the loss is carried over only as far as bursts leave that as rare.
func (f fate) plus(bursty, even fate) fate {
	const least, widest = 1e-300, 1e6
	added := max(0, bursty.mean-even.mean)
	added -= max(0, 1-f.mean/even.mean) * min(added, even.mean)
	part := min(1, math.Log(max(bursty.loss, least))/math.Log(min(max(even.loss, least), 0.5)))
	ratio := min(max(f.loss/max(even.loss, least), 1/widest), widest)
	return fate{loss: min(1, max(f.loss, bursty.loss*math.Pow(ratio, math.Pow(part, 8)))), mean: f.mean + added, tail: func(t float64) float64 {
		return min(1, f.exceeds(t)+max(0, bursty.exceeds(t)-even.exceeds(t)))
	}}
}

// excessIn returns how many times its usual part of a class each source has while the class
// and its rivals outrun the link. It is nil if that is 1 for them all.
func (p *quickPort) excessIn(c *class) map[*compiler.Source]float64 {
	if c.withBursts == nil || len(c.passed.portions) == 1 {
		return nil
	}
	r := p.rivalryOf(c)
	variance := 0.0
	for _, other := range p.active() {
		for _, part := range other.passed.portions {
			own, _ := burstsOf(part.source)
			variance += own * r.influences[other] * r.influences[other]
		}
	}
	// Each rises by its part of the variance, as Gaussian and Poisson sums do, and the class's loss is all charged to its own.
	rise, excess, sum := max(r.share-c.rate, math.Sqrt(variance)), map[*compiler.Source]float64{}, 0.0
	for _, part := range c.passed.portions {
		if mean := part.rate(); mean > 0 {
			own, peak := burstsOf(part.source)
			high := mean + rise*own/variance
			if own > 0 {
				high = min(high, mean/(1-own/(mean*peak))) // with all its sources on
			}
			excess[part.source], sum = high/mean, sum+high
		}
	}
	for source := range excess {
		excess[source] *= c.rate / sum
	}
	return excess
}
