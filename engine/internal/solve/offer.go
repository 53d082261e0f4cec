package solve

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

func limitsLoad(o spec.Objective) bool {
	return slices.ContainsFunc(o.Limits, func(l spec.Limit) bool { return l.Criterion == spec.MaxLoad })
}

// AddOffers gives its offer to each queue whose load an objective limits, and to its classes.
func (s *Solved) AddOffers(network *compiler.Network) {
	limited := map[*compiler.Queue]bool{}
	for _, o := range network.Objectives {
		for _, queue := range o.Queues {
			if limitsLoad(o.Objective) {
				limited[queue] = true
			}
		}
	}
	if len(limited) == 0 {
		return
	}
	for queue, offer := range load.Follow(network, func(q *compiler.Queue) bool { return limited[q] }) {
		s.Queues[queue].Offer = offer
		for _, class := range queue.ClassList() {
			s.Classes[class].Offer, s.Classes[class].OfClass = offer.OfPolicyClass(class.Name), true
		}
	}
}

// solveOffered solves a port, level by level if its traffic changes over time, and gives it its offer if that is wanted.
func (it *iteration) solveOffered(ctx context.Context, port int, total swing) (*PortFigures, error) {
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
func (it *iteration) partsAt(port int, total swing) []load.Part {
	if !it.wantsParts && !it.hasLevels && it.Mesh.Ports[port].Queue.Policy == nil {
		return []load.Part{{Source: &compiler.Source{Traffic: compiler.Constant(total.unthinned), Scale: 1, Copies: 1}, Share: 1}}
	}
	return list.Map(it.crossings[port], func(c crossing) load.Part {
		return load.Part{Source: it.Mesh.Demands[c.demand].Source, Share: c.share, Hashed: true}
	})
}
