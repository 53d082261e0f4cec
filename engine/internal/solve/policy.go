package solve

import (
	"cmp"
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/multiclass"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

var byClasses = premise{sentence: "each class of %s is solved by itself, with the others taking turns on its link; its loss and delay may be higher or lower", approximate: true}

// A port is a queue with a policy, on its way to being solved.
type port struct {
	*Solver
	whole   *solvedQueue
	input   *stream
	rate    float64 // of the link, on average
	classes []*class
}

// A class is the traffic of one class of a port.
type class struct {
	*compiler.Class
	offered *stream      // before its policer; nil if it has no traffic
	policer *solvedQueue // nil if there is none
	passed  *stream      // after it
	rate    float64      // of that, on average

	// What the traffic that passed meets: from bursts alone, and in all.
	bursts, fate fate
	withBursts   *fate   // in a [quickPort], if there are any
	full         float64 // the share of the time in which they keep its buffer full
	worstLoss    float64 // of packets that come at random: see [multiclass.Solution]
}

// solvePolicy fills in the solution of a queue with a policy and those of its classes, and returns its departures.
//
// A class waits for two things: packets that happen to come together, and bursts that outrun its part of the link.
// The first is estimated as if all packets came at random, and the second as if all were fluid.
func (s *Solver) solvePolicy(ctx context.Context, q *solvedQueue, input *stream) (*stream, error) {
	p := &port{Solver: s, whole: q, input: input, rate: q.queue.Service.MeanRate()}
	for i := range q.queue.Policy.Classes {
		c, err := p.classAt(ctx, i)
		if err != nil {
			return nil, err
		}
		p.classes = append(p.classes, c)
	}
	p.estimateFates()
	if err := p.estimateBursts(ctx); err != nil {
		return nil, err
	}
	p.limitToShares()
	output, err := p.depart(ctx)
	if err != nil {
		return nil, err
	}
	l := join(input.lineage, s.streams.serviceStream(q.queue).lineage).through(origin{q.queue.Address(), byClasses})
	l.merged = input.lineage.merged
	q.tails, q.lineage, q.packets = q.wanted.tails, l, hasPackets(input.portions)
	offered := make([]float64, len(p.classes))
	for i, c := range p.classes {
		solved, err := p.solved(ctx, c)
		if err != nil {
			return nil, err
		}
		q.classes, offered[i] = append(q.classes, solved), c.offeredRate()
	}
	q.wanted.lawOfDelay = s.distributions
	q.mix(offered)
	q.proof = p.proveWhole()

	if q.wanted.feeds {
		output = p.atMost(output, q.metrics[result.Throughput].Upper)
	}
	output.lineage, output.envelope, output.least = l, nil, max(0, q.proof.offered.Lower-q.proof.lost)
	output.lineage.queued, output.lineage.reshaped = true, true
	output.lineage.unsampledBucket = q.queue.Burst > 0 || p.hasPolicer()
	return output, nil
}

// classAt returns the traffic of one class, past its policer.
func (p *port) classAt(ctx context.Context, i int) (*class, error) {
	policy := p.whole.queue.Policy
	c := &class{Class: policy.Classes[i], offered: p.input}
	portions := list.Filter(p.input.portions, func(part portion) bool { return policy.Of(part.source.Class) == i })
	switch {
	case rateOf(portions) == 0:
		c.offered = nil
		return c, nil
	case len(portions) < len(p.input.portions):
		c.offered = p.streams.rebuilt(p.input, portions)
	}
	c.passed, c.rate = c.offered, rateOf(portions)
	if c.Police == nil {
		return c, nil
	}
	c.policer = p.whole.standIn(compiler.Constant(c.Police.Rate), 0)
	bucket := c.policer.queue
	bucket.Burst, bucket.ServiceTime, bucket.PacketSize, bucket.Latency = c.Police.Burst, nil, c.PacketSize, 0
	c.policer.wanted.feeds, c.policer.wanted.proved = true, p.whole.wanted.proved
	var err error
	if c.passed, err = p.solveBucket(ctx, c.policer, c.offered); err != nil {
		return nil, err
	}
	c.passed.portions = make([]portion, len(portions))
	for j, v := range p.visits(c.policer, portions) {
		c.passed.portions[j] = portions[j].through(bucket, v, nil)
	}
	c.passed.contract = c.offered.contracted(p.network.Settings.Slot).through(bucket, 0)
	c.rate = min(rateOf(c.passed.portions), c.Police.Rate)
	return c, nil
}

func rateOf(portions []portion) (rate float64) {
	for _, p := range portions {
		rate += p.rate()
	}
	return rate
}

func (c *class) offeredRate() float64 {
	if c.offered == nil {
		return 0
	}
	return rateOf(c.offered.portions)
}

func (c *class) carried() float64 { return c.rate * (1 - c.fate.loss) }

func (p *port) hasPolicer() bool {
	return len(p.having(func(c *class) bool { return c.policer != nil })) > 0
}

// having returns the classes that have traffic and pass a test.
func (p *port) having(test func(*class) bool) []*class {
	return list.Filter(p.classes, func(c *class) bool { return c.rate > 0 && test(c) })
}

func (p *port) active() []*class { return p.having(func(*class) bool { return true }) }

func (p *port) above(c *class) []*class {
	return p.having(func(other *class) bool { return other.Level < c.Level })
}

func (p *port) peersOf(c *class) []*class {
	return p.having(func(other *class) bool { return other.Level == c.Level && other != c })
}

func total(classes []*class, of func(*class) float64) (sum float64) {
	for _, c := range classes {
		sum += of(c)
	}
	return sum
}

func weightOf(classes []*class) float64 {
	return total(classes, func(c *class) float64 { return c.Weight })
}

func bufferOf(classes []*class) float64 {
	return total(classes, func(c *class) float64 { return c.Buffer })
}

// shares returns what each class would get in the long run, if one of them were never empty.
func (p *port) shares(greedy *class) map[*class]float64 {
	var claims []multiclass.Claim
	var demands []float64
	for _, c := range p.classes {
		demand := c.carried()
		if c == greedy {
			demand = math.Inf(1)
		}
		claims, demands = append(claims, multiclass.Claim{Level: c.Level, Weight: c.Weight}), append(demands, demand)
	}
	shares := map[*class]float64{}
	for i, share := range multiclass.Allot(claims, demands, p.rate) {
		shares[p.classes[i]] = share
	}
	return shares
}

// limitToShares makes each class lose what is over its share of the link, and finds those that grow without end.
func (p *port) limitToShares() {
	for _, c := range p.active() {
		share := p.shares(c)[c]
		switch excess := 1 - share/c.rate; {
		case math.IsInf(c.Buffer, 1):
			c.fate.loss, c.worstLoss, c.fate.unstable = 0, 0, excess >= 0 && (excess > 0 || c.passed.flow.Summary().Variance > 0)
		case excess > 0:
			c.fate.loss = max(c.fate.loss, excess)
			if c.fate.mean == 0 { // steady fluid, whose buffer stays full
				c.fate = c.fate.orWorse(fixedFate(excess, c.Buffer/max(share, leastKept*c.rate)))
			}
		}
	}
}

// depart returns what leaves the port, as if it had one buffer. If its link is a token bucket, it also eases the fates of the classes.
func (p *port) depart(ctx context.Context) (*stream, error) {
	queue, active := p.whole.queue, p.active()
	if len(active) == 0 || !p.whole.wanted.feeds && queue.Burst == 0 {
		return &stream{flow: flow.Constant(0)}, nil
	}
	passed := p.input
	if p.hasPolicer() {
		passed = mergeClasses(active)
	}
	all := p.whole.standIn(queue.Service, bufferOf(active))
	all.wanted.feeds, all.wanted.rough = p.whole.wanted.feeds, queue.Burst == 0
	if queue.Burst == 0 {
		return p.solvePlain(ctx, all, asFluid(passed, 1))
	}
	all.queue.Burst = queue.Burst
	output, err := p.solveBucket(ctx, all, passed)
	if err != nil {
		return nil, err
	}
	return output, p.easeByTokens(ctx, all, passed)
}

// easeByTokens allows for the bucket of a shaper, which the classes were solved without. They wait only
// while it is empty, and none loses more than all traffic would lose in a bucket with just that class's buffer.
func (p *port) easeByTokens(ctx context.Context, all *solvedQueue, passed *stream) error {
	if all.unstable {
		return nil
	}
	active := p.active()
	// The waiting traffic is just that of the one buffer.
	held := total(active, func(c *class) float64 { return c.carried() * c.fate.mean })
	waiting := min(1, max(all.metrics[result.MeanBacklog].Upper/cmp.Or(held, 1), all.exceeds(0)))
	for _, c := range active {
		alone := p.whole.standIn(all.queue.Service, c.Buffer+all.queue.Burst)
		if _, err := p.solvePlain(ctx, alone, passed); err != nil {
			return err
		}
		c.fate = c.fate.forShare(waiting)
		most := alone.metrics[result.LossRatio].Upper * rateOf(passed.portions) / c.rate
		c.fate.loss, c.worstLoss = min(c.fate.loss, most), min(c.worstLoss, most)
	}
	return nil
}

// atMost returns a stream, scaled down to a mean rate if it is over that.
func (p *port) atMost(s *stream, rate float64) *stream {
	if factor := rate * p.network.Settings.Slot / s.flow.Summary().Mean.Middle(); factor < 1 {
		return s.scaled(factor)
	}
	return s
}

func mergeClasses(classes []*class) *stream {
	streams := make([]*stream, len(classes))
	for i, c := range classes {
		streams[i] = c.passed
	}
	return merge(streams)
}

// asFluid returns a stream, times a factor, that is to be solved in slots alone and of which nothing is to be proved.
func asFluid(s *stream, factor float64) *stream {
	fluid := s.scaled(factor)
	fluid.lineage.queued, fluid.envelope, fluid.cut = true, nil, flow.Cut{}
	return fluid
}
