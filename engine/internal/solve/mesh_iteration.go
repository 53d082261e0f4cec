package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/parallel"
)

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
		if it.rateBounds[d].measured {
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
