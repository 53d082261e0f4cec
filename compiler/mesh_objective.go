package compiler

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/spec"
)

// addObjective adds an objective to the mesh if its target is a link or a demand, and reports whether it did.
func (b *meshBuilder) addObjective(declared spec.Objective) bool {
	o, source := &MeshObjective{Objective: declared}, b.topology.sources[declared.Target.Name]
	switch target := o.Target; {
	case target.Kind == spec.LinkKind:
		o.Ports = b.portsOf[target.Name]
		if o.Ports == nil {
			b.unknownLink(target)
		}
		b.checkClass(o)
	case target.Kind == spec.SourceKind && source.declared != nil && source.declared.Demand != nil:
		o.Demand = b.demandAt[source.compiled]
		if o.Class != "" {
			refuseClassOfSource(declared, b.diags)
		}
	default:
		if o.During == spec.DuringFailures && target.Kind != "" {
			b.diags.Errorf(o.DuringRange, "Objective without failures", "Only links and demands meet failures, and %s is neither. Remove during, or use a scenario.", target)
		}
		return false
	}
	for _, limit := range o.Limits {
		if limit.Criterion == spec.MaxConsecutiveLosses {
			b.diags.Errorf(limit.Range, "Not a packet queue", "Consecutive losses are not known in a routed network. Use max_loss.")
		}
	}
	if o.During == spec.DuringFailures && len(b.model.Failures) == 0 && len(b.model.Outages) == 0 && !b.model.Incomplete {
		b.diags.Errorf(o.DuringRange, "Objective without failures", "Nothing fails in this model, so the objective would always pass. Add a block such as failures \"single\" { of = \"links\" }, or remove during.")
	}
	b.Objectives = append(b.Objectives, o)
	return true
}

// checkClass reports a class that no demand has. A class whose demands do not cross the link
// is no mistake, as a failure may bring them there.
func (b *meshBuilder) checkClass(o *MeshObjective) {
	if b.classes == nil {
		for _, source := range b.topology.sourceList {
			if b.topology.isDemand(source) {
				b.classes = append(b.classes, source.Class)
			}
		}
		slices.Sort(b.classes)
		b.classes = slices.Compact(b.classes)
	}
	if o.Class != "" && o.Class != spec.DefaultClass && !slices.Contains(b.classes, o.Class) && !b.model.Incomplete {
		b.diags.Errorf(o.ClassRange, "Class without traffic", "No demand has class = %q.%s", o.Class, cmp.Or(suggestClass(o.Class, b.classes), " Give a demand that class, or remove this line."))
	}
}

// Holds reports whether an objective is judged in a state. What a scenario has down counts as a failure.
func (m *Mesh) Holds(o *MeshObjective, r *Routing) bool {
	if len(m.Outage) > 0 || len(r.Failure.Down) > 0 {
		return o.During != spec.DuringNormal
	}
	return o.During != spec.DuringFailures
}
