package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// resolveClass fills in what the model says of a target that belongs to a class of a policy.
func (t *target) resolveClass(model *spec.Model, network *compiler.Network) error {
	var policies, classes []string
	for _, policy := range model.Policies {
		policies = append(policies, policy.Name)
	}
	if !slices.ContainsFunc(policies, t.covers) {
		return t.unknown(policies)
	}
	for _, queue := range queuesOf(network) {
		if queue.Policy == nil || !t.covers(queue.Policy.Name) {
			continue
		}
		for _, class := range queue.Policy.Classes {
			classes = append(classes, class.Name)
			if class.Name != t.class {
				continue
			}
			if err := t.addClass(queue, class); err != nil {
				return err
			}
		}
	}
	switch {
	case classes == nil:
		return fmt.Errorf("no queue or link has %s, so %s changes nothing", t.element(), t)
	case t.queues == nil:
		return fmt.Errorf("%s has no class %q.%s", t.element(), t.class, spec.Suggest(t.class, classes))
	}
	return nil
}

// addClass makes the target cover a class at one more queue. The first decides the unit.
func (t *target) addClass(queue *compiler.Queue, class *compiler.Class) error {
	t.queues = append(t.queues, queue.Name)
	var present float64
	switch {
	case t.knob == weightKnob && class.Priority != nil:
		return fmt.Errorf("class %q has a priority and no weight: vary its buffer or its police.rate", t.class)
	case t.knob == weightKnob:
		present = class.Weight
	case t.knob == bufferKnob:
		if len(t.queues) == 1 {
			t.unit, t.whole = spec.Bits, class.Places > 0 || queue.Sizeless
		}
		present = class.Buffer
		if t.whole {
			t.unit, present = spec.Packets, cmp.Or(class.Places, math.Floor(class.Buffer/class.PacketSize))
		}
		t.note(class.BufferWritten, queue.Service.MeanRate(), queue)
	case class.Police == nil:
		return fmt.Errorf("class %q has no police block: add one, with a rate and a burst", t.class)
	case t.knob == policeRateKnob:
		t.unit, present = spec.BitsPerSecond, class.Police.Rate
	default:
		t.unit, present = spec.Bits, class.Police.Burst
		t.note(class.Police.BurstWritten, class.Police.Rate, queue)
	}
	t.present = max(t.present, present)
	return nil
}

// classUnder returns the class of the traffic that an objective judges, or "" if it judges that of all classes.
func classUnder(planned *result.Result, objective string) string {
	o := planned.Objectives[objective]
	if o.Element.Kind == spec.SourceKind {
		return cmp.Or(planned.Sources[o.Element.Name].Class, spec.DefaultClass)
	}
	return o.Class
}

// figuresFor returns those that some class of traffic has at a queue.
func figuresFor(q *result.Queue, class string) result.Figures {
	if c := q.ClassOf(class); c != nil {
		return c.Figures
	}
	return q.Figures
}
