package report

import (
	"cmp"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// A sweptSubject is something that has figures at the points of a sweep.
type sweptSubject struct {
	key, title string // for programs, and for people
	element    spec.Address
	figures    func(*engine.Result) engine.Figures // empty where it has none
}

// sweptSubjects lists the queues of a result and the directions of its links, each with its classes, and then its paths.
func sweptSubjects(result *engine.Result) (all []sweptSubject) {
	addQueue := func(element spec.Address, key, title string, queue func(*engine.Result) *engine.Queue) {
		of := func(r *engine.Result) *engine.Queue { return cmp.Or(queue(r), &engine.Queue{}) }
		own := []sweptSubject{{key, title, element, func(r *engine.Result) engine.Figures { return of(r).Figures }}}
		for _, class := range view.ClassOrder(of(result)) {
			own = append(own, sweptSubject{key + ".classes." + class, title + " " + class, element, func(r *engine.Result) engine.Figures {
				return cmp.Or(of(r).Classes[class], &engine.Class{}).Figures
			}})
		}
		for _, subject := range own {
			if element.Kind == spec.LinkKind && len(result.Failures) > 0 {
				all = append(all, subject.atWorst())
			}
			all = append(all, subject)
		}
	}
	for _, name := range view.FlowOrder(result) {
		element := spec.Address{Kind: spec.QueueKind, Name: name}
		addQueue(element, element.String(), name, func(r *engine.Result) *engine.Queue { return r.Queues[name] })
	}
	for _, name := range natural.Keys(result.Links) {
		element := spec.Address{Kind: spec.LinkKind, Name: name}
		for _, d := range result.Links[name].Directions {
			addQueue(element, element.String()+"."+d.From+"."+d.To, name+" from "+d.From, func(r *engine.Result) *engine.Queue {
				for _, other := range cmp.Or(r.Links[name], &engine.Link{}).Directions {
					if other.From == d.From && other.To == d.To {
						return &other.Queue
					}
				}
				return nil
			})
		}
	}
	for _, name := range natural.Keys(result.Paths) {
		element := spec.Address{Kind: spec.PathKind, Name: name}
		all = append(all, sweptSubject{element.String(), name, element, func(r *engine.Result) engine.Figures { return view.FiguresOf(r, element) }})
	}
	return all
}

// atWorst returns the subject with its figures over all failures.
func (s sweptSubject) atWorst() sweptSubject {
	return sweptSubject{s.key + ".worst", s.title + " worst", s.element, func(r *engine.Result) engine.Figures {
		worst := engine.Figures{Basis: engine.Estimate, Metrics: map[engine.Metric]engine.Figure{}}
		for metric, w := range s.figures(r).Worst {
			worst.Metrics[metric] = w.Figure
		}
		return worst
	}}
}
