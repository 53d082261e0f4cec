package study

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// singlePoints returns the single points of failure of a plan's routed network, those that cut off most traffic first.
func singlePoints(ctx context.Context, s *Bench, planned *result.Result) (points []result.SinglePoint, err error) {
	if len(planned.Links) == 0 {
		return nil, nil
	}
	network, err := s.compile(ctx, s.Scenario, nil)
	if err != nil {
		return nil, err
	}
	for failure, demands := range network.Mesh.Cuts() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rate := func(d *compiler.Demand) float64 { return planned.Sources[d.Name].MeanBPS }
		slices.SortStableFunc(demands, func(a, b *compiler.Demand) int { return cmp.Compare(rate(b), rate(a)) })
		point := result.SinglePoint{Down: list.Map(failure.Down, spec.Address.String), RiskGroups: failure.RiskGroups}
		for _, d := range demands {
			point.CutOff, point.CutOffBPS = append(point.CutOff, d.Name), point.CutOffBPS+rate(d)
		}
		points = append(points, point)
	}
	slices.SortStableFunc(points, func(a, b result.SinglePoint) int {
		return cmp.Or(cmp.Compare(rough(b.CutOffBPS), rough(a.CutOffBPS)), len(b.CutOff)-len(a.CutOff))
	})
	return points, nil
}
