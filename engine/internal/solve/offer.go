package solve

import (
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/spec"
)

func limitsLoad(o spec.Objective) bool {
	return slices.ContainsFunc(o.Limits, func(l spec.Limit) bool { return l.Criterion == spec.MaxLoad })
}

// addOffers gives its offer to each queue whose load an objective limits, and to its classes.
func (s *Solved) addOffers(network *compiler.Network) {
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
