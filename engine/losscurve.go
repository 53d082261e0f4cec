package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// LossCurves show how a queue's loss would answer to a change of the queue.
type LossCurves struct {
	Buffer LossCurve
	Rate   LossCurve // empty if the queue has no rate, or an unlimited buffer
}

// A LossCurve bounds a queue's loss at some values of its rate or its buffer.
type LossCurve struct {
	Unit         spec.Dimension
	Present      float64 // the model's value; one of X, unless it is infinite
	X            []float64
	Lower, Upper []float64
}

// A curve is for a logarithmic axis, so it is solved at few values, to a loose
// precision, and only until the loss is negligible.
const lossCurvePoints, lossCurvePrecision, negligibleLoss = 9, 0.25, 1e-10

// addLossCurves solves the curves of some queues.
func (s *Study) addLossCurves(ctx context.Context, o *Outlook, result *Result, queues []Standing) error {
	network, err := s.compile(ctx, s.Scenario, nil)
	if err != nil {
		return err
	}
	var tasks []func() error
	add := func(curve *LossCurve, t target, from, to float64) {
		*curve = LossCurve{Unit: t.unit, Present: t.present}
		tasks = append(tasks, func() error { return s.trace(ctx, curve, t, curveValues(t, from, to), result) })
	}
	for _, standing := range queues {
		queue, curves := result.Queues[standing.Queue], &LossCurves{}
		o.Responses[standing.Queue] = curves
		buffer, rate := target{knob: bufferKnob, name: standing.Queue}, target{knob: rateKnob, name: standing.Queue}
		if err := buffer.resolve(s.model(s.Scenario).model, network); err != nil {
			return err
		}
		add(&curves.Buffer, buffer, 0, widestBuffer(buffer, queue, result.SlotSeconds))
		if rate.resolve(s.model(s.Scenario).model, network) == nil && !math.IsInf(buffer.present, 1) {
			offered := queue.Metrics[Load].Upper * rate.present
			add(&curves.Rate, rate, 0.9*min(rate.present, max(offered, rate.present/100)), 1.3*max(rate.present, offered))
		}
	}
	return parallel.Each(ctx, len(tasks), func(i int) error { return tasks[i]() })
}

// widestBuffer returns where a curve against the buffer ends.
func widestBuffer(buffer target, queue *Queue, slot float64) float64 {
	switch {
	case buffer.present > 0 && !math.IsInf(buffer.present, 1):
		return 3 * buffer.present
	case buffer.whole:
		return 64
	}
	// An exponential tail falls to 1e-6 at three times its 99th percentile.
	drain := 3 * (queue.Metrics[P99Delay].Upper - queue.LatencySeconds)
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
		value := significant(from+(to-from)*math.Pow(float64(i)/(lossCurvePoints-1), 1.5), 3)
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

// trace fills in a curve at ascending values. It leaves out those that the model refuses.
func (s *Study) trace(ctx context.Context, curve *LossCurve, t target, values []float64, present *Result) error {
	for i := 0; i < len(values); i++ {
		value := values[i]
		loss := present.Queues[t.name].Metrics[LossRatio]
		if last := len(curve.X) - 1; value != t.present && last >= 0 && curve.Upper[last] < negligibleLoss {
			loss = Figure{Upper: curve.Upper[last]} // more rate or buffer loses no more
		} else if value != t.present {
			result, err := s.sketch(ctx, change{t, value}, present.SlotSeconds)
			if _, refused := errors.AsType[spec.Diagnostics](err); refused {
				continue
			} else if err != nil {
				return err
			}
			loss = result.Queues[t.name].Metrics[LossRatio]
		}
		curve.X, curve.Lower, curve.Upper = append(curve.X, value), append(curve.Lower, loss.Lower), append(curve.Upper, loss.Upper)

		// Bursty traffic needs far more than its mean rate before it loses little.
		if t.knob == rateKnob && i == len(values)-1 && i < lossCurvePoints+4 && loss.Upper > 1e-4 {
			values = append(values, significant(1.25*value, 3))
		}
	}
	return nil
}

// sketch solves a changed queue and those upstream of it, roughly, in slots of a given length.
func (s *Study) sketch(ctx context.Context, c change, slot float64) (*Result, error) {
	defer s.step(0)
	network, err := s.compile(ctx, s.Scenario, []change{c, slotOf(slot)})
	if err != nil {
		return nil, err
	}
	part := upstreamOf(network, queueNamed(network, c.name))
	part.Paths, part.Objectives, part.Settings.Precision = nil, nil, max(part.Settings.Precision, lossCurvePrecision)
	options := s.brief(false)
	options.hasty = true
	return s.solve(ctx, part, options)
}
