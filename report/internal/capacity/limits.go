package capacity

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A limit is a check to draw into a chart.
type limit struct {
	engine.Check
	label string
}

const ownLimit = "limit"

// limitsOn returns the least limit of each kind on a queue, a link or a path, for one class or with "" for all.
// One that has none of its own is shown that of a path, a source or a demand whose traffic it carries.
func limitsOn(result *engine.Result, element spec.Address, class string) map[spec.Criterion]limit {
	limits := map[spec.Criterion]limit{}
	for _, name := range natural.Keys(result.Objectives) {
		objective := result.Objectives[name]
		label := limitLabel(result, objective, element, class)
		if label == "" || objective.During == spec.DuringFailures && len(result.Down) == 0 {
			continue
		}
		for _, c := range objective.Checks {
			before, seen := limits[c.Criterion]
			if own := label == ownLimit; !seen || own && before.label != ownLimit || own == (before.label == ownLimit) && c.Limit < before.Limit {
				limits[c.Criterion] = limit{c, label}
			}
		}
	}
	return limits
}

// limitLabel says whose limits those of an objective are, or is "" if they do not bear on an element.
func limitLabel(result *engine.Result, o *engine.Objective, element spec.Address, class string) string {
	target := o.Element
	if target.Kind == spec.SourceKind {
		source := result.Sources[target.Name]
		ofClass := cmp.Or(source.Class, spec.DefaultClass) == class
		switch {
		case element.Kind == spec.QueueKind && slices.Contains(o.Queues, element.Name) && (ofClass || class == "" && result.Queues[element.Name].Policy == ""):
			return "source's limit"
		case element.Kind == spec.LinkKind && source.Demand != nil && result.Links[element.Name].Directions[0].Policy == "" &&
			slices.ContainsFunc(source.Demand.Route, func(leg engine.Leg) bool { return leg.Link == element.Name }):
			return "demand's limit"
		}
		return ""
	}
	switch {
	case o.Class != class:
		return ""
	case target == element:
		return ownLimit
	case element.Kind == spec.QueueKind && target.Kind == spec.PathKind && slices.Contains(result.Paths[target.Name].Through, element.Name):
		return "path's limit"
	}
	return ""
}
