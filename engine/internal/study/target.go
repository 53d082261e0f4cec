package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// A knob is a kind of value that a [Study] can vary.
type knob string

const (
	rateKnob        knob = "rate"
	bufferKnob      knob = "buffer"
	burstKnob       knob = "burst"
	metricKnob      knob = "metric"
	weightKnob      knob = "weight"
	policeRateKnob  knob = "police.rate"
	policeBurstKnob knob = "police.burst"
	scaleKnob       knob = "scale"
	variableKnob    knob = "var"
	trafficKnob     knob = "traffic"
	slotKnob        knob = "slot"  // no text names it
	flowsKnob       knob = "flows" // nor this
)

// A target is a value of the model that a [Study] varies.
type target struct {
	knob    knob
	name    string
	class   string         // of the policy with that name; "" for any other target
	ofLink  bool           // the name is that of links, not of queues
	unit    spec.Dimension // "" for a plain number
	whole   bool           // it takes only whole numbers
	present float64        // the greatest, if it covers several instances
	queues  []string       // those that it covers, the directions of links included
	links   []string       // those that it covers

	notation spec.Notation // of a buffer or a burst, as the model wrote it
	timed    bool          // that is a time at the link's rate
}

// element returns the queue, the link, the policy or the source that has the value, or the zero address.
func (t target) element() spec.Address {
	switch {
	case t.class != "":
		return spec.Address{Kind: spec.PolicyKind, Name: t.name}
	case t.ofLink:
		return spec.Address{Kind: spec.LinkKind, Name: t.name}
	case t.knob == rateKnob, t.knob == bufferKnob, t.knob == burstKnob:
		return spec.Address{Kind: spec.QueueKind, Name: t.name}
	case t.knob == scaleKnob:
		return spec.Address{Kind: spec.SourceKind, Name: t.name}
	}
	return spec.Address{}
}

func (t target) String() string {
	switch {
	case t.class != "":
		return t.element().String() + ".class." + t.class + "." + string(t.knob)
	case t.element().Kind != "":
		return t.element().String() + "." + string(t.knob)
	case t.knob == variableKnob:
		return "var." + t.name
	default:
		return string(t.knob)
	}
}

// positive reports whether the target cannot be 0.
func (t target) positive() bool {
	return slices.Contains([]knob{rateKnob, burstKnob, metricKnob, weightKnob, policeRateKnob, policeBurstKnob}, t.knob)
}

// covers reports whether the target names an element or its block.
func (t target) covers(name string) bool {
	return name == t.name || strings.HasPrefix(name, t.name+"[")
}

var targetPattern = regexp.MustCompile(`(?s)^(?:queue\.(.+)\.(rate|buffer|burst)|source\.(.+)\.(scale)|(var)\.(.+)|(traffic)|` +
	`policy\.([^.\[]+(?:\[.*\])?)\.(?:class(?:es)?\.)?(.+)\.(weight|buffer|police\.rate|police\.burst)|link\.(.+)\.(rate|buffer|metric))$`)

// target finds what a text names in a model that compiles.
func (s *Bench) target(ctx context.Context, text string) (target, error) {
	match := targetPattern.FindStringSubmatch(text)
	if match == nil {
		return target{}, fmt.Errorf("%q is not a target: write queue.NAME.rate, queue.NAME.buffer, source.NAME.scale, var.NAME or traffic; "+
			"for a link link.NAME.rate, .buffer or .metric; for a token bucket queue.NAME.burst; or for a class policy.NAME.class.CLASS and then .weight, .buffer, .police.rate or .police.burst", text)
	}
	t := target{
		knob: knob(match[2] + match[4] + match[5] + match[7] + match[10] + match[12]),
		name: requoted(match[1] + match[3] + match[6] + match[8] + match[11]), class: match[9], ofLink: match[11] != "",
	}
	var missing error
	for _, scenario := range s.scenarios() { // an instance may exist in only some of them
		network, err := s.compile(ctx, scenario, nil)
		if err != nil {
			return t, err
		}
		if missing = t.resolve(s.model(scenario).model, network); missing == nil {
			t.whole = t.whole || t.knob == variableKnob && s.counts(t)
			err = s.reconcileScenarios(ctx, &t)
			return t, err
		}
	}
	return t, missing
}

// requoted restores the quotes that a shell strips from tor["a"].
func requoted(name string) string {
	block, key, isInstance := strings.Cut(name, "[")
	key, closed := strings.CutSuffix(key, "]")
	if _, err := strconv.Atoi(key); !isInstance || !closed || err == nil || strings.HasPrefix(key, `"`) {
		return name
	}
	return block + "[" + strconv.Quote(key) + "]"
}

