package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
)

// PortFigures are those of one direction of a link.
type PortFigures struct {
	Queue   *compiler.Queue
	Whole   *Assessment
	Classes map[string]*Assessment // of its policy, those with traffic at least

	// ofClass holds the figures of each class of traffic that an objective names and that has no buffer of its own.
	ofClass map[string]*Assessment

	rate      float64 // of the traffic for which it was solved
	hops      []hop   // one for each pool of demands
	poolOf    []int   // by crossing; nil if there is one pool
	worstDrop float64

	busy *PortFigures // in its busy hour; nil unless its averages vary over time
}

// Of returns the figures of a class of traffic, or of all for "". They are nil if none of that class crosses the port.
func (p *PortFigures) Of(class string) *Assessment {
	if class == "" {
		return p.Whole
	}
	return cmp.Or(p.ofClass[class], p.Classes[class])
}

// A hop is what a pool of alike demands meets at a port. Delays include its latency.
type hop struct {
	lossAndDelay
	drop    float64 // the share that does not come out
	longest float64 // no delay is longer
	size    float64 // of the mean packet, whose time to send the delays hold; 0 if they hold none
}

func (s *MeshState) hopOf(port, demand int) *hop {
	p := s.Ports[port]
	if p.poolOf == nil {
		return &p.hops[0]
	}
	at, _ := slices.BinarySearchFunc(s.crossings[port], demand, func(c crossing, demand int) int { return int(c.demand) - demand })
	return &p.hops[p.poolOf[at]]
}

const (
	thinnedOnTheWay = "each demand reaches a link as bursty as it left its source; any earlier links smooth some bursts and bunch others, so loss may be higher or lower"
	sharedEvenly    = "traffic whose flows the model does not describe is shared evenly among equal-cost paths; real hashing is uneven, so the busiest path loses and waits more"
)

// solvePort solves a port as any other queue, unless its traffic leaves nothing to solve.
func (it *iteration) solvePort(ctx context.Context, port int, total rateBound) (*PortFigures, error) {
	if overload := total.exceeds(it.Mesh.Ports[port].Link.Rate); overload < negligible && !it.polices(port) {
		return it.quietPort(port, total, overload), nil
	}
	pools := it.poolsAt(port)
	queue, err := it.Queue(port, pools.sources)
	if err != nil {
		return nil, err
	}
	if own := it.Mesh.Ports[port].Queue; !pools.asDeclared && own.Policy == nil && own.Places == 0 {
		queue.Buffer = own.Buffer // the pools' method may round it down to whole packets, which the real traffic need not be
	}
	solve := it.solveFully
	exactly := pools.asDeclared && !queue.Method.Slotted() && len(it.Mesh.Ports) <= SmallMesh
	if pools.markovian && !it.polices(port) && !exactly {
		solve, pools.asDeclared = it.solveQuickly, false
	}
	q, visits, err := solve(ctx, queue, pools)
	if err != nil {
		return nil, err
	}

	p := &PortFigures{Queue: queue, rate: total.mean, poolOf: pools.of, Classes: map[string]*Assessment{}, ofClass: map[string]*Assessment{}}
	assess := func(q *solvedQueue) *Assessment {
		a := assessQueue(q, it.solver.network.Settings, it.solver.distributions)
		if pools.evenShares {
			a.Assumes = append(a.Assumes, sharedEvenly)
		}
		if f := a.Metrics[result.Utilization]; f.Ceiling != nil && !pools.asDeclared { // the losses upstream are only estimates
			a.Metrics[result.Utilization] = a.under(f, min(1, total.unthinned/queue.Service.MeanRate()))
		}
		return a
	}
	p.Whole = assess(q)
	for i, class := range q.classes {
		p.Classes[queue.Policy.Classes[i].Name] = assess(class)
	}
	for i, v := range visits {
		p.hops = append(p.hops, hopOf(v, pools.sources[i], it.tails))
		p.worstDrop = max(p.worstDrop, p.hops[i].drop)
	}
	for _, class := range it.judged[port] {
		if p.Classes[class] == nil {
			p.ofClass[class] = p.assessClass(class, pools.sources, it.tails)
		}
	}
	return p, nil
}

// solveFully returns the solution of a port by its method, and what each pool meets there.
func (it *iteration) solveFully(ctx context.Context, queue *compiler.Queue, pools pools) (*solvedQueue, []visit, error) {
	streams := make([]*stream, len(pools.sources))
	for i, source := range pools.sources {
		streams[i] = it.solver.streams.sourceStream(source)
		if !pools.asDeclared && !it.steady {
			streams[i].lineage.thinned, streams[i].lineage.reshaped, streams[i].portions[0].visits = true, true, 1
		}
	}
	q := &solvedQueue{queue: queue, wanted: request{tails: it.tails, alone: true, proved: pools.asDeclared}}
	visits, _, err := it.solver.solveQueue(ctx, q, merge(streams))
	return q, visits, err
}

// polices reports whether a port has a policer, which can drop traffic from an idle link.
func (m *Mesh) polices(port int) bool {
	policy := m.Ports[port].Queue.Policy
	return policy != nil && slices.ContainsFunc(policy.Classes, func(c *compiler.Class) bool { return c.Police != nil })
}

