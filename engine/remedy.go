package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A Remedy is a change to a queue that would meet an objective in its
// scenario. It may not suit other objectives: [Study.Size] minds them all.
type Remedy struct {
	Target string         `json:"target"` // such as queue.edge.rate
	Value  float64        `json:"value"`
	Unit   spec.Dimension `json:"unit"` // bits per second, bits or packets

	// With holds the changes that are needed too, where no one queue of a path can meet its objective.
	With []Remedy `json:"with,omitempty"`
}

// A remedy takes a dozen solves of the queues upstream and one of the whole
// network. So that a plan stays quick, the objectives that get one are limited
// in number, and their number times the queues of the model is limited too.
const mostRemedied, remedyBudget = 12, 600

// Remedy adds to the unmet objectives of a result of [Study.Plan] the rate and
// the buffer that would meet them, to 1%. Where many are unmet it does so for
// those that miss by most.
func (s *Study) Remedy(ctx context.Context, result *Result) error {
	type task struct {
		result              *Result
		scenario, objective string
		knob                knob
		found               *Remedy
	}
	var tasks []task
	for _, unmet := range worstFirst(result, s.Scenario) {
		judged := cmp.Or(result.Scenarios[unmet.Scenario], result)
		for _, k := range []knob{rateKnob, bufferKnob} {
			tasks = append(tasks, task{result: judged, scenario: unmet.Scenario, objective: unmet.Objective, knob: k})
		}
	}
	err := inParallel(ctx, len(tasks), func(i int) (err error) {
		defer s.step(len(tasks))
		t := &tasks[i]
		t.found, err = s.remedy(ctx, t.result, t.scenario, t.objective, t.knob)
		return err
	})
	for _, t := range tasks {
		if objective := t.result.Objectives[t.objective]; t.found != nil {
			objective.Remedies = append(objective.Remedies, *t.found)
		}
	}
	return err
}

// worstFirst returns the worst check of each objective that is to get a remedy.
func worstFirst(result *Result, scenario string) []Binding {
	unmet := filter(checksOf(result, scenario), func(b Binding) bool { return b.Check.Verdict != Pass })
	slices.SortStableFunc(unmet, func(a, b Binding) int { return cmp.Compare(b.Check.excess(), a.Check.excess()) })
	seen := map[checkID]bool{}
	unmet = filter(unmet, func(b Binding) bool {
		id := checkID{scenario: b.Scenario, objective: b.Objective}
		first := !seen[id]
		seen[id] = true
		return first
	})
	return unmet[:min(len(unmet), mostRemedied, max(1, remedyBudget/max(1, len(result.Queues))))]
}

// excess returns how many times its limit a figure may be.
func (c Check) excess() float64 { return c.Figure.worst() / max(c.Limit, 1e-300) }

// worst returns the greater of the upper end and the observation.
func (f Figure) worst() float64 {
	if f.Observed != nil {
		return max(f.Upper, f.Observed.Value)
	}
	return f.Upper
}

