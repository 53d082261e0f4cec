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
		case spec.QueueKind:
			objective.Queue = c.resolveQueue(target)
		case spec.PathKind:
			if objective.Path = c.paths[target.Name].compiled; objective.Path == nil {
				c.undeclared(target)
			}
		default:
			c.wrongKind(target, "An objective sets limits on a queue or a path.")
		}
		c.network.Objectives = append(c.network.Objectives, objective)
	}
}
