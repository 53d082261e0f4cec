package plan

import (
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/internal/list"
)

// witnessPeaks examines a state whose averages vary over time. Each port has levels of its own, so no few
// runs could stand for them all. The whole network is run instead as it is at the peaks of the ports that
// fare worst, and the figures are raised as far as those runs exceed the estimates for the same moments.
func (p *meshPlan) witnessPeaks(ctx context.Context, s *state, network *compiler.RoutedNetwork) (_ *findings, simulated bool, err error) {
	witnessed, routing := s.estimated, *s.estimated.Routing
	routing.Moved = nil // each moment is solved afresh
	for _, step := range p.peaksToRun(s) {
		moment := &meshPlan{settings: p.settings, options: p.options}
		moment.options.Distributions = false
		moment.Mesh = solve.NewMesh(&compiler.Network{Settings: p.settings, SlotGiven: network.SlotGiven, Mesh: p.During([]int{step})}, p.options.Cache, false)
		then := &state{rank: -1}
		if then.estimated, err = moment.Solve(ctx, nil, &routing); err != nil {
			return nil, false, err
		}
		then.MeshState = then.estimated
		if err := moment.examine(ctx, then); err != nil {
			return nil, false, err
		}
		witnessed, simulated = witnessed.Witnessed(s.estimated, then.estimated, then.MeshState), true
	}
	return &findings{solved: p.Solved(witnessed, network)}, simulated, nil
}

// peaksToRun returns the busiest steps of the ports that fare worst. There are none if nothing comes by chance.
func (p *meshPlan) peaksToRun(s *state) (steps []int) {
	even := func(d *compiler.Demand) bool {
		_, constant := d.Traffic.(compiler.Constant)
		return (constant || d.Levels() != nil) && !d.DescribesFlows()
	}
	if p.options.ObserveSlots < 0 || !slices.ContainsFunc(p.Demands, func(d *compiler.Demand) bool { return !even(d) }) {
		return nil
	}
	wanted := 1
	if s.rank < 0 {
		wanted = 2
	}
	ports := list.Filter(s.estimated.Ports, func(port *solve.PortFigures) bool { return port.Whole.Busy != nil && !port.Whole.Quiet })
	slices.SortStableFunc(ports, func(a, b *solve.PortFigures) int { return solve.CompareHarm(b.Whole, a.Whole) })
	for _, port := range ports {
		if step := port.Whole.Offer.Course().PeakStep; len(steps) < wanted && !slices.Contains(steps, step) {
			steps = append(steps, step)
		}
	}
	return steps
}
