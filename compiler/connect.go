package compiler

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qnet/qnet/spec"
)

// connect resolves the inputs of every node, and checks that no flow is used twice.
func (c *compilation) connect() {
	uses := map[FlowID][]spec.Range{}
	resolve := func(references []spec.Reference) (flows []FlowID) {
		for _, reference := range references {
			if id, ok := c.resolveFlow(reference); ok {
				flows = append(flows, id)
				uses[id] = append(uses[id], reference.Range)
			}
		}
		slices.Sort(flows)
		return flows
	}
	for _, q := range c.queues {
		q.compiled.In = resolve(q.declared.Inputs)
	}
	for _, s := range c.splitters {
		s.compiled.In = resolve(s.declared.Inputs)
	}

	for id, places := range uses {
		slices.SortFunc(places, func(a, b spec.Range) int {
			return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
		})
		for _, again := range places[1:] {
			c.diags.Errorf(again, "Flow used twice", "%s already feeds the element at %s. A flow feeds one element: divide it with a splitter.",
				c.network.Flows[id].Address, places[0])
		}
	}
	if !c.model.Incomplete && !c.diags.HasErrors() {
		for _, source := range c.network.Sources {
			if uses[source.Out] == nil {
				c.diags.Warnf(source.Range, "Unused source", "source.%s feeds nothing, so no figure includes it. Name it in the input of a queue.", source.Name)
			}
		}
	}
}

func (c *compilation) resolveFlow(reference spec.Reference) (FlowID, bool) {
	if id, ok := c.flows[reference.String()]; ok {
		return id, true
	}
	splitter, isSplitter := c.splitters[reference.Name]
	switch {
	case reference.Kind != spec.SplitterKind || !isSplitter:
		c.unknown(reference, "a source, a queue or a splitter's output", names(c.flows))
	case len(splitter.compiled.Out) > 0:
		outputs := make([]string, len(splitter.compiled.Out))
		for i, id := range splitter.compiled.Out {
			outputs[i] = c.network.Flows[id].Address
		}
		c.diags.Errorf(reference.Range, "Unknown output", "%s is not an output. The splitter has %s.%s",
			reference, strings.Join(outputs, ", "), spec.Suggest(reference.String(), outputs))
	}
	return 0, false
}

// unknown reports a reference that is none of the addresses which could stand in its place.
func (c *compilation) unknown(reference spec.Reference, wanted string, addresses []string) {
	c.diags.Errorf(reference.Range, "Unknown reference", "%s is not %s of this model.%s",
		reference, wanted, cmp.Or(spec.Suggest(reference.String(), addresses), " Declare it, or name another."))
}

func addresses[V any](kind spec.Kind, byName map[string]V) []string {
	all := names(byName)
	for i, name := range all {
		all[i] = spec.Reference{Kind: kind, Name: name}.String()
	}
	return all
}
