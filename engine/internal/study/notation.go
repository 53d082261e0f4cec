package study

import (
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// inBytes stands in where one value would be different times at links of different rates.
var inBytes = spec.Notation{Unit: "kB", Size: 8000}

// note takes in how the buffer or the burst of one more queue was written. A time is at some rate.
func (t *target) note(written string, rate float64, queue *compiler.Queue) {
	n, dimension := spec.NotationOf(written)
	if dimension == spec.Seconds {
		n.Size *= rate
	}
	switch {
	case t.unit != spec.Packets && dimension == spec.Packets, t.unit == spec.Packets && (dimension == spec.Packets || queue.Packets == nil):
		n = spec.Notation{}
	case t.unit == spec.Packets:
		n.Size /= queue.Packets.Size
	}
	if len(t.queues) == 1 {
		t.notation, t.timed = n, dimension == spec.Seconds && n.Unit != ""
	} else {
		t.reconcile(n)
	}
}

// reconcile gives up a notation in time unless another queue, or the same in another scenario, has it too.
func (t *target) reconcile(other spec.Notation) {
	if t.timed && other != t.notation {
		t.notation, t.timed = inBytes, false
		if t.unit == spec.Packets {
			t.notation = spec.Notation{}
		}
	}
}

// reconcileScenarios keeps a notation in time only if the links have the same rates in every scenario.
func (s *Bench) reconcileScenarios(ctx context.Context, t *target) error {
	for _, scenario := range s.scenarios() {
		if !t.timed {
			break
		}
		network, err := s.compile(ctx, scenario, nil)
		if err != nil {
			return err
		}
		there := target{knob: t.knob, name: t.name, class: t.class, ofLink: t.ofLink}
		if there.resolve(s.model(scenario).model, network) == nil {
			t.reconcile(there.notation)
		}
	}
	return nil
}

// round keeps n digits of a value as it will be written, so that what is printed is exactly what was tried.
func (t target) round(value float64, n int) float64 {
	switch {
	case t.whole && t.positive():
		return max(1, math.Round(digits.Round(value, n)))
	case t.whole:
		return math.Round(digits.Round(value, n))
	case t.notation.Size > 0:
		return digits.Round(digits.Round(value/t.notation.Size, n)*t.notation.Size, 14)
	}
	return digits.Round(value, n)
}
