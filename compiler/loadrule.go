package compiler

import (
	"math"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/spec"
)

// shortestLoadInterval returns the longest slot that keeps apart the intervals of every percentile of load.
func shortestLoadInterval(model *spec.Model, all []*measurement.Series) time.Duration {
	shortest, byStep := time.Duration(math.MaxInt64), false
	for _, o := range model.Objectives {
		if o.Load.Interval > 0 {
			shortest = min(shortest, measurement.Duration(o.Load.Interval))
		}
		byStep = byStep || o.Load.Percentile > 0 && o.Load.Interval == 0
	}
	for _, s := range all {
		if byStep && s.Kind != spec.EventsTrace {
			shortest = min(shortest, s.Resolution)
		}
	}
	return shortest
}

// checkLoadRule checks that a source's data resolves the interval of a percentile of load. It
// reports whether it added a diagnostic.
func checkLoadRule(rule spec.LoadRule, source *Source, slot float64, diags *spec.Diagnostics) bool {
	const jitter = 1.01 // of a poller's clock
	step, length := 0.0, math.Inf(1)
	switch t := source.Traffic.(type) {
	case *Trace:
		if source.Average != nil {
			step = slot
			break
		}
		step, length = max(t.Step, slot), slot*float64(len(t.Volumes))
		if t.Step == 0 && rule.Interval == 0 {
			diags.Errorf(rule.Range, "Percentile without an interval",
				"%s lists packets or events, so it has no step over which to take each load. Add a line such as load_interval = \"1s\".", t.File)
			return true
		}
	case *Histogram, *Distribution:
		step = slot
	}
	if l := source.Levels(); l != nil {
		step, length = l.Resolution, l.Step*float64(l.End-l.First)
	}
	switch {
	case rule.Interval > 0 && rule.Interval*jitter < step:
		diags.Errorf(rule.Range, "Interval finer than the data",
			"source.%s is known in steps of %s, which hide its load over %s. Give a load_interval of a step or more, or finer data.",
			source.Name, spec.Seconds.Format(step), spec.Seconds.Format(rule.Interval))
	case rule.Interval > length*jitter:
		diags.Warnf(rule.Range, "Interval longer than the data",
			"source.%s was measured for %s, so every interval of %s has its mean load. Measure for longer, or give a shorter load_interval.",
			source.Name, spec.Seconds.Format(length), spec.Seconds.Format(rule.Interval))
	default:
		return false
	}
	return true
}
