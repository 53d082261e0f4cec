package solve

import (
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/internal/list"
)

// solveOffered solves a port, level by level if its traffic changes over time, and gives it its offer if that is wanted.
func (it *iteration) solveOffered(ctx context.Context, port int, total rateBound) (*PortFigures, error) {
	if !it.wantsOffers && !it.hasLevels {
		return it.solvePort(ctx, port, total)
	}
	parts := it.partsAt(port, total)
	offer := &load.Offer{Queue: it.Mesh.Ports[port].Queue, Inputs: []load.Input{{Parts: parts, MaxRate: math.Inf(1)}}, Slot: it.solver.network.Settings.Slot}
	if offer.Varies() {
		if offer.Queue.Policy != nil { // a failure can bring it classes that it lacks
			var err error
			if offer.Queue, err = it.Queue(port, list.Map(parts, func(p load.Part) *compiler.Source { return p.Source.Thinned(p.Share) })); err != nil {
				return nil, err
			}
		}
		return it.solveLevels(ctx, port, offer, total)
	}
	p, err := it.solvePort(ctx, port, total)
	if err != nil {
		return nil, err
	}
	offer.Queue, p.Whole.Offer = p.Queue, offer
	for name, class := range p.Classes {
		class.Offer, class.OfClass = offer.OfPolicyClass(name), true
	}
	return p, nil
}

// partsAt returns those of a port's offer. One steady part stands for them all where only their mean can matter.
func (it *iteration) partsAt(port int, total rateBound) []load.Part {
	if !it.wantsParts && !it.hasLevels && it.Mesh.Ports[port].Queue.Policy == nil {
		return []load.Part{{Source: &compiler.Source{Traffic: compiler.Constant(total.unthinned), Scale: 1, Copies: 1}, Share: 1}}
	}
	return list.Map(it.crossings[port], func(c crossing) load.Part {
		return load.Part{Source: it.Mesh.Demands[c.demand].Source, Share: c.share, Hashed: true}
	})
}
