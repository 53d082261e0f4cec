package spec

// A Path is a route whose loss and delay are wanted from end to end.
type Path struct {
	Declaration
	Through []Reference // its queues, in order
}

func decodePath(b *block, m *Model) {
	b.require("through", "[queue.edge, queue.core]")
	p := &Path{Through: b.references("through")}
	p.Declaration = b.declare()
	m.Paths = append(m.Paths, p)
}
