package compiler

import (
	"slices"

	"github.com/qnet/qnet/spec"
)

// compilePorts gives each port its queue, and reports what is wrong with it, once for each block.
func (m *Mesh) compilePorts(slot float64, diags *spec.Diagnostics) {
	m.slot = slot
	for _, d := range m.Demands {
		if d.Sizeless {
			diags.Errorf(d.Range, "Packets of unknown size", "Links count bits, and source.%s gives packets without a size. Give it a packet_size.", d.Name)
			return
		}
	}
	c := m.newQueueCompiler(nil)
	for _, d := range m.Demands {
		c.eventSizes[d.Source] = meanEventPacket(d.Source)
	}
	m.eventSizes = c.eventSizes
	for i, reaching := range m.reaching(m.Routing) {
		c.compilePort(m.Ports[i], m.Ports[i].Queue, reaching, directInput{obstacle: "it is a link"})
	}
	reported := map[spec.Diagnostic]bool{}
	for _, d := range *c.diags {
		if kind := (spec.Diagnostic{Summary: d.Summary, Range: d.Range}); !reported[kind] {
			reported[kind], *diags = true, append(*diags, d)
		}
	}
}

// newQueueCompiler returns a compiler with diagnostics of its own, so that several can work at once.
func (m *Mesh) newQueueCompiler(flows []Flow) queueCompiler {
	t := *m.topology
	t.diags, t.flows = &spec.Diagnostics{}, flows
	c := newQueueCompiler(&t, nil, m.slot)
	if m.eventSizes != nil {
		c.eventSizes = m.eventSizes
	}
	return c
}

// reaching returns the portions of the demands at each port.
func (m *Mesh) reaching(r *Routing) [][]portion {
	reaching := make([][]portion, len(m.Ports))
	for d, legs := range r.Legs {
		for _, leg := range legs {
			reaching[leg.Port] = append(reaching[leg.Port], portion{m.Demands[d].Source, leg.Share})
		}
	}
	return reaching
}

func (c queueCompiler) compilePort(port *Port, queue *Queue, reaching []portion, in directInput) {
	switch {
	case len(reaching) == 0:
		queue.PacketSize = UsualPacket // so that a buffer in packets has a size
	case slices.ContainsFunc(reaching, func(p portion) bool {
		return c.eventSizes[p.source] > 0 || p.source.PacketSize != reaching[0].source.PacketSize
	}):
		queue.PacketSize = meanSize(reaching, c.eventSizes)
	default:
		queue.PacketSize = reaching[0].source.PacketSize
	}
	c.reaching[queue], c.direct[queue] = reaching, in
	c.compileQueue(port.declared, queue, nil)
}

// Queue returns a port, given by its index, as a queue that some sources feed straight.
// It has no inputs. The error is a [spec.Diagnostics].
func (m *Mesh) Queue(port int, sources []*Source) (*Queue, error) {
	c, queue := m.newQueueCompiler(nil), m.Ports[port].newQueue()
	c.eventSizes = map[*Source]float64{}
	reaching := make([]portion, len(sources))
	for i, source := range sources {
		reaching[i], c.eventSizes[source] = portion{source, 1}, meanEventPacket(source)
	}
	c.compilePort(m.Ports[port], queue, reaching, directInput{sources: sources})
	return queue, firstError(*c.diags)
}

// firstError returns the first error among some diagnostics, as a [spec.Diagnostics], or nil.
func firstError(diags spec.Diagnostics) error {
	if !diags.HasErrors() {
		return nil
	}
	return slices.DeleteFunc(diags, func(d spec.Diagnostic) bool { return d.Severity != spec.Error })[:1]
}
