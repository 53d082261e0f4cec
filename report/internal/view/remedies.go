package view

import (
	"fmt"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// RemedyText writes a remedy as the lines to put in a model.
func RemedyText(r engine.Remedy) string {
	text := Measure{r.Unit, r.Notation}.Assignment(r.Target, r.Value)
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

// A Measure writes the values of a target, in the notation of the model if it has one.
type Measure struct {
	Unit     spec.Dimension
	Notation spec.Notation
}

// Amount writes a value.
func (m Measure) Amount(value float64) string {
	switch written := m.Notation.Format(value); {
	case written != "":
		return written
	case m.Unit == "":
		return human.Number(value)
	case m.Unit == spec.Packets && value == 1:
		return "1 packet"
	}
	return m.Unit.Format(value)
}

// Exact is Amount with all the digits of a rate.
func (m Measure) Exact(value float64) string {
	if m.Unit == spec.BitsPerSecond {
		return exactRate(value)
	}
	return m.Amount(value)
}

// Assignment writes a value of a target so that it can be pasted into a model.
func (m Measure) Assignment(target string, value float64) string {
	if m.Unit == "" {
		return target + " = " + m.Amount(value)
	}
	return fmt.Sprintf("%s = %q", target, m.Exact(value))
}

// exactRate keeps all the digits of a rate, as one that can be bought may have many, such as 155.52 Mb/s.
func exactRate(rate float64) string {
	size, unit := spec.BitsPerSecond.Scale(rate)
	return human.Number(rate/size) + " " + unit
}

// MainBindings returns the few checks that say most of a sizing: the worst of each limit of a block of objectives.
func MainBindings(bindings []engine.Binding) []engine.Binding {
	const maxShown = 3
	worstFirst, seen := slices.Clone(bindings), map[string]bool{}
	sortDescending(worstFirst, func(b engine.Binding) []float64 { return []float64{b.Check.Severity()} })
	distinct := list.Filter(worstFirst, func(b engine.Binding) bool {
		limit := BlockOf(b.Objective) + " " + CheckLabel(b.Check)
		isFirst := !seen[limit]
		seen[limit] = true
		return isFirst
	})
	return distinct[:min(len(distinct), maxShown)]
}
