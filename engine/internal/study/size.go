package study

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// Size finds, to 1%, the least rate, buffer, burst or weight, the least value of a variable that helps as it
// grows, or the greatest value of any other target, at which a plan passes. It tries no value below 0.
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
	if !t.ofLink || !t.isRate() {
		return sizeTarget(ctx, s, network, t)
	}
	links, err := upgradesFor(ctx, s, nil, s.scenarios()...)
	if err != nil {
		return nil, err
	}
	sizing := t.label(&result.Sizing{Outcome: result.Unreachable, Least: true, Binding: links.blocked})
	if len(links.blocked) > 0 {
		sizing.Obstacle = links.obstacles[links.blocked[0].Objective]
	} else if sizing, err = sizeTarget(ctx, s, network, t); err != nil {
		return nil, err
	}
	sizing.Upgrades = links.upgrades()
	return sizing, nil
}

// sizeTarget finds one value for all that a target covers.
func sizeTarget(ctx context.Context, s *Bench, network *compiler.Network, t target) (sizing *result.Sizing, err error) {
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
		if queue := queuesByName(network)[t.queues[0]]; queue != nil && queue.Service != nil {
			link, offered = queue.Service.MeanRate(), offeredRates(network)[queue]
		}
	}
	if t.ofLink && network.Mesh != nil {
		link, offered = busiestPort(network.Mesh, t)
	}
	start := t.neutralStart(link, offered)
	replays := s.replaySearch(ctx, network, t, start)
	if replays == nil && search.at(start).refused() {
		start = t.start(link)
	}
	if t.knob == variableKnob || t.knob == metricKnob {
		toward = cmp.Or(replays, search).wayOfVariable(start)
	}
	if replays != nil {
		sizing = search.adopt(replays, start, toward)
	}
	if sizing == nil {
		replays = nil
		if sizing, err = search.run(start, toward, s.Options.ObserveSlots >= 0); err != nil {
			return nil, err
		}
	}
	sizing.Least = toward == down
	if sizing.Outcome != result.Found {
		return sizing, nil
	}
	found := search.at(*sizing.Value)
	if t.knob == bufferKnob && limitsDelay(found) || (t.knob == variableKnob || t.knob == metricKnob) && toward == down && search.failsAbove(found) {
		if last, beyond := search.edge(found, up); beyond != nil && !beyond.refused() {
			sizing.Until = &last.value
		}
	}
	sizing.PacketBits = s.packetBits(ctx, t)
	safe := &marginSearch{bench: s, search: search, replays: replays, start: start, value: found.value, toward: toward}
	if err := safe.addTo(ctx, sizing); err != nil {
		return nil, err
	}
	sizing.SafeOverload = !t.isRate() && toward == down && link > 0 && offered*sizing.SafeMargin >= link
	if rates := s.priceList(); t.isRate() && len(rates) > 0 {
		return sizing, buySized(sizing, search, rates)
	}
	return sizing, search.err
}

// wayOfVariable returns the direction in which the wanted end of a variable's window lies: down if a
// greater value helps, as with a rate, and else up. Where both ends are set by objectives, a greater
// value helps if it mends the present one, or if it is loss that sets only the lower end, as with a buffer.
func (s *search) wayOfVariable(start float64) direction {
	present := s.at(start)
	if present.refused() {
		return up
	}
	if !present.passes() {
		if inside, _ := s.enter(present, down); inside != nil && inside.value > start {
			return down
		}
		return up
	}
	fails := func(_, t *trial) bool { return !t.passes() }
	_, above := s.stride(present, up, fails)
	if above != nil && missesLoss(above) {
		return up
	}
	_, below := s.stride(present, down, fails)
	if below != nil && !below.refused() && (above == nil || above.refused() || missesLoss(below)) {
		return down
	}
	return up
}

func missesLoss(t *trial) bool { return slices.ContainsFunc(t.unmet, isOnLoss) }

// failsAbove reports whether an objective is missed at a value far over one that passes.
func (s *search) failsAbove(inside *trial) bool {
	const far = 100
	return len(s.at(s.target.round(far*inside.value, 3)).unmet) > 0
}

// buySized restates the rates that a search found in those that can be bought.
func buySized(sizing *result.Sizing, s *search, rates priceList) error {
	buy := func(need float64) *upgrade {
		bought, _ := rates.buy([]change{{s.target, need}}, func(changes []change) (bool, error) { return s.at(changes[0].value).passes(), s.err })
		if bought == nil {
			return nil // any error is the search's own
		}
		return &bought[0]
	}
	switch need, bought := *sizing.Value, buy(*sizing.Value); {
	case bought == nil:
		sizing.Outcome, sizing.Value, sizing.Need, sizing.Binding = result.Conflict, nil, &need, s.at(rates.atLeast(need)).unmet
	case bought.parallel != nil:
		sizing.Outcome, sizing.Value, sizing.Need, sizing.Parallel = result.Unreachable, nil, &bought.need, bought.parallel
	default:
		sizing.Value, sizing.Need = &bought.value, &bought.need
	}
	sizing.SafeNeed, sizing.SafeValue = sizing.SafeValue, nil
	if sizing.SafeNeed != nil {
		if safe := rates.atLeast(*sizing.SafeNeed); s.at(safe).passes() {
			sizing.SafeValue, sizing.SafeParallel = &safe, rates.parallel(safe)
		}
	}
	return s.err
}

// label makes a sizing name the target.
func (t target) label(sizing *result.Sizing) *result.Sizing {
	if sizing.Element = t.element(); sizing.Element.Kind != "" {
		sizing.Attribute = string(t.knob)
	}
	sizing.Target, sizing.Unit, sizing.Present = t.String(), t.unit, digits.Finite(t.present)
	sizing.Notation = t.notation
	return sizing
}

// start returns where a search for a remedy begins: at the present value, if that is
// of any use. link is the queue's rate, or 0.
func (t target) start(link float64) float64 {
	if t.present > 0 && !math.IsInf(t.present, 1) {
		return t.round(t.present, 4)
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
	return t.round(value, 2)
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
	switch queue := queuesByName(network)[t.queues[0]]; {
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
