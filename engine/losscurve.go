package engine

import (
	"context"
	"math"
	"slices"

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

// lossCurvePoints is the number of values that are solved for a curve.
const lossCurvePoints = 9

func (s *Study) lossCurves(ctx context.Context, name string, result *Result) (*LossCurves, error) {
	network, err := s.compile(ctx, s.Scenario, nil)
	if err != nil {
		return nil, err
	}
	queue, curves := result.Queues[name], &LossCurves{}
	buffer, rate := target{knob: bufferKnob, name: name}, target{knob: rateKnob, name: name}
	if err := buffer.resolve(s.model(s.Scenario).model, network); err != nil {
		return nil, err
	}
	least := 0.0
	if buffer.whole {
		least = 1 // the packet that is being sent
	}
	if curves.Buffer, err = s.lossCurve(ctx, buffer, queue, least, widestBuffer(buffer, queue, result.SlotSeconds)); err != nil {
		return nil, err
	}
	if rate.resolve(s.model(s.Scenario).model, network) != nil || math.IsInf(buffer.present, 1) {
		return curves, nil
	}
	offered := queue.Metrics[Load].Upper * rate.present
	least = 0.9 * min(rate.present, max(offered, rate.present/100))
	curves.Rate, err = s.lossCurve(ctx, rate, queue, least, 1.3*max(rate.present, offered))
	return curves, err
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

// lossCurve solves a queue from one value to another, more densely at first, where loss falls fastest.
func (s *Study) lossCurve(ctx context.Context, t target, present *Queue, from, to float64) (LossCurve, error) {
	var values []float64
	for i := range lossCurvePoints {
		value := significant(from+(to-from)*math.Pow(float64(i)/(lossCurvePoints-1), 1.5), 3)
		if t.whole {
			value = math.Round(value)
		}
		if value != t.present && !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	queues, _, err := s.Response(ctx, t.String(), values)
	if err != nil {
		return LossCurve{}, err
	}
	if at, _ := slices.BinarySearch(values, t.present); !math.IsInf(t.present, 1) {
		values, queues = slices.Insert(values, at, t.present), slices.Insert(queues, at, present)
	}
	curve := LossCurve{Unit: t.unit, Present: t.present}
	for i, queue := range queues {
		if queue != nil {
			loss := queue.Metrics[LossRatio]
			curve.X, curve.Lower, curve.Upper = append(curve.X, values[i]), append(curve.Lower, loss.Lower), append(curve.Upper, loss.Upper)
		}
	}
	return curve, nil
}
