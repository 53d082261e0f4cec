package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A curve is for a logarithmic axis, so it is solved at few values, to a loose
// precision, and only until the loss is negligible.
const (
	lossCurvePoints = 9
	lossCurveExtras = 5 // at most, where the first points leave it in doubt
	negligibleLoss  = 1e-10
)

// lossCurvesOf solves the curves of some queues.
func lossCurvesOf(ctx context.Context, s *Bench, planned *result.Result, queues []result.Standing) (map[string]*result.LossCurves, error) {
	network, err := s.compile(ctx, s.Scenario, nil)
	if err != nil {
		return nil, err
	}
	byQueue := map[string]*result.LossCurves{}
	var tasks []func() error
	add := func(curve *result.LossCurve, t target, from, to float64) {
		*curve = result.LossCurve{Unit: t.unit, Present: t.present}
		tasks = append(tasks, func() error { return fillCurve(ctx, s, curve, t, curveValues(t, from, to), planned) })
	}
	for _, standing := range queues {
		queue, curves := planned.Queues[standing.Queue], &result.LossCurves{}
		byQueue[standing.Queue] = curves
		buffer, rate := target{knob: bufferKnob, name: standing.Queue}, target{knob: rateKnob, name: standing.Queue}
		if err := buffer.resolve(s.model(s.Scenario).model, network); err != nil {
			return nil, err
		}
		add(&curves.Buffer, buffer, 0, widestBuffer(buffer, queue, planned.SlotSeconds))
		if rate.resolve(s.model(s.Scenario).model, network) == nil && !math.IsInf(buffer.present, 1) {
			offered := queue.Metrics[result.Load].Upper * rate.present
			add(&curves.Rate, rate, 0.9*min(rate.present, max(offered, rate.present/100)), 1.3*max(rate.present, offered))
		}
	}
	return byQueue, parallel.Each(ctx, len(tasks), func(i int) error { return tasks[i]() })
}

// widestBuffer returns where a curve against the buffer ends.
func widestBuffer(buffer target, queue *result.Queue, slot float64) float64 {
	switch {
	case buffer.present > 0 && !math.IsInf(buffer.present, 1):
		return 3 * buffer.present
	case buffer.whole:
		return 64
	}
	// An exponential tail falls to 1e-6 at three times its 99th percentile.
	drain := 3 * (queue.Metrics[result.P99Delay].Upper - queue.LatencySeconds)
	if math.IsInf(drain, 1) || drain <= 0 {
		drain = max(4*slot, 1e-3)
	}
	return drain * queue.RateBPS
}

// curveValues spaces values more densely at first, where loss falls fastest.
// The present one takes the place of those near it.
func curveValues(t target, from, to float64) []float64 {
	var values []float64
	if !math.IsInf(t.present, 1) {
		values = append(values, t.present)
	}
	for i := range lossCurvePoints {
		value := digits.Round(from+(to-from)*math.Pow(float64(i)/(lossCurvePoints-1), 1.5), 3)
		if t.whole {
			value = max(1, math.Round(value)) // a buffer holds the packet that is being sent
		}
		if i == 0 || math.Abs(value-t.present) > (to-from)/25 {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// fillCurve fills in a curve at some ascending values, and a few more. It leaves out those that the model refuses.
func fillCurve(ctx context.Context, s *Bench, curve *result.LossCurve, t target, values []float64, present *result.Result) error {
	negligible := negligibleLoss
	for _, b := range checksOf(present, "") {
		if b.Check.Criterion == spec.MaxLoss && b.Check.Limit > 0 {
			negligible = min(negligible, b.Check.Limit/10)
		}
	}
	solve := func(value float64) error {
		planned, err := sketch(ctx, s, change{t, value}, present.SlotSeconds, present.Queues[t.name].Simulated)
		if err == nil {
			insertPoint(curve, value, planned.Queues[t.name].Metrics[result.LossRatio])
		} else if _, refused := errors.AsType[spec.Diagnostics](err); refused {
			return nil
		}
		return err
	}
	for _, value := range values {
		if last := len(curve.X) - 1; value == t.present {
			insertPoint(curve, value, present.Queues[t.name].Metrics[result.LossRatio])
		} else if last >= 0 && curve.Upper[last] < negligible {
			insertPoint(curve, value, result.Figure{Upper: curve.Upper[last]}) // more rate or buffer loses no more
		} else if err := solve(value); err != nil {
			return err
		}
	}
	for range lossCurveExtras {
		value, wanted := nextPoint(curve, t, negligible)
		if !wanted {
			break
		}
		if err := solve(value); err != nil {
			return err
		}
	}
	return nil
}

func insertPoint(c *result.LossCurve, value float64, loss result.Figure) {
	at, _ := slices.BinarySearch(c.X, value)
	c.X, c.Lower, c.Upper = slices.Insert(c.X, at, value), slices.Insert(c.Lower, at, loss.Lower), slices.Insert(c.Upper, at, loss.Upper)
}

// nextPoint returns a value at which the curve would gain by one more point.
func nextPoint(c *result.LossCurve, t target, negligible float64) (value float64, wanted bool) {
	// Bursty traffic needs far more than its mean rate before it loses little.
	if last := len(c.X) - 1; t.knob == rateKnob && last >= 0 && c.Upper[last] > 1e-4 {
		return digits.Round(1.25*c.X[last], 3), true
	}
	// A straight line down a cliff would promise too little loss at its top.
	steepest := 100.0
	for i := 1; i < len(c.X); i++ {
		middle := digits.Round((c.X[i-1]+c.X[i])/2, 4)
		if t.whole {
			middle = math.Round(middle)
		}
		if fall := c.Upper[i-1] / max(c.Upper[i], negligible); fall > steepest && middle > c.X[i-1] && middle < c.X[i] {
			value, wanted, steepest = middle, true, fall
		}
	}
	return value, wanted
}

// sketch solves a changed queue and those upstream of it, roughly, in slots of a given
// length. It simulates them if the present figures needed that.
func sketch(ctx context.Context, s *Bench, c change, slot float64, simulated bool) (*result.Result, error) {
	defer s.step(0)
	network, err := s.compile(ctx, s.Scenario, []change{c, slotOf(slot)})
	if err != nil {
		return nil, err
	}
	part := upstreamOf(network, queueNamed(network, c.name))
	part.Paths, part.Objectives, part.Settings.Precision = nil, nil, max(part.Settings.Precision, sketchPrecision)
	options := s.brief(simulated)
	options.SkipRefinement = true
	if queue := queueNamed(network, c.name); options.ObserveSlots == 0 && isScheduled(queue) {
		options.ObserveSlots = shortRun
	}
	return s.solve(ctx, part, options)
}
