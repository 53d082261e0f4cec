package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A Mesh solves the states of a routed network.
//
// Its ports can feed each other in a circle, so there may be no order in which to walk
// them. Each is solved alone instead, as a queue that its demands feed as they left their
// sources, less what they lost on the way. Those losses are iterated to a fixed point
// (Kelly, "Loss networks", has the same idea for circuits).
//
// A failure starts from the state before it, and solves only what it changes.
type Mesh struct {
	*compiler.Mesh
	solver *Solver // of single ports
	tails  []float64
	swings []swing    // by demand
	judged [][]string // by port, the classes that objectives name there

	// steady is set if every demand is a constant rate. Nothing then varies, and the fixed point is exact.
	steady bool

	leastLoss float64 // that matters: the strictest limit, or one in a million

	wantsOffers, hasLevels bool
	wantsParts             bool // some limit on load needs more than the mean of all traffic
	judgedDemands          map[int]bool
}

// SmallMesh is the number of ports up to which a mesh can afford the slower of two ways.
const SmallMesh = 64

// NewMesh prepares to solve the routed part of a network. The cache may be nil.
func NewMesh(network *compiler.Network, cache *Cache, distributions bool) *Mesh {
	m := &Mesh{Mesh: network.Mesh, tails: []float64{P99}, judged: make([][]string, len(network.Mesh.Ports)), steady: true, leastLoss: 1e-6}
	m.solver = New(&compiler.Network{Settings: network.Settings, SlotGiven: network.SlotGiven}, cache, distributions)
	m.judgedDemands = map[int]bool{}
	for _, o := range m.Objectives {
		m.wantsOffers = m.wantsOffers || limitsLoad(o.Objective)
		m.wantsParts = m.wantsParts || limitsLoad(o.Objective) && (o.Class != "" || o.Load.Percentile > 0)
		for _, limit := range o.Limits {
			if limit.Criterion == spec.MaxLoss {
				m.leastLoss = min(m.leastLoss, limit.Value)
			}
		}
		if o.Ports == nil {
			m.judgedDemands[o.Demand] = true
		}
		if !slices.Contains(m.tails, Tail(o.Objective)) {
			m.tails = append(m.tails, Tail(o.Objective))
		}
		for _, port := range o.Ports {
			if o.Class != "" && !slices.Contains(m.judged[port], o.Class) {
				m.judged[port] = append(m.judged[port], o.Class)
			}
		}
	}
	for _, d := range m.Demands {
		_, constant := d.Traffic.(compiler.Constant)
		constant, m.hasLevels = constant && d.Levels() == nil, m.hasLevels || d.Levels() != nil
		m.swings, m.steady = append(m.swings, swingOf(d.Source, network.Settings.Slot)), m.steady && constant && !d.DescribesFlows()
	}
	return m
}

// WithoutDistributions returns a mesh whose figures have no curves.
func (m *Mesh) WithoutDistributions() *Mesh {
	brief := *m
	brief.solver = New(m.solver.network, m.solver.cache, false)
	return &brief
}

// A MeshState holds the figures of a routed network under one routing. It shares with
// the state from which it was solved the very pointers of all that did not change.
type MeshState struct {
	Routing *compiler.Routing
	Ports   []*PortFigures
	Demands []*Assessment // nil where one of its ends is down

	Converged bool
	Varies    bool // some port that was solved for it has waits or losses that come by chance

	crossings [][]crossing // by port, in order of demand
	arriving  [][]float64  // by demand and leg, the part of its share that is not lost before; nil if all is
	thinned   bool         // some demand has an entry there
}

// A crossing is one demand at one port.
type crossing struct {
	demand, leg int32
	share       float64
}

func (s *MeshState) kept(c crossing) float64 {
	if !s.thinned || s.arriving[c.demand] == nil {
		return 1
	}
	return s.arriving[c.demand][c.leg]
}

// The iteration ends when no port's traffic moves by more than a tolerance. Steady
// traffic is quick to solve, and gets all the digits.
const (
	tolerance, maxRounds             = 2e-4, 40
	steadyTolerance, maxSteadyRounds = 1e-11, 1000

	// More loss upstream means less downstream, so the losses can swing back and forth.
	// After so many rounds each goes only a part of the way, and counts for that part.
	undampedRounds = 6
)

