package study

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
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

// A lossProbe finds the loss of one queue, or of one direction of a link, as its rate or its buffer changes.
type lossProbe struct {
	bench   *Bench         // of its scenario
	present *result.Result // of that scenario
	element target         // without a knob
	queueOf func(*result.Result) *result.Queue
	curves  *result.LossCurves
}

// lossCurvesOf solves the curves of the queues that deserve them.
func lossCurvesOf(ctx context.Context, s *Bench, planned *result.Result, o *result.Outlook) (map[string]*result.LossCurves, error) {
	byQueue, results := map[string]*result.LossCurves{}, resultsOf(planned)
	var probes []lossProbe
	for _, q := range detailed(planned, o) {
		byQueue[q.queue] = &result.LossCurves{Scenario: q.scenario}
		probes = append(probes, lossProbe{
			bench: s.in(q.scenario), present: results[q.scenario], element: target{name: q.queue}, curves: byQueue[q.queue],
			queueOf: func(r *result.Result) *result.Queue { return r.Queues[q.queue] },
		})
	}
	return byQueue, fillCurves(ctx, probes, o.Purchases)
}

// fillCurves solves both curves of each probe. They reach as far as what is to be bought.
func fillCurves(ctx context.Context, probes []lossProbe, purchases []result.Purchase) error {
	var tasks []func() error
	for _, p := range probes {
		add := func(curve *result.LossCurve, t target, from, to float64) {
			for _, bought := range purchases {
				same := bought.Target == t.String() || knob(bought.Attribute) == t.knob && slices.Contains(bought.Alike, t.name)
				if same && bought.Scenario == p.curves.Scenario {
					to = max(to, 1.1*cmp.Or(bought.Need, bought.Value))
				}
			}
			*curve = result.LossCurve{Unit: t.unit, Present: t.present}
			tasks = append(tasks, func() error { return p.fill(ctx, curve, t, curveValues(t, from, to)) })
		}
		network, err := p.bench.compile(ctx, p.bench.Scenario, nil)
		if err != nil {
			return err
		}
		model, queue := p.bench.model(p.bench.Scenario).model, p.queueOf(p.present)
		p.curves.BusyHour = p.judgedInBusyHour()
		buffer, rate := p.element, p.element
		buffer.knob, rate.knob = bufferKnob, rateKnob
		if err := buffer.resolve(model, network); err != nil {
			return err
		}
		load := queue.Metrics[result.Load].Upper
		if !p.element.ofLink || load < 1 { // no buffer helps a link that is full, and each of its points solves a whole mesh
			add(&p.curves.Buffer, buffer, 0, widestBuffer(buffer, queue, p.present.SlotSeconds))
		}
		if rate.resolve(model, network) == nil && !math.IsInf(buffer.present, 1) {
			offered := load * rate.present
			add(&p.curves.Rate, rate, 0.9*min(rate.present, max(offered, rate.present/100)), 1.3*max(rate.present, offered))
		}
	}
	return parallel.Each(ctx, len(tasks), func(i int) error { return tasks[i]() })
}

// judgedInBusyHour reports whether the tightest limit on the element's own loss is on that of its busy hour.
func (p lossProbe) judgedInBusyHour() bool {
	address := spec.Address{Kind: spec.QueueKind, Name: p.element.name}
	if p.element.ofLink {
		address.Kind = spec.LinkKind
	}
	own := list.Filter(checksOf(p.present, ""), func(b result.Binding) bool {
		return b.Scenario == "" && b.Check.Criterion == spec.MaxLoss && p.present.Objectives[b.Objective].Element == address
	})
	return len(own) > 0 && p.present.Objectives[slices.MinFunc(own, worseFirst).Objective].Period == spec.BusyHour
}

func (p lossProbe) lossIn(planned *result.Result) result.Figure {
	queue := p.queueOf(planned)
	if p.curves.BusyHour && queue.BusyHour != nil {
		return queue.BusyHour.Metrics[result.LossRatio]
	}
	return queue.Metrics[result.LossRatio]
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

// fill fills in a curve at some ascending values, and a few more. It leaves out those that the model refuses.
func (p lossProbe) fill(ctx context.Context, curve *result.LossCurve, t target, values []float64) error {
	negligible := negligibleLoss
	for _, b := range checksOf(p.present, "") {
		if b.Check.Criterion == spec.MaxLoss && b.Check.Limit > 0 {
			negligible = min(negligible, b.Check.Limit/10)
		}
	}
	solve := func(value float64) error {
		planned, err := p.sketch(ctx, change{t, value})
		if err == nil {
			insertPoint(curve, value, p.lossIn(planned))
		} else if _, refused := errors.AsType[spec.Diagnostics](err); refused {
			return nil
		}
		return err
	}
	for _, value := range values {
		if last := len(curve.X) - 1; value == t.present {
			insertPoint(curve, value, p.lossIn(p.present))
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

// sketch solves a changed queue and those upstream of it, or the mesh of a changed link, roughly
// and in the present slots. It simulates them if the present figures needed that.
func (p lossProbe) sketch(ctx context.Context, c change) (*result.Result, error) {
	s := p.bench
	defer s.step(0)
	network, err := s.compile(ctx, s.Scenario, []change{c, slotOf(p.present.SlotSeconds)})
	if err != nil {
		return nil, err
	}
	part, options := meshOf(network), s.brief(p.queueOf(p.present).Simulated)
	if !c.ofLink {
		queue := queuesByName(network)[c.name]
		part = upstreamOf(network, queue)
		if options.ObserveSlots == 0 && isScheduled(queue) {
			options.ObserveSlots = shortRun
		}
	}
	part.Paths, part.Objectives, part.Settings.Precision = nil, nil, max(part.Settings.Precision, sketchPrecision)
	options.SkipRefinement = true
	return s.solve(ctx, part, options)
}

// A small model gets loss curves for all its queues, and a larger one for the worst few.
const allDetailed, fewDetailed = 12, 5

// A queueIn is a queue in a scenario.
type queueIn struct{ queue, scenario string }

// detailed returns the queues that get loss curves. In a large model, one stands for all that are alike.
func detailed(planned *result.Result, o *result.Outlook) []queueIn {
	var all []queueIn
	named := map[string]bool{}
	add := func(queue, scenario string) {
		if !named[queue] {
			named[queue], all = true, append(all, queueIn{queue, scenario})
		}
	}
	for _, s := range list.Filter(slices.Concat(o.Standings, o.WorstStandings), isTroubled) {
		add(s.Queue, s.Binding.Scenario)
	}
	for _, s := range o.WorstStandings {
		add(s.Queue, o.Worst)
	}
	if max(len(all), len(o.Standings)) <= allDetailed {
		return all
	}
	results, seen := resultsOf(planned), map[likeness]bool{}
	distinct := list.Filter(all, func(q queueIn) bool {
		look := likenessOf(results[q.scenario].Queues[q.queue])
		first := !seen[look]
		seen[look] = true
		return first
	})
	return distinct[:min(len(distinct), fewDetailed)]
}
