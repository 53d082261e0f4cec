package gatetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/spec"
)

// Flows of rate 1 are hashed onto three links without buffers. The number on
// each is binomial, and a link loses what that has over its rate.
func TestSimulationHashesWholeFlows(t *testing.T) {
	const flows, rate = 6, 1.5
	for name, c := range map[string]struct {
		traffic traffic
		copies  int
		sending float64
	}{
		"copies":     {constant{1}, flows, 1},
		"on periods": {onOffFluid{onOff{flows / 2, 1, 30, 10}}, 2, 0.75},
	} {
		g := newGenerator(0)
		g.timescale, g.mesh = 30, &mesh{nodes: 2, failing: []spec.FailureKind{spec.LinkFailures}}
		for i := range 3 {
			g.join(0, 1, 1)
			g.mesh.links[i].rate, g.mesh.links[i].buffer = rate, bits(0)
		}
		s := g.addSource(c.traffic, discrete{}, 0).sources[0]
		s.copies, s.demand = c.copies, &demand{0, 1}
		for down, state := range g.mesh.states()[:2] {
			on, want := distuv.Binomial{N: flows, P: c.sending / float64(3-down)}, 0.0
			for k := range flows + 1 {
				want += on.Prob(float64(k)) * max(0, float64(k)-rate) / on.Mean()
			}
			run := g.inState(state)
			run.measure(rand.New(rand.NewPCG(1, 1)), shortBatch)
			if got := run.figures[lossOf(s.address())].Value; math.Abs(got/want-1) > 0.03 {
				t.Errorf("%s, with %d down: the loss is %.4g, want %.4g", name, down, got, want)
			}
		}
	}
}
