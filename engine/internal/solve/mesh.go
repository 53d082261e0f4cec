package solve

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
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
	solver     *Solver // of single ports
	tails      []float64
	rateBounds []rateBound // by demand
	judged     [][]string  // by port, the classes that objectives name there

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
		m.rateBounds, m.steady = append(m.rateBounds, rateBoundOf(d.Source, network.Settings.Slot)), m.steady && constant && !d.DescribesFlows()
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

// Steady reports whether every demand is a constant rate, so that ports pass on nothing but rates.
func (m *Mesh) Steady() bool { return m.steady }
