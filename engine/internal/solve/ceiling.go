package solve

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/slotted"
	"github.com/qnet/qnet/engine/result"
)

// A ceiling is what is proved of a queue of constant rate in the real network,
// in bits and slots. It compares the queue with others that are fed straight by
// the roots of its input. The proofs are in docs/ceilings.md.
type ceiling struct {
	input        *envelope
	rate, buffer float64

	lost     float64          // in a slot, on average
	backlogs []histogram.Tail // the backlog is at most the sum of these
}

// ceilingPoints is how finely a ceiling keeps a law. It is loose in any case.
const ceilingPoints = 256

// prove returns the ceiling of a queue, or nil if nothing is proved of it.
func (p *problem) prove(ctx context.Context, solved *solution) (*ceiling, error) {
	rate, steady := p.queue.Service.(compiler.Constant)
	input, slot := p.input.proved(), p.settings.Slot
	if !steady || input == nil || solved.unstable {
		return nil, nil
	}
	c := &ceiling{input: input, rate: float64(rate) * slot, buffer: p.queue.Buffer}
	if solved.basis != result.Estimate && !p.approximate {
		c.lost = solved.metrics[result.LossRatio].Upper * input.mean.Upper
		c.backlogs = []histogram.Tail{solved.backlog}
		return c, nil
	}
	var err error
	if c.lost, err = input.lossCeiling(ctx, c.rate, c.buffer, p.refinements); err != nil || input.peak <= c.rate {
		return c, err
	}
	for i, queue := range input.divide(c.rate, math.Inf(1)) {
		if len(input.roots) == 1 {
			queue.Buffer = c.buffer + input.roots[i].held
		}
		found, err := slotted.Solve(ctx, queue, input.ceilingOptions(p.refinements))
		switch {
		case errors.Is(err, slotted.ErrUnstable):
			c.backlogs = []histogram.Tail{histogram.Endless()}
			return c, nil
		case err != nil:
			return nil, err
		}
		c.backlogs = append(c.backlogs, found.Backlog[histogram.Up].Coarsened(ceilingPoints, histogram.Up))
	}
	return c, nil
}

// ceilingOptions asks little, as a ceiling is loose in any case, unless an objective hangs on it.
func (e *envelope) ceilingOptions(refinements int) slotted.Options {
	roots, raised := float64(len(e.roots)), math.Pow(refinementFactor, float64(refinements))
	return slotted.Options{Precision: 0.2 * roots / raised, LossFloor: 1e-9 / math.Pow(raised, 4), Effort: raised * raised / (64 * roots * roots)}
}

// divide shares a link among the roots: each has its mean, and of the spare rate
// and the buffer a part in proportion to its deviation.
func (e *envelope) divide(rate, buffer float64) []slotted.Queue {
	var mean, deviation float64
	for _, r := range e.roots {
		mean, deviation = mean+r.flow.Summary().Mean.Upper, deviation+r.flow.Summary().Deviation()
	}
	queues := make([]slotted.Queue, len(e.roots))
	for i, r := range e.roots {
		summary, share := r.flow.Summary(), 1/float64(len(e.roots))
		if deviation > 0 {
			share = summary.Deviation() / deviation
		}
		own := summary.Mean.Upper + share*(rate-mean)
		if rate < mean {
			own = rate * summary.Mean.Upper / mean
		}
		queues[i] = slotted.Queue{Arrivals: r.flow, Service: flow.Constant(own)}
		// A steady root needs no buffer, unless it would fill one without end.
		if share > 0 {
			queues[i].Buffer = share * buffer
		} else if math.IsInf(buffer, 1) && own < summary.Greatest {
			queues[i].Buffer = buffer
		}
	}
	return queues
}

// lossCeiling bounds the mean volume that a queue fed by the flow loses in a slot.
func (e *envelope) lossCeiling(ctx context.Context, rate, buffer float64, refinements int) (lost float64, err error) {
	if e.peak <= rate || math.IsInf(buffer, 1) {
		return 0, nil
	}
	for _, queue := range e.divide(rate, buffer) {
		found, err := slotted.Solve(ctx, queue, e.ceilingOptions(refinements))
		if err != nil {
			return 0, err
		}
		lost += found.Loss.Upper * queue.Arrivals.Summary().Mean.Upper
	}
	return lost, nil
}

// departures returns the envelope of what leaves the queue.
func (c *ceiling) departures() *envelope {
	if c == nil {
		return nil
	}
	return c.input.through(c.rate, c.buffer, c.lost)
}

func (c *ceiling) meanBacklog() (sum float64) {
	for _, tail := range c.backlogs {
		sum += tail.Mean()
	}
	return min(sum, c.buffer)
}

// backlogQuantile bounds the backlog that is exceeded with probability p, by the union bound.
func (c *ceiling) backlogQuantile(p float64) (sum float64) {
	for _, tail := range c.backlogs {
		sum += tail.Quantile(p / float64(len(c.backlogs)))
	}
	return min(sum, c.buffer)
}

// meanOverTime bounds the mean backlog at a random instant. Within a slot the backlog
// stays under the straight line between its ends, unless it fills the buffer early.
func (c *ceiling) meanOverTime() float64 {
	mean, full := c.meanBacklog(), 0.0
	if math.IsInf(c.buffer, 1) {
		return mean
	}
	for _, tail := range c.backlogs {
		full += tail.Exceeds(c.buffer / float64(len(c.backlogs)) * (1 - 1e-9))
	}
	return min(c.buffer, mean+min(mean, full*c.buffer)/2)
}
