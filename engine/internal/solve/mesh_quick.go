package solve

import (
	"cmp"
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/bandwidth"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/fluid"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// A quickPort estimates a port in about a millisecond, without slots, where all its traffic is
// steady, random packets or on-off sources. A mesh has thousands of such ports to solve over its
// failures, and their input is only an estimate to begin with.
//
// Each class first meets what it would if all packets came at random. To that is added what
// bursts add in a small fluid queue that has packets too. A port without a policy is one class.
type quickPort struct {
	*port
	pools  pools
	states int // of the chain that stands for the bursts

	calm map[*class]fate // as if without bursts
}

// States of that chain. Its solve grows as their cube, and packets double them.
const fineStates, coarseStates = 48, 20

// solveQuickly returns the solution of a port, and what each pool meets there.
func (it *iteration) solveQuickly(ctx context.Context, queue *compiler.Queue, pools pools) (*solvedQueue, []visit, error) {
	q := &solvedQueue{queue: queue, wanted: request{tails: it.tails, alone: true}, tails: it.tails}
	p := &quickPort{port: &port{Solver: it.solver, whole: q, rate: queue.Service.MeanRate()}, pools: pools, states: coarseStates, calm: map[*class]fate{}}
	if len(it.Mesh.Ports) <= SmallMesh {
		p.states = fineStates
	}
	p.input = unslotted(list.Map(pools.sources, func(s *compiler.Source) portion { return wholeOf(s)[0] }), it.steady)
	q.packets, q.lineage = hasPackets(p.input.portions), p.input.lineage
	p.addClasses(it.steady)

	p.estimateFates()
	for _, c := range p.active() {
		p.calm[c] = c.fate
	}
	for _, c := range p.active() {
		if err := p.addBursts(ctx, c); err != nil {
			return nil, nil, err
		}
	}
	for _, c := range p.active() {
		c.fate = *cmp.Or(c.withBursts, &c.fate)
	}
	p.limitToShares()
	for _, c := range p.active() {
		p.allowForSpacing(c)
	}
	if err := p.finish(ctx, it.steady); err != nil {
		return nil, nil, err
	}
	return q, p.visits(), nil
}

// unslotted returns a stream that has only its portions.
func unslotted(portions []portion, exact bool) *stream {
	s := &stream{flow: flow.Constant(0), portions: portions, lineage: lineage{thinned: !exact, reshaped: true}}
	for i := range portions {
		portions[i].visits = 1 // so that nothing is proved of them as if they came straight
	}
	return s
}

func (p *quickPort) addClasses(exact bool) {
	queue := p.whole.queue
	declared := queue.ClassList()
	if declared == nil {
		declared = []*compiler.Class{{Weight: 1, Buffer: queue.Buffer, Places: queue.Places, PacketSize: queue.PacketSize}}
	}
	for i, d := range declared {
		c := &class{Class: d}
		portions := list.Filter(p.input.portions, func(part portion) bool { return queue.Policy == nil || queue.Policy.Of(part.source.Class) == i })
		if c.rate = rateOf(portions); c.rate > 0 {
			c.offered = unslotted(portions, exact)
			c.passed = c.offered
		}
		p.classes = append(p.classes, c)
	}
}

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
	// The class takes all the loss, though it can lose only while the buffer is full.
	f.loss = min(1, found.Loss*all.mean/c.rate, max(found.Loss, found.Full*all.rate/all.mean))
	if all.inPackets > 0 {
		f.loss = min(1, found.Loss*all.mean/c.rate)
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

// finish gives the port the solution that the fates of its classes amount to.
func (p *quickPort) finish(ctx context.Context, exact bool) error {
	q := p.whole
	if q.queue.Policy != nil && !exact {
		q.lineage = q.lineage.through(origin{q.queue.Address(), byClasses})
	}
	offered := make([]float64, len(p.classes))
	for i, c := range p.classes {
		solved, err := p.solved(ctx, c)
		if err != nil {
			return err
		}
		q.classes, offered[i] = append(q.classes, solved), c.offeredRate()
		if exact {
			solved.basis, solved.metrics[result.LossRatio] = result.Exact, histogram.Exactly(c.fate.loss)
		}
	}
	if q.queue.Policy != nil {
		q.wanted.lawOfDelay = p.distributions
		q.mix(offered)
		q.proof = p.proveWhole()
		if exact {
			q.basis, q.metrics[result.LossRatio] = result.Exact, histogram.Exactly(q.fate.loss)
		}
		return nil
	}
	only, c := q.classes[0], p.classes[0]
	only.queue, only.share = q.queue, 0
	only.metrics[result.LossRatio] = histogram.Exactly(c.fate.loss)
	switch {
	case only.packets:
		c.full = c.fate.loss
	case c.withBursts == nil && c.fate.loss > 0:
		c.full = 1
	}
	only.metrics[result.FullProbability] = histogram.Exactly(c.full)
	*q = *only
	return nil
}

// visits returns what each pool meets. Packets that come at random meet the same whoever
// sends them. What bursts add falls more on the pools that send more while the link is outrun.
func (p *quickPort) visits() []visit {
	visits := make([]visit, len(p.pools.sources))
	for i, c := range p.classes {
		q := p.whole
		if q.classes != nil {
			q = q.classes[i]
		}
		excess := p.excessIn(c)
		for j, source := range p.pools.sources {
			if policy := p.whole.queue.Policy; policy != nil && policy.Of(source.Class) != i {
				continue
			}
			factor := func(calm, all float64) float64 {
				if more, has := excess[source]; has && all > calm {
					return 1 + (more-1)*(all-calm)/all
				}
				return 1
			}
			longer := -q.transmission
			if source.HasPackets() {
				longer += source.PacketSize / p.rate
			}
			visits[j] = q.visitOf(factor(p.calm[c].loss, c.fate.loss), factor(max(0, p.calm[c].mean-q.transmission), c.fate.mean-q.transmission), longer)
		}
	}
	return visits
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
