package gatetest

import (
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/spec"
)

// The seeds from firstMeshSeed on take these families in turn.
const firstMeshSeed = 2000

var meshFamilies = []family{
	{"ring", (*generator).ring},
	{"fabric", (*generator).fabric},
	{"bundles", (*generator).bundles},
	{"mesh of classes", (*generator).classMesh},
	{"large mesh", (*generator).largeMesh},
	{"mesh of fluid", (*generator).fluidMesh},
	{"fabric", (*generator).fabric},
	{"large mesh", (*generator).largeMesh},
}

var meshPacketKinds = []func(*generator) flow{(*generator).poisson, (*generator).periodic, (*generator).onOffPackets, (*generator).onOffPackets, (*generator).mmpp}

func (g *generator) periodic() flow {
	sizes := single(g.packet)
	return g.addSource(renewal{law{single(rounded(g.packet / g.sourceRate())), 0}}, sizes, g.packet)
}

func (g *generator) steady() flow {
	return g.addSource(constant{rounded(g.sourceRate())}, g.fluidSizes(), 0)
}

func (g *generator) ring() {
	g.kinds = meshPacketKinds
	g.joinRing(4+g.random.IntN(3), 0, 1)
	g.sizeLinks(g.demands(g.mesh.nodes+2, g.anyEnds), spec.LinkFailures)
}

func (g *generator) fluidMesh() {
	g.kinds = []func(*generator) flow{(*generator).onOffFluid, (*generator).steady}
	g.joinRing(4+g.random.IntN(3), g.random.IntN(3), 2)
	g.sizeLinks(g.demands(g.mesh.nodes+1, g.anyEnds), spec.LinkFailures)
}

// largeMesh has more failures than a plan simulates.
func (g *generator) largeMesh() {
	g.kinds = oneOf(g, meshPacketKinds, meshPacketKinds, append(slices.Clone(meshPacketKinds), (*generator).onOffFluid, (*generator).steady))
	g.joinRing(10+g.random.IntN(4), 8+g.random.IntN(6), 2)
	g.sizeLinks(g.demands(12, g.anyEnds), spec.LinkFailures, spec.NodeFailures)
}

func (g *generator) classMesh() {
	g.kinds = meshPacketKinds
	g.joinRing(4+g.random.IntN(2), g.random.IntN(3), 2)
	flows, classes := g.demands(g.mesh.nodes+3, g.anyEnds), 2+g.random.IntN(2)
	for i, s := range g.sources {
		s.class = fmt.Sprint("c", i%classes)
	}
	g.sizeLinks(flows, oneOf(g, spec.LinkFailures, spec.NodeFailures))
	strict := oneOf(g, 0, 1, classes)
	for _, l := range g.mesh.links {
		if g.chance(0.25) {
			continue
		}
		for i := range classes {
			c := &class{name: fmt.Sprint("c", i), priority: i + 1, weight: 1, buffer: l.buffer}
			if i >= strict {
				c.priority, c.weight = weighted, g.logBetween(1, 10)
			}
			l.classes = append(l.classes, c)
		}
	}
}

// fabric is leaves and spines. Most of its demands go to the first leaf, and so meet on the way down.
func (g *generator) fabric() {
	g.kinds = oneOf(g, fluidKinds, meshPacketKinds, meshPacketKinds[2:3])
	leaves, spines := 3+g.random.IntN(2), 2+g.random.IntN(2)
	g.mesh = &mesh{nodes: leaves + spines}
	for leaf := range leaves {
		for spine := range spines {
			g.join(leaf, leaves+spine, 1)
		}
	}
	flows := g.demands(leaves+2, func(i int) demand {
		if i < leaves {
			return demand{1 + i%(leaves-1), 0}
		}
		return demand{i - leaves, leaves - 1}
	})
	g.sizeLinks(flows, oneOf(g, spec.LinkFailures, spec.NodeFailures))
	for _, l := range g.mesh.links { // all are like the first, which is a downlink
		l.rate, l.buffer, l.latency = g.mesh.links[0].rate, g.mesh.links[0].buffer, g.mesh.links[0].latency
	}
}

// bundles is a line of parallel links, over which copies are hashed. Its traffic is slow, so that a run sees many flows end.
func (g *generator) bundles() {
	g.timescale = oneOf(g, 0.1, 0.3)
	g.rate = g.packet * g.between(0.15, 0.4) / g.timescale
	g.kinds = oneOf(g, []func(*generator) flow{(*generator).steady}, []func(*generator) flow{(*generator).periodic, (*generator).periodic, (*generator).mmpp, (*generator).poisson})
	g.mesh = &mesh{nodes: 3}
	for node := range 2 {
		for range 2 + g.random.IntN(2) {
			g.join(node, node+1, 1)
		}
	}
	flows := g.demands(3, func(i int) demand { return []demand{{0, 2}, {0, 1}, {1, 2}}[i] })
	for _, s := range g.sources {
		s.copies = 2 + g.random.IntN(7)
	}
	g.sizeLinks(flows, spec.LinkFailures)
}

func (g *generator) join(a, b, metric int) {
	g.mesh.links = append(g.mesh.links, &link{queue{name: fmt.Sprint("l", len(g.mesh.links))}, [2]int{a, b}, metric})
}

// joinRing makes a ring with some chords, which may lie beside other links.
func (g *generator) joinRing(nodes, chords, maxMetric int) {
	g.mesh = &mesh{nodes: nodes}
	for i := range nodes + chords {
		ends := demand{i, (i + 1) % nodes}
		if i >= nodes {
			ends = g.anyEnds(i)
		}
		g.join(ends.from, ends.to, 1+g.random.IntN(maxMetric))
	}
}

func (g *generator) anyEnds(int) demand {
	nodes := g.random.Perm(g.mesh.nodes)
	return demand{nodes[0], nodes[1]}
}

func (g *generator) demands(count int, ends func(int) demand) (flows []flow) {
	for i := range count {
		f := g.leaf()
		s := f.sources[0]
		s.demand, flows = new(ends(i)), append(flows, f)
		if _, modulated := s.traffic.(mmpp); modulated {
			s.copies = 1 // a copy would keep its way for longer than a run
		}
	}
	return flows
}

// sizeLinks draws the load of each link in the state that is worst for it, and a buffer to suit its bursts.
func (g *generator) sizeLinks(flows []flow, failing ...spec.FailureKind) {
	g.mesh.failing = failing
	busiest, bursts := map[*link]float64{}, map[*link]float64{}
	for _, s := range g.mesh.states() {
		means := map[direction]float64{}
		for _, f := range flows {
			for _, w := range g.mesh.ways(f.sources[0].demand, s) {
				for _, hop := range w.hops {
					means[hop] += w.share * f.sources[0].meanRate()
					busiest[hop.link], bursts[hop.link] = max(busiest[hop.link], means[hop]), max(bursts[hop.link], f.burst)
				}
			}
		}
	}
	far := g.chance(0.5)
	for _, l := range g.mesh.links {
		load := oneOf(g, g.between(0.3, 0.7), g.between(0.6, 0.9), g.between(0.7, 0.95), g.between(0.9, 1.1))
		l.rate = rounded(max(busiest[l], g.rate/4) / load)
		l.buffer = spec.Quantity{Value: math.Ceil(ethernetBits + max(bursts[l], g.packet)*oneOf(g, g.logBetween(0.02, 0.3), g.logBetween(0.1, 1), g.logBetween(1, 8))), Dimension: spec.Bits}
		if far {
			l.latency = rounded(g.timescale * g.logBetween(0.05, 2))
		}
	}
}
