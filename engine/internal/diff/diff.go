// Package diff finds what changed between two results.
//
// Each element is reduced to its [facts]: the attributes that the model gave it, its figures and
// its verdict. An attribute has changed if it differs at all, and a figure if it has moved by more
// than its precision.
package diff

import (
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// Results compares two results. A nil baseline is a model that did not exist.
func Results(before, after *result.Result) *result.Difference {
	if before == nil {
		before = &result.Result{}
	}
	d := &result.Difference{Before: before.Verdict, Changes: append([]result.Change{}, diffNetworks(before, after)...)}
	type element struct{ address, from string }
	common := map[element]result.Change{}
	for _, c := range d.Changes {
		common[element{c.Address, c.From}] = c
	}
	d.Changes = append(d.Changes, diffElements("scenario", before.Scenarios, after.Scenarios, func(r *result.Result) facts { return facts{verdict: r.Verdict} })...)
	for _, scenario := range slices.Sorted(maps.Keys(after.Scenarios)) {
		if before.Scenarios[scenario] == nil {
			continue
		}
		for _, c := range diffNetworks(before.Scenarios[scenario], after.Scenarios[scenario]) {
			// A change that was listed for the model as it stands is not repeated for a scenario.
			said := common[element{c.Address, c.From}]
			c.Attributes = list.Filter(c.Attributes, func(e result.Edit) bool { return !slices.Contains(said.Attributes, e) })
			c.Scenario = scenario
			if !slices.ContainsFunc(c.Attributes, isRoute) {
				c.Route = nil
			}
			if c.Action == result.Changed && differs(c) || c.Action != result.Changed && (c.Action != said.Action || c.After != said.After) {
				d.Changes = append(d.Changes, c)
			}
		}
	}
	return d
}

func differs(c result.Change) bool {
	return len(c.Attributes)+len(c.Figures)+len(c.Worst) > 0 || c.Before != c.After
}

func diffNetworks(before, after *result.Result) []result.Change {
	var changes []result.Change
	reslotted := before.SlotSeconds != after.SlotSeconds
	settings := func(r *result.Result) (f facts) {
		if before.Slotted() && after.Slotted() {
			f.attributes = append(f.attributes, quantity("slot", r.SlotSeconds, spec.Seconds))
		}
		if len(before.Links) > 0 && len(after.Links) > 0 {
			f.attributes = append(f.attributes, quantity("failures", float64(len(r.Failures)), ""))
		}
		return f
	}
	if c := compareFacts("model", settings(before), settings(after)); differs(c) {
		changes = append(changes, c)
	}
	return slices.Concat(changes,
		diffElements("node", before.Nodes, after.Nodes, nodeFacts),
		diffElements("link", before.Links, after.Links, linkFacts),
		diffSources(before, after, reslotted),
		diffElements("splitter", before.Splitters, after.Splitters, splitterFacts),
		diffElements("queue", before.Queues, after.Queues, queueFacts),
		diffElements("queue", classesOf(before), classesOf(after), classFacts),
		diffDirections(before.Links, after.Links),
		diffElements("path", before.Paths, after.Paths, pathFacts),
		diffElements("objective", before.Objectives, after.Objectives, objectiveFacts),
	)
}

// diffSources compares a source's figures only if an objective judges them or if it takes
// other links, since they mostly repeat those of its queues.
func diffSources(before, after *result.Result, reslotted bool) []result.Change {
	was, is, routes := sourceFacts(before, reslotted), sourceFacts(after, reslotted), map[string]*result.Reroute{}
	for name, now := range after.Sources {
		then := before.Sources[name]
		if then == nil || then.Demand == nil || now.Demand == nil || routeText(then.Demand.Route, true) == routeText(now.Demand.Route, true) {
			continue
		}
		routes["source."+name] = &result.Reroute{Before: then.Demand.Route, After: now.Demand.Route}
		if then.Figures != nil && now.Figures != nil {
			was[name].figures, is[name].figures = *then.Figures, *now.Figures
		}
	}
	changes := diffElements("source", was, is, func(f *facts) facts { return *f })
	for i := range changes {
		changes[i].Route = routes[changes[i].Address]
	}
	return changes
}

func diffElements[E any](kind string, before, after map[string]*E, describe func(*E) facts) []result.Change {
	names := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
	slices.Sort(names)
	var changes []result.Change
	for _, name := range slices.Compact(names) {
		address, was, is := kind+"."+name, before[name], after[name]
		switch {
		case was == nil:
			changes = append(changes, result.Change{Address: address, Action: result.Added, After: describe(is).verdict})
		case is == nil:
			changes = append(changes, result.Change{Address: address, Action: result.Removed, Before: describe(was).verdict})
		default:
			if c := compareFacts(address, describe(was), describe(is)); differs(c) {
				changes = append(changes, c)
			}
		}
	}
	return changes
}
