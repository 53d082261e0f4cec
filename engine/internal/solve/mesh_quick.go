package solve

import (
	"cmp"
	"context"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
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
