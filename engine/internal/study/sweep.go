package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A sweep keeps every result, so its points are limited, and so is their number
// times the elements in each.
const maxPoints, maxSweptElements = 10_000, 500_000

// Sweep plans the model at every combination of the values of one or two spans.
func Sweep(ctx context.Context, s *Bench, spans []result.Span) (*result.Sweep, error) {
	if len(spans) < 1 || len(spans) > 2 {
		return nil, fmt.Errorf("a sweep has one or two targets, not %d", len(spans))
	}
	network, err := s.Compile(ctx)
	if err != nil {
		return nil, err
	}
	sweep, grid := &result.Sweep{}, [][]change{nil}
	for _, span := range spans {
		t, values, err := s.spread(ctx, span)
		if err != nil {
			return nil, err
		}
		if len(sweep.Axes) > 0 && sweep.Axes[0].Target == t.String() {
			return nil, fmt.Errorf("%s is swept twice: name two different targets", t)
		}
		elements := len(s.scenarios()) * elementsOf(network)
		if points, most := len(grid)*len(values), min(maxPoints, maxSweptElements/max(1, elements)); points > most {
			return nil, fmt.Errorf("the sweep has %d points, and the limit for a model of this size is %d: take fewer steps", points, most)
		}
		compiled := queuesByName(network)
		queues := list.Filter(t.queues, func(name string) bool { return compiled[name] == nil || !compiled[name].OfLink })
		sweep.Axes = append(sweep.Axes, result.Axis{Target: t.String(), Unit: t.unit, Values: values, Log: span.Log, Queues: queues, Links: t.links, Notation: t.notation})
		var wider [][]change
		for _, changes := range grid {
			for _, value := range values {
				wider = append(wider, append(slices.Clone(changes), change{t, value}))
			}
		}
		grid = wider
	}
	sweep.Points = make([]result.Point, len(grid))
	err = parallel.Each(ctx, len(grid), func(i int) (err error) {
		defer s.step(len(grid))
		point := &sweep.Points[i]
		for _, c := range grid[i] {
			point.Values = append(point.Values, c.value)
		}
		point.Result, err = s.plan(ctx, grid[i], s.brief(true), func() {})
		return atPoint(err, grid[i])
	})
	if err != nil {
		return nil, err
	}
	return sweep, nil
}

func elementsOf(network *compiler.Network) int {
	mesh := cmp.Or(network.Mesh, &compiler.Mesh{})
	return len(network.Sources) + len(network.Nodes) + len(network.Paths) + len(network.Objectives) +
		len(mesh.Demands) + len(mesh.Ports) + len(mesh.Objectives) + len(mesh.Failures)
}

// spread returns a span's target, in the unit of its ends, and its values.
func (s *Bench) spread(ctx context.Context, span result.Span) (target, []float64, error) {
	t, err := s.target(ctx, span.Target)
	if err != nil {
		return t, nil, err
	}
	from, errFrom := t.parse(span.From)
	to, errTo := t.parse(span.To)
	if from.Value == 0 {
		from.Dimension = to.Dimension // 0 needs no unit
	}
	switch {
	case errFrom != nil:
		return t, nil, fmt.Errorf("%s: %w", t, errFrom)
	case errTo != nil:
		return t, nil, fmt.Errorf("%s: %w", t, errTo)
	case from.Dimension != to.Dimension && to.Value != 0:
		return t, nil, fmt.Errorf("%s: %q and %q measure different things: give both ends in bits, in time or in packets", t, span.From, span.To)
	case span.Steps < 2 || span.Steps > maxPoints:
		return t, nil, fmt.Errorf("%s: a sweep takes from 2 to %d steps, not %d", t, maxPoints, span.Steps)
	case span.Log && (from.Value <= 0 || to.Value <= 0):
		return t, nil, fmt.Errorf("%s: a logarithmic sweep needs both ends above 0", t)
	}
	t.unit = from.Dimension
	t.notation, _ = spec.NotationOf(span.From)
	if from.Value == 0 {
		t.notation, _ = spec.NotationOf(span.To)
	}
	if t.knob == bufferKnob {
		t.whole = t.unit == spec.Packets
	}
	if t.knob == metricKnob {
		t.whole = from.Value == math.Round(from.Value) && to.Value == math.Round(to.Value)
	}
	at := func(share float64) float64 {
		if span.Log {
			return from.Value * math.Pow(to.Value/from.Value, share)
		}
		return from.Value + (to.Value-from.Value)*share
	}
	// Values are as round as their spacing allows, so that they can be typed into a model.
	values, last := make([]float64, span.Steps), float64(span.Steps-1)
	for i := range values {
		exact, step := at(float64(i)/last), math.Abs(at(float64(i+1)/last)-at(float64(i)/last))
		values[i] = digits.Round(exact, 12)
		if rounded := t.round(exact, 4); i > 0 && i < span.Steps-1 && math.Abs(rounded-exact) < step/20 {
			values[i] = rounded
		}
		if t.whole {
			values[i] = math.Round(values[i])
		}
	}
	return t, slices.Compact(values), nil
}

// atPoint says in a model's errors which values caused them.
func atPoint(err error, changes []change) error {
	for _, c := range changes {
		value := digits.Text(c.value)
		if c.unit != "" {
			value = cmp.Or(c.written(), c.unit.Format(c.value))
		}
		err = plan.WithCircumstance(err, fmt.Sprintf("The sweep had set %s to %s.", c.target, value))
	}
	return err
}