// Solve solves a routing. The state before is nil for [compiler.Mesh.Routing], and else that one's.
func (m *Mesh) Solve(ctx context.Context, before *MeshState, routing *compiler.Routing) (*MeshState, error) {
	it := m.start(before, routing)
	rounds := float64(maxRounds)
	if m.steady {
		it.tolerance, rounds = steadyTolerance, maxSteadyRounds
	}
	gap := math.Inf(1)
	for round := 0.0; round < rounds && !it.Converged; round += it.step {
		if err := it.solvePorts(ctx, round == 0); err != nil {
			return nil, err
		}
		was := gap
		gap = it.thin()
		if round >= undampedRounds && (it.step == 1 || gap > was*(1-it.step/4)) {
			it.step = max(min(0.5, 0.7*it.step), it.safeStep())
		}
		it.Converged = len(it.stalePorts.members)+len(it.unsettled.members) == 0
	}
	trail := m.newTrail()
	for _, d := range it.affected.members {
		it.Demands[d] = it.assessDemand(d, trail)
	}
	it.addBusyHours(trail)
	return it.MeshState, nil
}

// safeStep returns a step at which no swing grows. A change in the loss at
// each of n hops changes the traffic at the mean one by n/2 times as much. A wave that
// runs round a ring of n nodes needs a step under (2π/n)².
func (it *iteration) safeStep() float64 {
	hops := 2
	for _, d := range it.affected.members {
		hops = max(hops, len(it.Routing.Legs[d]))
	}
	return min(2/float64(2+hops), 20/float64(hops*hops))
}

// An iteration is a state on its way to the fixed point. Its Ports, Demands and Routing are the state's, which hide those of the mesh.
type iteration struct {
	*Mesh
	*MeshState
	tolerance float64
	step      float64 // the part of the way that a round goes

	stalePorts indexSet // whose traffic may have moved
	unsettled  indexSet // the demands whose losses may have
	affected   indexSet // the demands whose figures may have
}

// start returns the first guess: the state before, with the demands that have moved on their new legs and nothing of them lost.
func (m *Mesh) start(before *MeshState, routing *compiler.Routing) *iteration {
	ports, demands := len(m.Ports), len(m.Demands)
	it := &iteration{Mesh: m, tolerance: tolerance, step: 1, stalePorts: newIndexSet(ports), unsettled: newIndexSet(demands), affected: newIndexSet(demands)}
	moved := routing.Moved
	if before == nil {
		before = &MeshState{
			Routing: &compiler.Routing{Legs: make([][]compiler.Leg, demands)}, Ports: make([]*PortFigures, ports), Demands: make([]*Assessment, demands),
			crossings: make([][]crossing, ports), arriving: make([][]float64, demands),
		}
		for port := range ports {
			it.stalePorts.add(port)
		}
		for d := range demands {
			moved = append(moved, d)
		}
	}
	it.MeshState = &MeshState{
		Routing: routing, Ports: slices.Clone(before.Ports), Demands: slices.Clone(before.Demands),
		crossings: slices.Clone(before.crossings), arriving: slices.Clone(before.arriving), thinned: before.thinned,
	}
	joining := make([][]crossing, ports)
	for _, d := range moved {
		it.affected.add(d)
		it.arriving[d] = nil
		for _, leg := range before.Routing.Legs[d] {
			it.stalePorts.add(leg.Port)
		}
		for i, leg := range routing.Legs[d] {
			it.stalePorts.add(leg.Port)
			joining[leg.Port] = append(joining[leg.Port], crossing{int32(d), int32(i), leg.Share})
		}
	}
	for _, port := range it.stalePorts.members {
		it.crossings[port] = mergeCrossings(before.crossings[port], it.affected.has, joining[port])
	}
	return it
}

// mergeCrossings returns those that were there, but for the demands that left, with those that join.
func mergeCrossings(were []crossing, left []bool, joining []crossing) []crossing {
	merged := make([]crossing, 0, len(were)+len(joining))
	for _, c := range were {
		for len(joining) > 0 && joining[0].demand < c.demand {
			merged, joining = append(merged, joining[0]), joining[1:]
		}
		if !left[c.demand] {
			merged = append(merged, c)
		}
	}
	return append(merged, joining...)
}

