package compiler

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A use is a place where a node names a flow as its input.
type use struct {
	node Node
	at   spec.Range
}

// connect resolves the inputs of every node, and checks that no flow is used twice.
func (t *topology) connect() {
	uses := make([][]use, len(t.flows))
	t.consumers = make([]Node, len(t.flows))
	resolve := func(node Node) (flows []FlowID) {
		for _, reference := range t.declaredInputs(node) {
			if id, ok := t.resolveFlow(reference); ok {
				flows, t.consumers[id] = append(flows, id), node
				uses[id] = append(uses[id], use{node, reference.Range})
			}
		}
		slices.Sort(flows)
		return flows
	}
	for _, name := range natural.Keys(t.queues) {
		queue := t.queues[name].compiled
		queue.In = resolve(queue)
	}
	for _, name := range natural.Keys(t.splitters) {
		splitter := t.splitters[name].compiled
		splitter.In = resolve(splitter)
	}
	for id, uses := range uses {
		if len(uses) > 1 {
			t.reportReuse(t.flows[id], uses)
		}
	}
	if !t.model.Incomplete && !t.diags.HasErrors() {
		for _, source := range t.sourceList {
			if uses[source.Out] == nil && !t.isDemand(source) {
				t.diags.Warnf(source.Range, "Unused source", "source.%s feeds nothing, so no figure includes it. Name it in the input of a queue, or give it from and to.", source.Name)
			}
		}
	}
}

func (t *topology) declaredInputs(node Node) []spec.Reference {
	if queue, ok := node.(*Queue); ok {
		return t.queues[queue.Name].declared.Inputs
	}
	return t.splitters[node.(*Splitter).Name].declared.Inputs
}

// reportReuse reports each place after the first, once for all its instances.
func (t *topology) reportReuse(flow Flow, uses []use) {
	slices.SortStableFunc(uses, func(a, b use) int {
		return cmp.Or(cmp.Compare(a.at.File, b.at.File), cmp.Compare(a.at.Line, b.at.Line), cmp.Compare(a.at.Column, b.at.Column))
	})
	first, _ := describeNode(uses[0].node)
	for rest := uses[1:]; len(rest) > 0; {
		again, n := rest[0], 1
		for n < len(rest) && rest[n].at == again.at {
			n++
		}
		rest = rest[n:]
		if again.node == uses[0].node {
			t.diags.Errorf(again.at, "Flow used twice", "%s is already an input of %s. Name it once; for more traffic, set copies or scale on the source.", flow.Address, first)
			continue
		}
		others, _ := describeNode(again.node)
		if n > 1 {
			others += fmt.Sprintf(" and %d more", n-1)
		}
		t.diags.Errorf(again.at, "Flow used twice", "%s already feeds %s at %s, so it cannot feed %s. A flow feeds one element: divide it with a splitter.",
			flow.Address, first, uses[0].at, others)
	}
}

func (t *topology) resolveFlow(reference spec.Reference) (FlowID, bool) {
	id, ok := t.flowIDs[flowAddress{reference.Address(), reference.Output}]
	switch {
	case ok && reference.Kind == spec.SourceKind && t.isDemand(t.flows[id].Source):
		t.diags.Errorf(reference.Range, "Demand as an input", "%s has from and to, so it is routed over links and feeds no input. Remove it here, or remove its from and to.", reference)
	case !slices.Contains([]spec.Kind{spec.SourceKind, spec.QueueKind, spec.SplitterKind}, reference.Kind):
		t.wrongKind(reference, "An input is a source, a queue or a splitter's output.")
	case !ok:
		t.undeclared(reference)
	}
	return id, ok
}

// wrongKind reports a reference to an element that cannot stand in its place.
func (t *topology) wrongKind(reference spec.Reference, remedy string) {
	if reference.Kind == "" {
		t.undeclared(reference)
		return
	}
	t.diags.Errorf(reference.Range, "Wrong kind of element", "%s cannot stand here. %s", reference, remedy)
}

// undeclared reports a reference that leads nowhere. [spec.Load] has reported
// those of the models that it returns; a program may have made others.
func (t *topology) undeclared(reference spec.Reference) {
	if !t.model.Incomplete {
		t.diags.Errorf(reference.Range, "Unknown reference", "%s is not declared. Declare it, or name another.", reference)
	}
}
