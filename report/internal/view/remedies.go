package view

import (
	"fmt"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// RemedyText writes a remedy as the lines to put in a model.
func RemedyText(r engine.Remedy) string {
	text := Assignment(r.Target, r.Value, r.Unit)
	if note := NeedText(r.Value, r.Need, r.Parallel); note != "" {
		text += " (" + note + ")"
	}
	const maxWith = 8
	for _, other := range r.With[:min(len(r.With), maxWith)] {
		text += " and " + RemedyText(other)
	}
	if len(r.With) > maxWith {
		text += " and " + Counted(len(r.With)-maxWith, "more upgrade")
	}
	return text
}

// NeedText sets the need beside a rate that can be bought. It is "" for any other value.
func NeedText(value, need float64, parallel *engine.Parallel) string {
	switch {
	case parallel != nil:
		return fmt.Sprintf("%s, as no one rate covers the need of %s", ParallelText(parallel), spec.BitsPerSecond.Format(need))
	case need > 0 && need < value:
		return "the need is " + spec.BitsPerSecond.Format(need)
	}
	return ""
}

// ParallelText counts links in parallel.
func ParallelText(p *engine.Parallel) string {
	return fmt.Sprintf("%s × %s in parallel", human.Count(p.Count), exactRate(p.Rate))
}

// Assignment writes a value of a target so that it can be pasted into a model.
func Assignment(target string, value float64, unit spec.Dimension) string {
	if unit == "" {
		return target + " = " + Amount(value, unit)
	}
	if unit == spec.BitsPerSecond {
		return fmt.Sprintf("%s = %q", target, exactRate(value))
	}
	return fmt.Sprintf("%s = %q", target, Amount(value, unit))
}

// exactRate keeps all the digits of a rate, as one that can be bought may have many, such as 155.52 Mb/s.
func exactRate(rate float64) string {
	size, unit := spec.BitsPerSecond.Scale(rate)
	return fmt.Sprintf("%.10g %s", rate/size, unit)
}

// Amount writes a value of a target.
func Amount(value float64, unit spec.Dimension) string {
	if unit == "" {
		return human.Number(value)
	}
	if unit == spec.Packets && value == 1 {
		return "1 packet"
	}
	return unit.Format(value)
}