// resolve fills in what the model says of the target.
func (t *target) resolve(model *spec.Model, network *compiler.Network) error {
	if t.class != "" {
		return t.resolveClass(model, network)
	}
	if t.ofLink {
		return t.resolveLinks(network)
	}
	var known []string
	found := false
	switch t.knob {
	case trafficKnob:
		t.present, found = 1, true
	case variableKnob:
		if t.present, found = model.Numbers[t.name]; !found {
			return fmt.Errorf("the model has no variable %q whose value is a number.%s", t.name, spec.Suggest(t.name, slices.Sorted(maps.Keys(model.Numbers))))
		}
	case scaleKnob:
		for _, source := range model.Sources {
			known = append(known, source.Name)
			if t.covers(source.Name) {
				t.present, found = max(t.present, source.Scale), true
			}
		}
	default:
		compiled := queuesByName(network)
		for _, queue := range model.Queues {
			known = append(known, queue.Name)
			if t.covers(queue.Name) {
				found = true
				if t.knob != bufferKnob && queue.Rate == 0 {
					return fmt.Errorf("queue.%s has a service or service_time block and no rate: put a variable in that block, and name var.NAME", queue.Name)
				}
				t.add(queue, compiled[queue.Name])
			}
		}
	}
	if !found {
		return t.unknown(known)
	}
	return nil
}

// unknown returns the error for a target that is none of some elements, nor one of their blocks.
func (t *target) unknown(elements []string) error {
	names := slices.Clone(elements)
	for _, name := range elements {
		block, _, _ := strings.Cut(name, "[")
		names = append(names, block)
	}
	return fmt.Errorf("%s names nothing in the model.%s", t, spec.Suggest(t.name, slices.Compact(names)))
}

// add makes the target cover one more queue. The first decides the unit.
func (t *target) add(declared *spec.Queue, compiled *compiler.Queue) {
	if t.queues = append(t.queues, declared.Name); len(t.queues) == 1 {
		switch {
		case t.knob == rateKnob:
			t.unit = spec.BitsPerSecond
		case t.knob == burstKnob:
			t.unit = spec.Bits
		case declared.Buffer.Dimension == spec.Packets, compiled.Packets != nil, compiled.Sizeless:
			t.unit, t.whole = spec.Packets, true
		default:
			t.unit = spec.Bits
		}
	}
	if t.knob == bufferKnob {
		t.note(compiled.BufferWritten, compiled.Service.MeanRate(), compiled)
	}
	switch {
	case t.knob == rateKnob:
		t.present = max(t.present, declared.Rate)
	case t.knob == burstKnob:
		t.present = max(t.present, declared.Burst)
		t.note(declared.BurstWritten, declared.Rate, compiled)
	case t.unit == spec.Bits && compiled.Policy != nil: // it is the buffer of each class that names none
		t.present = max(t.present, declared.Buffer.Value*map[spec.Dimension]float64{spec.Bits: 1, spec.Seconds: compiled.Service.MeanRate(), spec.Packets: compiled.PacketSize}[declared.Buffer.Dimension])
	case t.unit == spec.Bits:
		t.present = max(t.present, compiled.Buffer)
	case compiled.Packets != nil:
		t.present = max(t.present, compiled.Packets.Places)
	case declared.Buffer.Dimension == spec.Packets, math.IsInf(declared.Buffer.Value, 1):
		t.present = max(t.present, declared.Buffer.Value)
	}
}

// counts reports whether the model refuses fractions of a variable, as it does
// of one that gives a number of copies.
func (s *Bench) counts(t target) bool {
	refused := func(value float64) bool {
		_, diags := s.Load(s.Scenario, map[string]float64{t.name: value})
		return diags.HasErrors()
	}
	const fraction = 0.3711 // no small multiple of it is whole
	return t.present == math.Round(t.present) && refused(t.present+fraction) && refused(t.present-fraction)
}

// parse reads a value of the target as a model would spell it.
func (t target) parse(text string) (spec.Quantity, error) {
	switch t.knob {
	case rateKnob, policeRateKnob:
		return parsePositive(text, spec.BitsPerSecond, "a rate")
	case burstKnob, policeBurstKnob:
		return parsePositive(text, spec.Bits, "a burst")
	case bufferKnob:
		return spec.ParseQuantity(text, spec.Bits, spec.Seconds, spec.Packets)
	default:
		value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		switch {
		case err != nil, !(math.Abs(value) <= 1e21):
			err = fmt.Errorf("%q is not a number, or is far too large", text)
		case t.knob == weightKnob && (value < spec.LeastWeight || value > spec.GreatestWeight):
			err = fmt.Errorf("%q is not a weight from %s to %s", text, digits.Text(spec.LeastWeight), digits.Text(spec.GreatestWeight))
		case t.knob == metricKnob && (value < spec.LeastMetric || value > spec.GreatestMetric):
			err = fmt.Errorf("%q is not a metric from %s to %s", text, digits.Text(spec.LeastMetric), digits.Text(spec.GreatestMetric))
		case t.knob != variableKnob && (value < 0 || value > greatestScale):
			err = fmt.Errorf("%q is not a factor from 0 to %s", text, digits.Text(greatestScale))
		}
		return spec.Quantity{Value: value}, err
	}
}

func parsePositive(text string, unit spec.Dimension, noun string) (spec.Quantity, error) {
	quantity, err := spec.ParseQuantity(text, unit)
	if err == nil && quantity.Value == 0 {
		err = errors.New(noun + " is above 0")
	}
	return quantity, err
}

const greatestScale = 1e12
