package compiler

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// compileObjectives resolves the target of each objective, and gives the mesh those on links and demands.
// An objective on a class may need a path that carries only that class; it returns those paths too.
func compileObjectives(t *topology) (all []*Objective, classPaths []*Path) {
	classes := &classResolver{topology: t, inSources: t.sourceClasses(), made: map[classAt]*Path{}}
	objectives := index(t.diags, "objective", t.model.Objectives,
		func(o *spec.Objective) (spec.Declaration, *Objective) {
			return o.Declaration, &Objective{Objective: *o}
		})
	for _, name := range natural.Keys(objectives) {
		objective := objectives[name].compiled
		if t.mesh.addObjective(objective.Objective) {
			continue
		}
		switch target := objective.Target; target.Kind {
		case spec.QueueKind:
			objective.Queue = t.resolveQueue(target)
			objective.Queues = []*Queue{objective.Queue}
		case spec.PathKind:
			if objective.Path = t.paths[target.Name].compiled; objective.Path == nil {
				t.undeclared(target)
				break
			}
			for _, hop := range objective.Path.Hops {
				objective.Queues = append(objective.Queues, hop.Queue)
			}
		case spec.SourceKind:
			if objective.Source = t.sources[target.Name].compiled; objective.Source == nil {
				t.undeclared(target)
				break
			}
			objective.Queues = t.queuesReached(objective.Source)
			if len(objective.Queues) == 0 && !t.model.Incomplete {
				t.diags.Errorf(target.Range, "Source without a queue", "%s reaches no queue, so it has no loss or delay to limit. Name it in the input of a queue.", target)
			}
		default:
			t.wrongKind(target, "An objective sets limits on a queue, a link, a path or a source.")
		}
		checkConsecutiveLosses(objective, t.diags)
		if objective.Class != "" && len(objective.Queues) > 0 {
			classes.resolve(objective)
		}
		all = append(all, objective)
	}
	return all, classes.paths
}

// A classResolver narrows objectives to their classes.
type classResolver struct {
	*topology
	inSources []string
	made      map[classAt]*Path
	paths     []*Path
}

type classAt struct {
	target spec.Address
	class  string
}

func (r *classResolver) resolve(o *Objective) {
	first := o.Queues[0]
	switch {
	case o.Source != nil:
		refuseClassOfSource(o.Objective, r.diags)
		return
	case first == nil || r.model.Incomplete:
		return
	}
	if class := first.Policy.reachedClass(o.Class); o.Queue != nil && class != nil {
		o.PolicyClass = class
		return
	}
	at := classAt{o.Target.Address(), o.Class}
	if r.made[at] == nil {
		if !r.checkTraffic(o) {
			return
		}
		path := &Path{Declaration: first.Declaration, Hops: []Hop{{first, first.In}}}
		if o.Path != nil {
			path = new(*o.Path)
		}
		path.Class = o.Class
		r.made[at], r.paths = path, append(r.paths, path)
	}
	o.Queue, o.Path = nil, r.made[at]
}

func refuseClassOfSource(o spec.Objective, diags *spec.Diagnostics) {
	diags.Errorf(o.ClassRange, "Class of a source", "All the traffic of %s has one class. Remove class, or name a queue, a link or a path as the target.", o.Target)
}

// checkTraffic reports whether a source of an objective's class reaches all its queues. A limit on no traffic would always pass.
func (r *classResolver) checkTraffic(o *Objective) bool {
	if !slices.Contains(r.inSources, o.Class) {
		r.diags.Errorf(o.ClassRange, "Class without traffic", "No source has class = %q.%s", o.Class,
			cmp.Or(suggestClass(o.Class, r.inSources), " Give a source that class, or remove this line."))
		return false
	}
	for source := range r.sourcesUpstream(o.Queues[0]) {
		if source.Class != o.Class {
			continue
		}
		reached := r.queuesReached(source)
		if !slices.ContainsFunc(o.Queues, func(q *Queue) bool { return !slices.Contains(reached, q) }) {
			return true
		}
	}
	r.diags.Errorf(o.ClassRange, "Class without traffic", "No source of class %q passes through %s. Name another class, or another target.", o.Class, o.Target)
	return false
}

func checkConsecutiveLosses(objective *Objective, diags *spec.Diagnostics) {
	for _, limit := range objective.Limits {
		otherMethod := objective.Queue != nil && objective.Queue.Method != "" && objective.Queue.Method != spec.PacketMethod
		if limit.Criterion == spec.MaxConsecutiveLosses && (otherMethod || objective.Path != nil || objective.Source != nil || objective.Class != "") {
			diags.Errorf(limit.Range, "Not a packet queue",
				"Consecutive losses are known only in a queue that the packet method solves, and %s is not one. Name a queue that is fed straight by a poisson, mmpp, map or renewal source, or use max_loss.",
				objective.Target)
		}
	}
}