// remedy returns the nearest rate or buffer that meets one objective, or nil.
func (s *Study) remedy(ctx context.Context, result *Result, scenario, name string, k knob) (*Remedy, error) {
	network, err := s.compile(ctx, scenario, nil)
	if err != nil {
		return nil, err
	}
	objective := objectiveNamed(network, name)
	unmet := filter(result.Objectives[name].Checks, func(c Check) bool { return c.Verdict != Pass })
	toward, helps := wayToMeet(unmet, k)
	if !helps {
		return nil, nil
	}
	find := func(t target, start float64) (*float64, error) {
		search := &search{target: t, hasty: true, judge: func(value float64, observed bool) ([]Binding, error) {
			return s.judgeOne(ctx, scenario, name, change{t, value}, observed)
		}}
		sizing, err := search.run(start, toward, s.Options.ObserveSlots >= 0)
		if _, refused := errors.AsType[spec.Diagnostics](err); refused {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		return sizing.Value, nil
	}

	several, offered := target{knob: sparingKnob, offered: map[string]float64{}}, offeredRates(network)
	for i, queue := range byShare(result, objective, unmet[0]) {
		t := target{knob: k, name: queue.Name}
		if t.resolve(s.model(scenario).model, network) != nil {
			continue // it has no rate to raise
		}
		if several.offered[queue.Name] = offered[queue]; i > 1 || !suffices(result, objective, queue, unmet[0], k) {
			continue
		}
		switch value, err := find(t, t.start(result.Queues[queue.Name].RateBPS)); {
		case err != nil:
			return nil, err
		case value != nil && (*value > 0 || toward == down):
			return &Remedy{Target: t.String(), Value: *value, Unit: t.unit}, nil
		}
	}
	if k != rateKnob || len(several.offered) < 2 {
		return nil, nil
	}
	ratio, err := find(several, 1.1)
	if ratio == nil {
		return nil, err
	}
	return raisedRates(objective, change{several, *ratio}), err
}

// wayToMeet returns the direction in which to search a rate or a buffer, if it
// can meet some checks. A buffer trades loss against delay, and spares no link.
func wayToMeet(unmet []Check, k knob) (toward direction, helps bool) {
	on := func(criterion spec.Criterion) bool {
		return slices.ContainsFunc(unmet, func(c Check) bool { return c.Criterion == criterion })
	}
	switch {
	case k == rateKnob:
		return down, true
	case on(spec.MaxLoss):
		return down, len(unmet) == 1
	}
	return up, !on(spec.MaxUtilization)
}

// raisedRates returns the rates along a path that a change raises, as one remedy.
func raisedRates(objective *compiler.Objective, c change) *Remedy {
	var raised []Remedy
	for _, queue := range queuesOf(objective) {
		if rate := c.sparingRate(queue.Name); rate > queue.Service.MeanRate() {
			raised = append(raised, Remedy{Target: target{knob: rateKnob, name: queue.Name}.String(), Value: rate, Unit: spec.BitsPerSecond})
		}
	}
	if len(raised) == 0 {
		return nil
	}
	raised[0].With = raised[1:]
	return &raised[0]
}

// offeredRates returns the bits per second that each node would be offered if nothing were lost.
func offeredRates(network *compiler.Network) map[compiler.Node]float64 {
	flows, offered := make([]float64, len(network.Flows)), map[compiler.Node]float64{}
	for _, source := range network.Sources {
		flows[source.Out] = source.Traffic.MeanRate() * source.Scale * float64(source.Copies)
	}
	for _, node := range network.Nodes {
		for _, id := range node.Inputs() {
			offered[node] += flows[id]
		}
		for i, id := range node.Outputs() {
			flows[id] = offered[node]
			if splitter, ok := node.(*compiler.Splitter); ok {
				flows[id] *= splitter.Shares[i].Share
			}
		}
	}
	return offered
}

// judgeOne returns the checks of one objective after a change. Only a solve
// that is not observed may leave out the rest of the network, whose size sets
// the length of the run.
func (s *Study) judgeOne(ctx context.Context, scenario, name string, c change, observed bool) ([]Binding, error) {
	network, err := s.compile(ctx, scenario, []change{c})
	if err != nil {
		return nil, err
	}
	if !observed {
		network = upstreamOf(network, lastQueueOf(objectiveNamed(network, name)))
	}
	result, err := s.solve(ctx, network, s.brief(observed))
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(result.Objectives, func(other string, _ *Objective) bool { return other != name })
	return checksOf(result, scenario), nil
}

func objectiveNamed(network *compiler.Network, name string) *compiler.Objective {
	return network.Objectives[slices.IndexFunc(network.Objectives, func(o *compiler.Objective) bool { return o.Name == name })]
}

var criterionMetrics = map[spec.Criterion]Metric{
	spec.MaxLoss: LossRatio, spec.MaxDelay: P99Delay, spec.MaxMeanDelay: MeanDelay, spec.MaxUtilization: Utilization,
}

// byShare returns the queues of an objective, first those that add most to a check's figure.
func byShare(result *Result, objective *compiler.Objective, c Check) []*compiler.Queue {
	share := func(queue *compiler.Queue) float64 {
		figure := result.Queues[queue.Name].Metrics[criterionMetrics[c.Criterion]].worst()
		if c.Criterion == spec.MaxDelay || c.Criterion == spec.MaxMeanDelay {
			return figure - queue.Latency
		}
		return figure
	}
	queues := queuesOf(objective)
	slices.SortStableFunc(queues, func(a, b *compiler.Queue) int { return cmp.Compare(share(b), share(a)) })
	return queues
}

// suffices reports whether a change to one queue has a chance of meeting a
// check. It has none if another queue alone is over the limit, and no buffer
// saves what an overload loses.
func suffices(result *Result, objective *compiler.Objective, changed *compiler.Queue, c Check, k knob) bool {
	if load := result.Queues[changed.Name].Metrics[Load].Lower; k == bufferKnob && c.Criterion == spec.MaxLoss && 1-1/load > c.Limit {
		return false
	}
	if c.Criterion == spec.MaxDelay && c.Percentile < 99 {
		return true
	}
	return !slices.ContainsFunc(queuesOf(objective), func(other *compiler.Queue) bool {
		return other != changed && result.Queues[other.Name].Metrics[criterionMetrics[c.Criterion]].Lower > c.Limit
	})
}
