package compiler

import (
	"slices"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// checkTrafficOf checks each objective against the traffic at the queues that it covers, and marks those that judge a best case.
func checkTrafficOf(t *topology, objectives []*Objective, drains map[*Queue]float64, slot float64) {
	if t.diags.HasErrors() {
		return
	}
	reported := map[spec.Range]bool{} // the instances of a block are reported once
	check := func(o spec.Objective, sources []*Source) {
		if o.Load.Percentile > 0 && !reported[o.Load.Range] {
			reported[o.Load.Range] = slices.ContainsFunc(sources, func(s *Source) bool { return checkLoadRule(o.Load, s, slot, t.diags) })
		}
		if o.Period == spec.BusyHour && !reported[o.PeriodRange] {
			reported[o.PeriodRange] = slices.ContainsFunc(sources, func(s *Source) bool { return checkBusyHour(o, s, slot, t.diags) })
		}
	}
	covering := map[Node][]*Objective{}
	for _, o := range objectives {
		for _, queue := range o.Queues {
			covering[queue] = append(covering[queue], o)
		}
	}
	if len(covering) > 0 {
		t.followSources(func(node Node, reaching []portion) {
			if covering[node] == nil {
				return
			}
			sources := list.Map(reaching, func(p portion) *Source { return p.source })
			// A constant beside other traffic is usually meant to be steady. Where a queue has only constants,
			// they usually stand for averages.
			even := len(sources) > 0 && !slices.ContainsFunc(sources, func(s *Source) bool { return !isPlainConstant(s) }) ||
				slices.ContainsFunc(sources, func(s *Source) bool { return hidesBursts(s, drains[node.(*Queue)]) })
			for _, o := range covering[node] {
				check(o.Objective, sources)
				o.BestCase = o.BestCase || even && dependsOnBursts(o.Objective)
			}
		})
	}
	demands := list.Map(t.mesh.Demands, func(d *Demand) *Source { return d.Source }) // a failure can take any of them anywhere
	even := list.Map(demands, func(s *Source) bool { return isPlainConstant(s) || hidesBursts(s, 0) })
	anywhere := len(t.mesh.Failures) > 0 && slices.Contains(even, true)
	evenAt := func(port int) bool {
		return slices.ContainsFunc(t.mesh.users[port], func(d int) bool { return even[d] })
	}
	type rule struct {
		load   spec.LoadRule
		period spec.Period
		at     spec.Range
	}
	checked := map[rule]bool{} // the instances of a block mostly share theirs
	for _, o := range t.mesh.Objectives {
		if r := (rule{o.Load, o.Period, o.PeriodRange}); !checked[r] {
			checked[r] = true
			check(o.Objective, demands)
		}
		ports := o.Ports
		if ports == nil {
			ports = list.Map(t.mesh.Routing.Legs[o.Demand], func(leg Leg) int { return leg.Port })
		}
		o.BestCase = dependsOnBursts(o.Objective) && (anywhere && o.During != spec.DuringNormal || slices.ContainsFunc(ports, evenAt))
	}
}

// dependsOnBursts reports whether an objective limits more than the load, which averages give in full.
func dependsOnBursts(o spec.Objective) bool {
	return slices.ContainsFunc(o.Limits, func(l spec.Limit) bool { return l.Criterion != spec.MaxLoad && l.Criterion != spec.MaxUtilization })
}

// isPlainConstant reports whether a source is one even rate, not a number of streams.
func isPlainConstant(s *Source) bool {
	return s.Type == "constant" && s.Average == nil && s.Copies == 1 && !s.HasPackets()
}

// hidesBursts reports whether a source is averages over times much longer than a buffer takes to drain, with nothing put back.
func hidesBursts(s *Source, drain float64) bool {
	if s.Average != nil {
		return s.Bursts() == nil
	}
	trace, measured := s.Traffic.(*Trace)
	return measured && trace.Step >= 1 && (drain > 0 && trace.Step > coarseData*drain || drain == 0 && trace.Step >= shortestAverage.Seconds())
}

// checkBusyHour refuses the busy hour of a trace that is replayed whole though it lasts several hours.
// It reports whether it added an error.
func checkBusyHour(o spec.Objective, source *Source, slot float64, diags *spec.Diagnostics) bool {
	const aboutAnHour = 1.1 * 3600
	trace, measured := source.Traffic.(*Trace)
	if !measured || source.Average != nil || slot*float64(len(trace.Volumes)) < aboutAnHour {
		return false
	}
	diags.Errorf(o.PeriodRange, "Busy hour of a fine trace",
		"The busy hour is found in averages over a minute or more, and in those with bursts. %s is finer, and is replayed whole. Remove period, and select the hour with from and to.", trace.File)
	return true
}
