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

// A Remedy is one change to a queue that would meet an objective in its
// scenario. It may not suit other objectives: [Study.Size] minds them all.
type Remedy struct {
	Target string         `json:"target"` // such as queue.edge.rate
	Value  float64        `json:"value"`
	Unit   spec.Dimension `json:"unit"` // bits per second, bits or packets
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
	// Less buffer is the way to less delay, and more of either to anything else.
	unmet := filter(result.Objectives[name].Checks, func(c Check) bool { return c.Verdict != Pass })
	toward := down
	if k == bufferKnob {
		if len(unmet) > 1 && unmet[0].Criterion == spec.MaxLoss || unmet[len(unmet)-1].Criterion == spec.MaxUtilization {
			return nil, nil
		}
		if unmet[0].Criterion != spec.MaxLoss {
			toward = up
		}
	}
	for _, queue := range culprits(result, objectiveNamed(network, name), unmet[0].Criterion) {
		t := target{knob: k, name: queue.Name}
		if t.resolve(s.model(scenario).model, network) != nil {
			continue // it has no rate to raise
		}
		search := &search{target: t, oneWay: true, judge: func(value float64, observed bool) ([]Binding, error) {
			return s.judgeOne(ctx, scenario, name, change{t, value}, observed)
		}}
		sizing, err := search.run(t.start(result.Queues[queue.Name].RateBPS), toward, s.Options.ObserveSlots >= 0)
		if _, refused := errors.AsType[spec.Diagnostics](err); err != nil && !refused {
			return nil, err
		}
		if err == nil && sizing.Outcome == Found && (*sizing.Value > 0 || toward == down) {
			return &Remedy{t.String(), *sizing.Value, t.unit}, nil
		}
	}
	return nil, nil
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

// culprits returns the two queues of an objective that add most to a figure.
func culprits(result *Result, objective *compiler.Objective, criterion spec.Criterion) []*compiler.Queue {
	metric := map[spec.Criterion]Metric{
		spec.MaxLoss: LossRatio, spec.MaxDelay: P99Delay, spec.MaxMeanDelay: MeanDelay, spec.MaxUtilization: Utilization,
	}[criterion]
	part := func(queue *compiler.Queue) float64 {
		figure := result.Queues[queue.Name].Metrics[metric].worst()
		if metric == P99Delay || metric == MeanDelay {
			return figure - queue.Latency
		}
		return figure
	}
	queues := queuesOf(objective)
	slices.SortStableFunc(queues, func(a, b *compiler.Queue) int { return cmp.Compare(part(b), part(a)) })
	return queues[:min(2, len(queues))]
}
