package load

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler"
)

// A timeline is the steps of some measured traffic: those of its averages if it has
// any, and else the slots in which its traces are replayed.
type timeline struct {
	first, steps   int
	step, coarsest float64            // seconds; the second is the longest step of the data
	levels         []*compiler.Levels // nil for slots
}

// timelineOf spans all that was measured of some parts.
func timelineOf(parts []Part, slot float64) timeline {
	t, end := timeline{first: math.MaxInt, step: slot}, 0
	for _, p := range parts {
		if l := p.Source.Levels(); l != nil {
			t.first, end, t.step, t.coarsest, t.levels = min(t.first, l.First), max(end, l.End), l.Step, max(t.coarsest, l.Resolution), append(t.levels, l)
		}
	}
	for _, p := range parts {
		if trace, is := p.Source.Traffic.(*compiler.Trace); is && t.levels == nil && p.Source.Average == nil {
			t.coarsest = max(t.coarsest, trace.Step, slot)
		}
		if trace := t.replayed(p); trace != nil {
			t.first, end = min(t.first, trace.Offset), max(end, trace.Offset+len(trace.Volumes))
		}
	}
	t.steps = max(0, end-t.first)
	return t
}

// replayed returns the trace of a part that is known slot by slot. Copies and samples start at random.
func (t timeline) replayed(p Part) *compiler.Trace {
	if trace, is := p.Source.Traffic.(*compiler.Trace); is && t.levels == nil && p.Source.Copies == 1 && p.Source.Average == nil {
		return trace
	}
	return nil
}

// add adds a multiple of a part's rate to each step. It reports false if the part does not follow the timeline.
func (t timeline) add(rates []float64, factor float64, p Part) bool {
	factor *= p.Share * p.Source.Scale
	if l := p.Source.Levels(); l != nil {
		for i := range rates {
			rates[i] += factor * l.At(t.first+i)
		}
		return true
	}
	trace := t.replayed(p)
	if trace == nil {
		return false
	}
	n := len(trace.Volumes) // one that ends starts again
	for i := range rates {
		rates[i] += factor / t.step * trace.Volumes[((t.first+i-trace.Offset)%n+n)%n]
	}
	return true
}

// measuredAt returns the first averages that have data for a step, counted from the first, or nil.
func (t timeline) measuredAt(step int) *compiler.Levels {
	for _, l := range t.levels {
		if l.Measured(t.first + step) {
			return l
		}
	}
	return nil
}

// rates returns the mean rate of an offer in each step, of which there is at least one. It is NaN where no averages have data.
func (t timeline) rates(o *Offer) []float64 {
	rates := make([]float64, max(1, t.steps))
	var own []float64
	for _, in := range o.Inputs {
		sum, steady, limited := rates, 0.0, !math.IsInf(in.MaxRate, 1)
		if limited {
			own = slices.Grow(own[:0], len(rates))[:len(rates)]
			clear(own)
			sum = own
		}
		for _, p := range in.Parts {
			if !t.add(sum, 1, p) {
				steady += p.Share * p.Source.OfferedRate()
			}
		}
		floats.AddConst(steady, sum)
		for i := 0; limited && i < len(rates); i++ {
			rates[i] += min(own[i], in.MaxRate)
		}
	}
	for i := range rates {
		if t.levels != nil && t.measuredAt(i) == nil {
			rates[i] = math.NaN()
		}
	}
	return rates
}

// meansOver returns the means of whole intervals of some values each, which need not be a whole number.
// It leaves out those that are mostly NaN, unless all are.
func meansOver(values []float64, each float64) []float64 {
	if whole := math.Round(each); math.Abs(each-whole) < 0.01*each { // a poller's steps are not exact
		each = whole
	}
	known := func() []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }
	if each <= 1 {
		return known()
	}
	each = min(each, float64(len(values)))
	var means, sparse []float64
	for k := range int(float64(len(values)) / each) {
		from, to, sum, covered := float64(k)*each, float64(k+1)*each, 0.0, 0.0
		for i := int(from); float64(i) < to && i < len(values); i++ {
			if part := min(to, float64(i+1)) - max(from, float64(i)); !math.IsNaN(values[i]) {
				sum, covered = sum+values[i]*part, covered+part
			}
		}
		if covered >= each/2 {
			means = append(means, sum/covered)
		} else if covered > 0 {
			sparse = append(sparse, sum/covered)
		}
	}
	switch {
	case means != nil:
		return means
	case sparse != nil:
		return sparse
	}
	return known()
}
