package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// A hop is a queue or a direction of a link, as some traffic meets it in the case that a check is of.
type hop struct {
	name  string
	block string // the address of the block that declares it
	queue *engine.Queue
	class *engine.Class // nil unless the queue has a policy and the traffic is of one class
	down  []string
}

// figure returns a metric of some figures in the hop's case, and whether the result holds it.
func (h hop) figure(f engine.Figures, metric engine.Metric) (float64, bool) {
	if len(h.down) == 0 {
		figure, known := f.Metrics[metric]
		return figure.Greatest(), known
	}
	worst, known := f.Worst[metric]
	return worst.Greatest(), known && slices.Equal(worst.Down, h.down)
}

// met returns a metric of the traffic's own class, or 0 if the result does not hold it.
func (h hop) met(metric engine.Metric) float64 {
	figures := h.queue.Figures
	if h.class != nil {
		figures = h.class.Figures
	}
	if value, known := h.figure(figures, metric); known {
		return value
	}
	return 0
}

// hops lists those that the traffic of a finding crosses, as far as the result tells.
func (f Finding) hops(c engine.Check) (hops []hop) {
	class, down := f.Class, CaseOf(c).Down
	source := f.in.Sources[f.Element.Name]
	if f.Element.Kind == spec.SourceKind && source != nil {
		class = cmp.Or(source.Class, spec.DefaultClass)
	}
	queues, legs := f.Queues, []engine.Leg(nil)
	switch kind := f.Element.Kind; {
	case kind == spec.QueueKind:
		queues = []string{f.Element.Name}
	case kind == spec.PathKind:
		queues = cmp.Or(f.in.Paths[f.Element.Name], &engine.Path{}).Through
	case kind == spec.LinkKind:
		legs = []engine.Leg{{Link: f.Element.Name, From: CaseOf(c).From, To: CaseOf(c).To}}
	case source == nil || source.Demand == nil:
	case len(down) == 0:
		legs = source.Demand.Route
	case source.Demand.Detour != nil && slices.Equal(source.Demand.Detour.Down, down):
		legs = source.Demand.Detour.Route
	case source.Demand.Detour == nil && slices.Equal(worstLossOr(f.in.mesh().DemandFigures(f.Element.Name), engine.P99Delay).Down, down):
		legs = source.Demand.Route
	}
	for _, name := range queues {
		if q := f.in.Queues[name]; q != nil {
			hops = append(hops, hop{"queue." + PlainName(name), "queue." + BlockOf(name), q, q.ClassOf(class), nil})
		}
	}
	for _, leg := range legs {
		for _, d := range cmp.Or(f.in.Links[leg.Link], &engine.Link{}).Directions {
			if d.From == leg.From && d.To == leg.To {
				hops = append(hops, hop{f.in.mesh().PortName(leg.Link, d.From, d.To), "link." + BlockOf(leg.Link), &d.Queue, d.ClassOf(class), down})
			}
		}
	}
	return hops
}

// rateTarget names, as qnet size takes it, the rate of the hop that loses most if loss is at fault, and else of the busiest.
func (f Finding) rateTarget() string {
	check := f.WorstCheck()
	blame := func(h hop) float64 { return WorstOf(h.queue.Figures, engine.Load).Upper }
	if check.Criterion == spec.MaxLoss {
		blame = func(h hop) float64 { return h.met(engine.LossRatio) }
	}
	for _, h := range TopByWeight(f.hops(check), 1, blame) {
		return h.block + ".rate"
	}
	return "TARGET"
}

// cause says why a check is missed, or is "" if the result does not show it.
func (f Finding) cause(c engine.Check) string {
	hops := f.hops(c)
	if len(hops) == 0 {
		return ""
	}
	most := func(metric engine.Metric) (hop, bool) {
		h := TopByWeight(hops, 1, func(h hop) float64 { return h.met(metric) })[0]
		return h, h.met(metric) > 0
	}
	switch c.Criterion {
	case spec.MaxLoss:
		if h, loses := most(engine.LossRatio); loses {
			return h.causeOfLoss()
		}
	case spec.MaxDelay, spec.MaxMeanDelay:
		return causeOfDelay(hops, c.Limit, f.Element.Kind == spec.PathKind || len(hops) == 1)
	case spec.MaxLoad, spec.MaxUtilization:
		if h := hops[0]; f.Element.Kind == spec.LinkKind && len(h.down) > 0 && h.class == nil && c.Percentile == 0 && c.Figure.Time == "" {
			return "traffic is rerouted onto it, and normally its load is " + LoadText(h.queue.Metrics[engine.Load].Upper)
		}
	}
	return ""
}

// overload says that a hop is offered more than its rate, on average or at its peak, or is "".
func (h hop) overload() string {
	if load, known := h.figure(h.queue.Figures, engine.Load); known && load >= 1 {
		return h.name + " is overloaded: it is offered " + LoadText(load) + " of its rate"
	}
	if peak, known := h.figure(h.queue.Figures, engine.PeakLoad); known && peak >= 1 {
		return h.name + " is overloaded at its peak, when it is offered " + LoadText(peak) + " of its rate"
	}
	return ""
}

// loaded names a hop with its mean load, if that is known.
func (h hop) loaded() string {
	if load, known := h.figure(h.queue.Figures, engine.Load); known {
		return h.name + ", at a mean load of " + LoadText(load)
	}
	return h.name
}

func (h hop) causeOfLoss() string {
	buffer := BufferText(h.queue)
	if h.class != nil {
		buffer = classBufferText(h.class)
	}
	policed := h.class != nil && h.class.Police != nil
	switch offered := h.met(engine.Load) * h.queue.RateBPS; {
	case policed && offered > h.class.Police.RateBPS:
		return fmt.Sprintf("the class offers %s at %s, and is policed to %s", human.Rate.Rough(offered), h.name, human.Rate.Value(h.class.Police.RateBPS))
	case h.overload() != "":
		return h.overload()
	case policed:
		return "bursts exceed the policer or the buffer of this class of " + h.loaded()
	case h.queue.BurstBits > 0:
		return "bursts exceed the " + BurstText(h.queue) + " token bucket of " + h.loaded()
	case h.class == nil && h.queue.Policy != "":
		return "traffic is dropped from the classes of " + h.loaded()
	case buffer == noBuffer:
		return "bursts find no buffer in " + h.loaded()
	}
	return "bursts overflow the buffer (" + buffer + ") of " + h.loaded()
}

// causeOfDelay blames the latency, or the hop with the longest wait. Latencies add up only if the hops are in series.
func causeOfDelay(hops []hop, limit float64, inSeries bool) string {
	var latency float64
	for _, h := range hops {
		latency += h.queue.LatencySeconds
	}
	wait := func(h hop) float64 { return h.met(engine.P99Delay) - h.queue.LatencySeconds }
	h := TopByWeight(hops, 1, wait)[0]
	switch {
	case inSeries && latency > limit:
		return "latency alone is " + human.Time.Rough(latency) + ", so no rate or buffer can meet the limit"
	case inSeries && latency > wait(h):
		return "latency takes up " + human.Time.Rough(latency) + " of the limit, which leaves too little for queueing"
	case latency > wait(h):
		return ""
	case h.overload() != "":
		return h.overload()
	case h.class != nil && len(h.queue.Classes) > 1 && h.class.Priority == nil:
		return "the class waits for its share of " + h.loaded()
	case len(hops) > 1:
		return "traffic waits longest in " + h.loaded()
	}
	return "bursts wait in the buffer of " + h.loaded()
}
