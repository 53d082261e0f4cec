package solve

import (
	"cmp"
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// A problem is one queue with everything that its solution may depend on. A
// method may use the queue's name and place only in errors: solutions are shared
// between equal problems.
type problem struct {
	queue          *compiler.Queue
	input, service *stream
	sources        []*compiler.Source // the whole input of a queue in continuous time; else nil
	twin           twinInput          // of a slotted queue whose figures are only an estimate
	packets        bool               // some of the input is known packet by packet
	settings       spec.Settings

	approximate bool      // the input or the service is only an estimate
	rough       bool      // little effort will do
	oneOfMany   bool      // its network has over [manyQueues]
	precision   float64   // wanted relative width of an interval
	refinements int       // how often that has been raised to decide an objective
	tails       []float64 // 1 - p for each percentile of delay that is wanted

	lawPoints int // of an exact law of delay, if that is wanted

	wantDepartures, wantDelayLaw, wantDistributions bool
}

// solve solves the problem by its queue's method, and proves what it can.
func (p *problem) solve(ctx context.Context) (*solution, error) {
	if p.needsNoSlots() {
		return solveFluid(ctx, p.twinWith(p.twin.sources))
	}
	solved, err := methods[p.queue.Method].solve(ctx, p)
	if err != nil || !p.queue.Method.Slotted() {
		return solved, err
	}
	p.allowForCut(solved)
	if solved.ceiling, err = p.prove(ctx, solved); err != nil {
		return nil, err
	}
	solved.addOwnService(p.ownService())
	inSlots := solved.metrics[result.LossRatio].Middle()
	if err := p.correct(ctx, solved); err != nil {
		return nil, err
	}
	const noticed = 1e-3
	if solved.departures != nil && solved.track == nil && math.Abs(solved.metrics[result.LossRatio].Middle()-inSlots) > noticed {
		p.matchDepartures(solved)
	}
	return solved, nil
}

// ownService returns the mean time to send a packet, which slots and fluids leave out of a delay.
func (p *problem) ownService() float64 {
	if service, random := p.queue.Service.(*compiler.Packets); random {
		return 1 / service.Rate
	}
	if !p.packets {
		return 0
	}
	return cmp.Or(p.queue.PacketSize, compiler.UsualPacket) / p.queue.Service.MeanRate()
}

// key returns the fingerprint of the problem. It takes in every field but those
// that are blanked here, so a field that is added cannot be forgotten.
func (p *problem) key() key {
	anonymous, queue := *p, *p.queue
	anonymous.queue, anonymous.input, anonymous.service = &queue, nil, nil // streams have keys of their own
	queue.Service = nil                                                    // the service's key stands for it

	// Names and places only label errors, and latency is added afterwards.
	queue.Declaration, queue.In, queue.Out, queue.Latency = spec.Declaration{}, nil, 0, 0
	queue.BufferWritten, queue.BurstWritten = "", ""
	anonymous.settings.Name, anonymous.settings.Description, anonymous.settings.Range = "", "", spec.Range{}
	anonymous.sources, anonymous.twin.sources, queue.Sources = unnamed(p.sources), unnamed(p.twin.sources), nil
	return p.input.key.and(p.service.key).and(fingerprint(anonymous))
}
