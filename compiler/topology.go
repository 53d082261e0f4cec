package compiler

import (
	"cmp"
	"maps"
	"slices"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A topology is the elements of a model and how they are connected. The later
// steps of [Compile] fill in the traffic of its sources and the links of its queues.
type topology struct {
	model *spec.Model
	diags *spec.Diagnostics

	// Blocks by name, beside what they compile to.
	sources   map[string]element[*spec.Source, *Source]
	queues    map[string]element[*spec.Queue, *Queue]
	splitters map[string]element[*spec.Splitter, *Splitter]
	paths     map[string]element[*spec.Path, *Path]
	policies  map[string]*spec.Policy // each queue compiles its own

	flows      []Flow
	flowIDs    map[flowAddress]FlowID
	sourceList []*Source    // in order of name
	nodes      []Node       // each after those that feed it
	position   map[Node]int // in nodes
	consumers  []Node       // by flow; nil where it leaves the network

	mesh *meshBuilder
}

type element[Declared, Compiled any] struct {
	declared Declared
	compiled Compiled
}

type flowAddress struct {
	element spec.Address
	output  string
}

func newTopology(model *spec.Model, diags *spec.Diagnostics) *topology {
	t := &topology{model: model, diags: diags}
	t.declare()
	t.connect()
	t.routeSources()
	t.warnOfStrayClasses()
	t.order()
	t.mesh = newMeshBuilder(t)
	return t
}

// declare makes an empty element for each block, and numbers the flows in order
// of address.
func (t *topology) declare() {
	t.sources = index(t.diags, "source", t.model.Sources,
		func(s *spec.Source) (spec.Declaration, *Source) {
			return s.Declaration, &Source{Declaration: s.Declaration, PacketSize: s.PacketSize, Class: cmp.Or(s.Class, spec.DefaultClass)}
		})
	t.queues = index(t.diags, "queue", t.model.Queues,
		func(q *spec.Queue) (spec.Declaration, *Queue) {
			return q.Declaration, &Queue{Declaration: q.Declaration}
		})
	t.paths = index(t.diags, "path", t.model.Paths,
		func(p *spec.Path) (spec.Declaration, *Path) { return p.Declaration, &Path{Declaration: p.Declaration} })
	t.splitters = index(t.diags, "splitter", t.model.Splitters, func(s *spec.Splitter) (spec.Declaration, *Splitter) {
		return s.Declaration, &Splitter{Declaration: s.Declaration, Mode: s.Mode, Shares: s.Outputs}
	})
	t.policies = byName(t.diags, "policy", t.model.Policies, func(p *spec.Policy) spec.Declaration { return p.Declaration })

	t.flowIDs = map[flowAddress]FlowID{}
	for _, name := range natural.Keys(t.queues) {
		queue := t.queues[name].compiled
		queue.Out = t.addFlow(spec.Reference{Kind: spec.QueueKind, Name: name}, Flow{Node: queue})
	}
	for _, name := range natural.Keys(t.sources) {
		source := t.sources[name].compiled
		source.Out = t.addFlow(spec.Reference{Kind: spec.SourceKind, Name: name}, Flow{Source: source})
		t.sourceList = append(t.sourceList, source)
	}
	for _, name := range natural.Keys(t.splitters) {
		splitter := t.splitters[name].compiled
		for _, output := range splitter.Shares {
			id := t.addFlow(spec.Reference{Kind: spec.SplitterKind, Name: name, Output: output.Name}, Flow{Node: splitter})
			splitter.Out = append(splitter.Out, id)
		}
	}
	if len(t.queues) == 0 && len(t.model.Links) == 0 && !t.model.Incomplete {
		t.diags.Warnf(t.model.Settings.Range, "Nothing to solve", "The model has no queue. Add a queue block whose input is a source.")
	}
}

func (t *topology) addFlow(reference spec.Reference, flow Flow) FlowID {
	id := FlowID(len(t.flows))
	flow.Address = reference.String()
	t.flows = append(t.flows, flow)
	t.flowIDs[flowAddress{reference.Address(), reference.Output}] = id
	return id
}

// index keys blocks by name, each beside the empty element that start makes for it. It reports
// those whose name is taken.
func index[D, C any](diags *spec.Diagnostics, kind string, blocks []D, start func(D) (spec.Declaration, C)) map[string]element[D, C] {
	elements := make(map[string]element[D, C], len(blocks))
	places := make(map[string]spec.Range, len(blocks))
	for _, block := range blocks {
		d, compiled := start(block)
		if first, taken := places[d.Name]; taken {
			diags.Errorf(d.Range, "Duplicate name", "%s.%s is already declared at %s. Rename one of them.", kind, d.Name, first)
			continue
		}
		elements[d.Name], places[d.Name] = element[D, C]{block, compiled}, d.Range
	}
	return elements
}

// byName is [index] for blocks that compile to no element of their own.
func byName[D any](diags *spec.Diagnostics, kind string, blocks []D, declaration func(D) spec.Declaration) map[string]D {
	named := make(map[string]D, len(blocks))
	for name, e := range index(diags, kind, blocks, func(block D) (spec.Declaration, struct{}) { return declaration(block), struct{}{} }) {
		named[name] = e.declared
	}
	return named
}

// allQueues returns the queues of the model's queue blocks and of its links, in no order.
func (t *topology) allQueues() []element[*spec.Queue, *Queue] {
	queues := slices.Collect(maps.Values(t.queues))
	for _, port := range t.mesh.Ports {
		queues = append(queues, element[*spec.Queue, *Queue]{port.declared, port.Queue})
	}
	return queues
}

func (t *topology) isDemand(source *Source) bool {
	return t.sources[source.Name].declared.Demand != nil
}
