package study

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// Size finds, to 1%, the least rate, buffer, burst or weight, or the greatest value of any
// other target, at which a plan passes. It tries no value below 0.
func Size(ctx context.Context, s *Bench, target string) (*result.Sizing, error) {
	network, err := s.Compile(ctx)
	if err != nil {
		return nil, err
	}
	t, err := s.target(ctx, target)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(s.scenarios(), func(name string) bool { return len(s.model(name).model.Objectives) > 0 }) {
		return nil, errors.New("the model has no objective to meet: add an objective block with a target and a limit such as max_loss")
	}
	search := &search{target: t, judge: func(value float64, observed simulatedScenarios) ([]result.Binding, error) {
		options := func(scenario string) plan.Options { return s.brief(observed.covers(scenario)) }
		planned, err := s.planEach(ctx, []change{{t, value}}, options, func() { s.step(0) })
		if err != nil {
			return nil, err
		}
		return checksOf(planned, s.Scenario), nil
	}}
	toward, link, offered := up, 0.0, 0.0
	if len(t.queues) > 0 {
		toward = down
		if queue := queueNamed(network, t.queues[0]); queue != nil && queue.Service != nil {
			link, offered = queue.Service.MeanRate(), offeredRates(network)[queue]
		}
	}
	start := t.neutralStart(link, offered)
	if search.at(start).refused() {
		start = t.start(link)
	}
	sizing, err := search.run(start, toward, s.Options.ObserveSlots >= 0)
	if err != nil || sizing.Outcome != result.Found {
		return sizing, err
	}
	if rates := s.priceList(); t.isRate() && len(rates) > 0 {
		return sizing, buySized(sizing, search, rates)
	}
	if t.knob != bufferKnob {
		return sizing, nil
	}
	found := search.at(*sizing.Value)
	if limitsDelay(found) {
		if last, beyond := search.edge(found, up); beyond != nil && !beyond.refused() {
			sizing.Until = &last.value
		}
	}
	sizing.PacketBits = s.packetBits(ctx, t)
	return sizing, search.err
}

// buySized restates the rate that a search found in those that can be bought.
func buySized(sizing *result.Sizing, s *search, rates priceList) error {
	need := *sizing.Value
	bought, err := rates.buy([]change{{s.target, need}}, func(changes []change) (bool, error) { return s.at(changes[0].value).passes(), s.err })
	switch {
	case err != nil:
		return err
	case bought == nil:
		sizing.Outcome, sizing.Value, sizing.Need, sizing.Binding = result.Conflict, nil, &need, s.at(rates.atLeast(need)).unmet
	case bought[0].parallel != nil:
		sizing.Outcome, sizing.Value, sizing.Need, sizing.Parallel = result.Unreachable, nil, &bought[0].need, bought[0].parallel
	default:
		sizing.Value, sizing.Need = &bought[0].value, &bought[0].need
	}
	return s.err
}

// start returns where a search for a remedy begins: at the present value, if that is
// of any use. link is the queue's rate, or 0.
func (t target) start(link float64) float64 {
	if t.present > 0 && !math.IsInf(t.present, 1) {
		return digits.Round(t.present, 4)
	}
	return t.neutralStart(link, link)
}

// neutralStart returns a value to begin at that does not depend on the present one.
// Figures are not quite monotone, so the answer could otherwise depend on it too.
// Only a variable or a weight, whose scale is unknown, begins where it is.
func (t target) neutralStart(link, offered float64) float64 {
	const load, drain, packets = 0.8, 0.05, 32 // a middling link, and buffer
	value := 1.0
	switch {
	case t.unit == "" && t.knob != scaleKnob && t.knob != trafficKnob && t.present > 0:
		return digits.Round(t.present, 4)
	case t.unit == spec.BitsPerSecond:
		value = max(1, offered/load)
	case t.unit == spec.Packets:
		value = packets
	case t.unit == spec.Bits:
		value = max(1, link*drain)
	}
	return digits.Round(value, 2)
}

func limitsDelay(t *trial) bool {
	for id := range t.checks {
		if id.criterion == spec.MaxDelay || id.criterion == spec.MaxMeanDelay {
			return true
		}
	}
	return false
}

// packetBits returns the size of the packets in which a buffer is counted, or 0.
func (s *Bench) packetBits(ctx context.Context, t target) float64 {
	if t.unit != spec.Packets {
		return 0
	}
	network, err := s.compile(ctx, s.Scenario, []change{{t, 1}})
	if err != nil {
		return 0
	}
	switch queue := queueNamed(network, t.queues[0]); {
	case queue == nil || queue.Sizeless:
		return 0
	case t.class != "":
		return queue.Policy.Classes[queue.Policy.Of(t.class)].PacketSize
	case queue.Policy != nil:
		return queue.PacketSize
	default:
		return queue.Buffer
	}
}

// checksOf lists every check of a result and of its scenarios.
func checksOf(planned *result.Result, scenario string) []result.Binding {
	var checks []result.Binding
	for _, name := range slices.Sorted(maps.Keys(planned.Objectives)) {
		for _, check := range planned.Objectives[name].Checks {
			checks = append(checks, result.Binding{Objective: name, Scenario: scenario, Check: check})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(planned.Scenarios)) {
		checks = append(checks, checksOf(planned.Scenarios[name], name)...)
	}
	return checks
}
