package compiler

import "github.com/qnet/qnet/spec"

func (c *compilation) compileObjectives() {
	objectives := index(c, "objective", c.model.Objectives,
		func(o *spec.Objective) (spec.Declaration, *Objective) {
			return o.Declaration, &Objective{Objective: *o}
		})
	for _, name := range names(objectives) {
		objective := objectives[name].compiled
		switch target := objective.Target; target.Kind {
		case "":
			continue // the reference was unreadable, and has been reported
		case spec.QueueKind:
			objective.Queue = c.queues[target.Name].compiled
		case spec.PathKind:
			objective.Path = c.paths[target.Name].compiled
		case spec.SourceKind, spec.SplitterKind:
		}
		if objective.Queue == nil && objective.Path == nil || objective.Target.Output != "" {
			c.unknown(objective.Target, "a queue or a path", append(addresses(spec.QueueKind, c.queues), addresses(spec.PathKind, c.paths)...))
		}
		c.network.Objectives = append(c.network.Objectives, objective)
	}
}
