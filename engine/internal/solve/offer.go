package solve

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/load"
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

// solveOffered solves a port, and gives it its offer if that is wanted.
func (it *iteration) solveOffered(ctx context.Context, port int, total swing) (*PortFigures, error) {
	p, err := it.solvePort(ctx, port, total)
	if err != nil || !it.wantsOffers {
		return p, err
	}
	parts := make([]load.Part, len(it.crossings[port]))
	for i, c := range it.crossings[port] {
		parts[i] = load.Part{Source: it.Mesh.Demands[c.demand].Source, Share: c.share, Hashed: true}
	}
	offer := &load.Offer{Queue: p.Queue, Inputs: []load.Input{{Parts: parts, MaxRate: math.Inf(1)}}, Slot: it.solver.network.Settings.Slot}
	p.Whole.Offer = offer
	for name, class := range p.Classes {
		class.Offer, class.OfClass = offer.OfPolicyClass(name), true
	}
	return p, nil
}
