package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// solvePacketTwin returns nil if there are no packets, or no steady state. It reports
// whether the twin has all that varies in the real queue's sources and link.
func (p *problem) solvePacketTwin(ctx context.Context) (s *solution, complete bool, err error) {
	s, complete, err = p.solveWithSizes(ctx, true)
	ofPackets := list.Filter(p.twin.sources, (*compiler.Source).HasPackets)
	if s == nil || p.queue.ServiceTime != nil || sameSizes(ofPackets) {
		return s, complete, err
	}
	// The sizes that come in an overload decide the loss and the tail, and the usual ones the means.
	usual, _, err := p.solveWithSizes(ctx, false)
	if usual != nil {
		s.metrics[result.MeanDelay], s.metrics[result.MeanBacklog] = usual.metrics[result.MeanDelay], usual.metrics[result.MeanBacklog]
	}
	return s, complete, err
}

func (p *problem) solveWithSizes(ctx context.Context, ofOverload bool) (s *solution, complete bool, err error) {
	var sources []*compiler.Source
	var sizes sizeMix
	fluidRate, phases := 0.0, 1.0
	complete = !p.twin.standIns
	for _, source := range p.twin.sources {
		switch traffic, copies, _ := source.Offered(); t := traffic.(type) {
		case *compiler.Packets:
			sources, phases = append(sources, source), phases*math.Pow(float64(t.Phases()), float64(copies))
			sizes.add(t.Sizes, t.Rate*float64(copies))
		case compiler.Constant:
			fluidRate += source.OfferedRate()
		default:
			fluidRate, complete = fluidRate+source.OfferedRate(), false
		}
	}
	// Fluid takes its rate from the link. The work then drains at what is left, and a packet gets through it at the whole.
	rate := p.queue.Service.MeanRate()
	left := 1 - fluidRate/rate
	if sizes.packets == 0 || left <= 0 {
		return nil, false, nil
	}
	if phases > maxTwinPhases {
		sources, complete = []*compiler.Source{sizes.poisson()}, false
	}
	if len(sources) > 1 && p.queue.ServiceTime == nil && !sameSizes(sources) {
		total := 0.0
		if ofOverload {
			total = rate * left
		}
		sources, sizes = withCommonSizes(sources, total)
	}
	law, twin := sizes.law(), p.twinWith(sources)
	packets := &compiler.PacketQueue{Size: law.Mean, Places: cmp.Or(p.queue.Places, placesIn(p.queue.Buffer, sizes, rate*left))}
	if packets.Places > maxTwinPlaces && !math.IsInf(packets.Places, 1) {
		packets.Places, complete = math.Inf(1), false
	}
	_, steady := p.queue.Service.(compiler.Constant)
	if service := p.queue.ServiceTime; service != nil {
		packets.ServiceTime, complete, left = *service, complete && fluidRate == 0, 1
	} else {
		packets.ServiceTime, complete = law, complete && steady
		packets.ServiceTime.Values = floats.ScaleTo(slices.Clone(law.Values), 1/(rate*left), law.Values)
		packets.ServiceTime.Mean /= rate * left
		twin.queue.Service = compiler.Constant(rate * left)
	}
	if packets.Places < 1 {
		return p.dropsEveryPacket(sizes.packets * law.Mean / (sizes.packets*law.Mean + fluidRate)), complete, nil
	}
	if p.queue.ServiceTime != nil {
		packets.Places = math.Floor(packets.Places) // a packet then keeps all its room until it has left
	}
	s, err = twin.solveBetweenPlaces(ctx, *packets)
	if _, refused := errors.AsType[spec.Diagnostics](err); refused || err == nil && s.unstable {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	s.scaleDelays(left)
	return s, complete, nil
}

// solveBetweenPlaces solves a packet queue whose places need not be a whole number, by
// the two that are. Each place divides the loss by about the same factor.
func (p *problem) solveBetweenPlaces(ctx context.Context, packets compiler.PacketQueue) (*solution, error) {
	solve := func(places float64) (*solution, error) {
		p.queue.Packets = new(packets)
		p.queue.Packets.Places = places
		return solvePackets(ctx, p)
	}
	const slight = 1e-3
	whole, part := math.Modf(packets.Places)
	s, err := solve(whole)
	if err != nil || !(part > slight*whole) {
		return s, err
	}
	larger, err := solve(whole + 1)
	if err != nil {
		return nil, err
	}
	loss := math.Pow(s.metrics[result.LossRatio].Upper, 1-part) * math.Pow(larger.metrics[result.LossRatio].Upper, part)
	s.take(larger, func(a, b histogram.Interval) histogram.Interval { return a.Times(1 - part).Plus(b.Times(part)) })
	s.metrics[result.LossRatio] = histogram.Exactly(loss)
	return s, nil
}

// dropsEveryPacket returns the twin of a queue whose buffer holds no packet.
func (p *problem) dropsEveryPacket(loss float64) *solution {
	s := p.idle()
	s.metrics[result.LossRatio] = histogram.Exactly(loss)
	return s
}