func hopOf(v visit, source *compiler.Source, tails []float64) hop {
	h := hop{lossAndDelay: v.lossAndDelay(tails), drop: v.loss.Middle(), longest: v.at.proof.longest + v.at.queue.Latency}
	if load := v.at.metrics[result.Load].Upper; v.at.unstable && load > 0 { // the excess stays in the buffer
		h.drop = max(0, 1-v.at.metrics[result.Utilization].Upper/load)
	}
	if source.HasPackets() {
		h.size = source.PacketSize
	}
	return h
}

// assessClass returns the figures of the pools of one class together, or nil if there are none.
func (p *PortFigures) assessClass(class string, pools []*compiler.Source, tails []float64) *Assessment {
	var all portion
	for i, source := range pools {
		if source.Class != class || source.OfferedRate() == 0 {
			continue
		}
		met := portion{share: source.OfferedRate()}.after(p.hops[i].lossAndDelay)
		if all.share > 0 {
			met = met.joined(all)
		}
		all = met
	}
	if all.share == 0 {
		return nil
	}
	a := p.Whole.estimatedRoute()
	a.Unstable = false // one class can be stable where its queue is not
	a.setFigures(all, tails)
	return a
}

// negligible is the probability of an overload under which a port needs no solving.
const negligible = 1e-15

// quietPort returns the figures of a port whose traffic hardly ever outruns its link, and so does not wait.
func (it *iteration) quietPort(port int, total rateBound, overload float64) *PortFigures {
	queue := it.Mesh.Ports[port].Queue
	p := &PortFigures{Queue: queue, rate: total.mean, Whole: it.quiet(queue, total, overload)}
	latency := histogram.Exactly(queue.Latency)
	p.hops = []hop{{lossAndDelay: lossAndDelay{histogram.Interval{Upper: overload}, latency, slices.Repeat([]histogram.Interval{latency}, len(it.tails))}, longest: p.Whole.Longest}}
	if queue.Policy == nil && it.judged[port] == nil {
		return p
	}
	totals := map[string]*rateBound{}
	for _, c := range it.crossings[port] {
		class := it.Mesh.Demands[c.demand].Class
		totals[class] = cmp.Or(totals[class], &rateBound{})
		totals[class].add(&it.rateBounds[c.demand], c.share, it.kept(c))
	}
	p.Classes, p.ofClass = map[string]*Assessment{}, map[string]*Assessment{}
	for class, own := range totals {
		p.ofClass[class] = it.quiet(queue, *own, overload)
	}
	if queue.Policy != nil {
		it.addQuietClasses(p, port, overload)
	}
	return p
}

func (it *iteration) addQuietClasses(p *PortFigures, port int, overload float64) {
	policy := p.Queue.Policy
	totals := make([]rateBound, len(policy.Classes))
	for _, c := range it.crossings[port] {
		if i := policy.Of(it.Mesh.Demands[c.demand].Class); i >= 0 {
			totals[i].add(&it.rateBounds[c.demand], c.share, it.kept(c))
		}
	}
	for i, class := range policy.Classes {
		p.Classes[class.Name] = it.quiet(p.Queue, totals[i], overload)
		delete(p.ofClass, class.Name)
	}
}

// Idle returns the figures of a port, or of one of its classes, that has no traffic.
func (m *Mesh) Idle(port int) *Assessment { return m.quiet(m.Ports[port].Queue, rateBound{}, 0) }

var quietAssumes = []string{thinnedOnTheWay}

func (m *Mesh) quiet(queue *compiler.Queue, traffic rateBound, overload float64) *Assessment {
	rate := queue.Service.MeanRate()
	load, delay, rare := result.Figure{Lower: traffic.mean / rate, Upper: traffic.mean / rate}, result.Figure{Lower: queue.Latency, Upper: queue.Latency}, result.Figure{Upper: overload}
	a := &Assessment{
		Figures: result.Figures{Basis: result.Exact, Assumes: []string{}, Precision: boundPrecision},
		Quiet:   true, Latency: queue.Latency, Longest: queue.Latency, Percentiles: make(map[float64]result.Figure, len(m.tails)),
	}
	utilization := load
	if !m.steady && traffic.unthinned > 0 {
		a.Basis, a.Assumes, a.Precision, a.Correctable, a.Measured = result.Estimate, quietAssumes, estimatePrecision, true, traffic.measured
		a.Longest += queue.Buffer / rate
		if queue.Policy != nil || queue.Places > 0 {
			a.Longest = math.Inf(1) // it depends on the other classes, or on the sizes of packets
		}
		utilization.Ceiling, delay.Ceiling = new(min(1, traffic.unthinned/rate)), digits.Finite(a.Longest)
	}
	a.Metrics = map[result.Metric]result.Figure{
		result.Load: load, result.Utilization: utilization, result.Throughput: {Lower: traffic.mean, Upper: traffic.mean},
		result.LossRatio: rare, result.FullProbability: rare, result.MeanBacklog: {}, result.MeanDelay: delay,
	}
	for _, tail := range m.tails {
		a.Percentiles[tail] = delay
	}
	return a
}
