package compiler

import (
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/internal/list"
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

// checkLoadRules reports each percentile of load that the traffic on its target's way cannot give.
func checkLoadRules(t *topology, objectives []*Objective, slot float64) {
	asks := func(o *spec.Objective) bool { return o.Load.Percentile > 0 }
	if t.diags.HasErrors() || !slices.ContainsFunc(t.model.Objectives, asks) {
		return
	}
	checked := map[spec.Range]bool{} // the instances of a block are reported once
	check := func(o spec.Objective, sources []*Source) {
		for _, source := range sources {
			if asks(&o) && !checked[o.Load.Range] {
				checked[o.Load.Range] = checkLoadRule(o.Load, source, slot, t.diags)
			}
		}
	}
	covering := map[Node][]*Objective{}
	for _, o := range objectives {
		for _, queue := range o.Queues {
			covering[queue] = append(covering[queue], o)
		}
	}
	t.followSources(func(node Node, reaching []portion) {
		for _, o := range covering[node] {
			check(o.Objective, list.Map(reaching, func(p portion) *Source { return p.source }))
		}
	})
	demands := list.Map(t.mesh.Demands, func(d *Demand) *Source { return d.Source }) // a failure can take any of them anywhere
	for _, o := range t.mesh.Objectives {
		check(o.Objective, demands)
	}
}

// checkLoadRule reports whether it found fault.
func checkLoadRule(rule spec.LoadRule, source *Source, slot float64, diags *spec.Diagnostics) bool {
	const jitter = 1.01 // of a poller's clock
	step, length := 0.0, math.Inf(1)
	switch t := source.Traffic.(type) {
	case *Trace:
		step, length = max(t.Step, slot), slot*float64(len(t.Volumes))
		if t.Step == 0 && rule.Interval == 0 {
			diags.Errorf(rule.Range, "Percentile without an interval",
				"%s lists packets or events, so it has no step over which to take each load. Add a line such as load_interval = \"1s\".", t.File)
			return true
		}
	case *Histogram, *Distribution:
		step = slot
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
