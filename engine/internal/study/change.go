package study

import (
	"slices"

	"github.com/qnet/qnet/spec"
)

// A change gives a target a value.
type change struct {
	target
	value float64
}

func slotOf(seconds float64) change { return change{target{knob: slotKnob}, seconds} }

func linkRate(name string, present, rate float64) change {
	return change{target{knob: rateKnob, name: name, ofLink: true, unit: spec.BitsPerSecond, present: present}, rate}
}

func (c change) written() string { return c.notation.Format(c.value) }

func overridesOf(changes []change) map[string]float64 {
	overrides := map[string]float64{}
	for _, c := range changes {
		if c.knob == variableKnob {
			overrides[c.name] = c.value
		}
	}
	return overrides
}

// apply edits a shallow copy of a model, and leaves alone what it shares with the original.
func (c change) apply(model *spec.Model) {
	if c.class != "" {
		model.Policies = edited(model.Policies, c.applyToClass)
		return
	}
	if c.ofLink {
		c.applyToLinks(model)
		return
	}
	switch c.knob {
	case rateKnob, bufferKnob, burstKnob:
		model.Queues = edited(model.Queues, func(queue *spec.Queue) {
			switch {
			case !c.covers(queue.Name):
			case c.knob == rateKnob:
				queue.Rate = c.value
			case c.knob == burstKnob:
				queue.Burst, queue.BurstWritten = c.value, c.written()
			default:
				queue.Buffer, queue.BufferWritten = spec.Quantity{Value: c.value, Dimension: c.unit}, c.written()
			}
		})
	case scaleKnob, trafficKnob:
		model.Sources = edited(model.Sources, func(source *spec.Source) {
			if c.knob == trafficKnob {
				source.Scale *= c.value
			} else if c.covers(source.Name) {
				source.Scale = c.value
			}
		})
	case flowsKnob:
		model.Sources = edited(model.Sources, func(source *spec.Source) {
			if _, measured := source.Traffic.(*spec.Trace); measured && source.Bursts != nil && source.Bursts.Like == nil {
				source.Bursts = nil
			}
		})
	case slotKnob:
		model.Settings.Slot = c.value
	default: // a variable was set when the model was loaded
	}
}

// applyToLinks copies only the links that it edits, since a long list of changes may each edit one.
func (c change) applyToLinks(model *spec.Model) {
	model.Links = slices.Clone(model.Links)
	for i, link := range model.Links {
		if !c.covers(link.Name) {
			continue
		}
		link = new(*link)
		model.Links[i] = link
		switch c.knob {
		case rateKnob:
			link.Rate = c.value
		case metricKnob:
			link.Metric = min(max(c.value, spec.LeastMetric), spec.GreatestMetric)
		default:
			link.Buffer, link.BufferWritten = spec.Quantity{Value: c.value, Dimension: c.unit}, c.written()
		}
	}
}

// applyToClass edits a copy of a policy. The default class is added if it was only implied.
func (c change) applyToClass(policy *spec.Policy) {
	if !c.covers(policy.Name) {
		return
	}
	policy.Classes = slices.Clone(policy.Classes)
	at := slices.IndexFunc(policy.Classes, func(class spec.Class) bool { return class.Name == c.class })
	if at < 0 && c.class == spec.DefaultClass {
		at, policy.Classes = len(policy.Classes), append(policy.Classes, spec.Class{Name: c.class, Range: policy.Range, BufferRange: policy.Range, Weight: 1})
	}
	if at < 0 {
		return
	}
	switch class := &policy.Classes[at]; {
	case c.knob == weightKnob:
		class.Weight = min(max(c.value, spec.LeastWeight), spec.GreatestWeight)
	case c.knob == bufferKnob:
		class.Buffer, class.BufferWritten = &spec.Quantity{Value: c.value, Dimension: c.unit}, c.written()
	case class.Police == nil:
	case c.knob == policeRateKnob:
		class.Police = &spec.Policer{Rate: c.value, Burst: class.Police.Burst, BurstRange: class.Police.BurstRange}
	default:
		class.Police = &spec.Policer{Rate: class.Police.Rate, Burst: c.value, BurstRange: class.Police.BurstRange, BurstWritten: c.written()}
	}
}

// edited returns an edited copy of each block.
func edited[T any](blocks []*T, edit func(*T)) []*T {
	copies := make([]*T, len(blocks))
	for i, block := range blocks {
		copies[i] = new(*block)
		edit(copies[i])
	}
	return copies
}