// solvePorts solves the stale ports side by side. Past the first round it keeps those whose traffic has hardly moved.
func (it *iteration) solvePorts(ctx context.Context, first bool) error {
	ports := it.stalePorts.take()
	slices.Sort(ports)
	solved := make([]*PortFigures, len(ports))
	unmoved := it.tolerance * it.step // what it leaves out adds up along routes, which are long if the step is short
	err := parallel.Each(ctx, len(ports), func(i int) (err error) {
		total := it.totalAt(ports[i])
		if was := it.Ports[ports[i]]; first || math.Abs(total.mean-was.rate) > unmoved*total.mean {
			solved[i], err = it.solveOffered(ctx, ports[i], total)
		}
		return err
	})
	if err != nil {
		return err
	}
	for i, port := range ports {
		was, now := it.Ports[port], solved[i]
		if now == nil {
			continue
		}
		it.Ports[port], it.Varies = now, it.Varies || !it.steady && !now.Whole.Quiet
		if was != nil && was.Whole.Quiet && now.Whole.Quiet && (was.hops[0].loss.Upper == 0) == (now.hops[0].loss.Upper == 0) {
			continue
		}
		loses := max(now.worstDrop, cmp.Or(was, now).worstDrop) > it.tolerance/100
		if was != nil && !loses && it.hardlyWorse(now, was) {
			continue
		}
		for _, c := range it.crossings[port] {
			it.affected.add(int(c.demand))
			if loses {
				it.unsettled.add(int(c.demand))
			}
		}
	}
	return nil
}

// hardlyWorse reports whether a port of a large mesh, which loses too little to thin anything, may leave the figures of its
// demands as they were: no pool meets noticeably more there than any did before. Most of a failure's ports are such.
func (it *iteration) hardlyWorse(now, was *PortFigures) bool {
	const slight = 1e-4
	if it.steady || it.hasLevels || len(it.Ports) <= SmallMesh {
		return false
	}
	for _, is := range now.hops {
		for _, before := range was.hops {
			if is.loss.Upper > before.loss.Upper+slight*it.leastLoss || is.meanDelay.Upper > before.meanDelay.Upper*(1+slight) || is.longest > before.longest*(1+slight) {
				return false
			}
			for i, percentile := range is.percentiles {
				if percentile.Upper > before.percentiles[i].Upper*(1+slight) {
					return false
				}
			}
		}
	}
	return true
}

// thin works out how much of each unsettled demand reaches each of its legs, and goes a step
// of the way there. It returns the sum of the whole ways.
func (it *iteration) thin() (gap float64) {
	offered, arrived := make([]float64, len(it.Routers)), make([]float64, len(it.Routers))
	for _, d := range it.unsettled.take() {
		legs, origin := it.Routing.Legs[d], it.Mesh.Demands[d].From
		if it.swings[d].measured {
			continue // what a trace loses at one hour says nothing of its peak at another
		}
		for _, leg := range legs {
			offered[it.Mesh.Ports[leg.Port].To], arrived[it.Mesh.Ports[leg.Port].To] = 0, 0
		}
		offered[origin], arrived[origin] = 1, 1
		arriving := make([]float64, len(legs))
		for i, leg := range legs {
			port, was := it.Mesh.Ports[leg.Port], it.kept(crossing{demand: int32(d), leg: int32(i)})
			now := arrived[port.From] / offered[port.From]
			offered[port.To] += leg.Share
			arrived[port.To] += leg.Share * now * (1 - it.hopOf(leg.Port, d).drop)
			arriving[i], gap = (1-it.step)*was+it.step*now, gap+math.Abs(now-was)
			if it.step < 1 && math.Abs(now-was) > it.tolerance {
				it.unsettled.add(d)
			}
			if now != was {
				it.stalePorts.add(leg.Port)
			}
		}
		it.arriving[d], it.thinned = arriving, true
	}
	return gap
}

// An indexSet is some of the numbers under a limit, in the order that they were added.
type indexSet struct {
	members []int
	has     []bool
}

func newIndexSet(limit int) indexSet { return indexSet{has: make([]bool, limit)} }

func (s *indexSet) add(i int) {
	if !s.has[i] {
		s.has[i], s.members = true, append(s.members, i)
	}
}

// take empties the set, and returns what it held.
func (s *indexSet) take() (members []int) {
	members, s.members = s.members, nil
	for _, i := range members {
		s.has[i] = false
	}
	return members
}
