package plan

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
)

// overlay returns the normal state with what a failure changes of it. The examined state may be nil.
//
// An estimate changes only with the demands at a port and their losses. But whatever lies behind
// a port that changes gets other bursts, so what was proved or seen of it no longer holds.
func (p *meshPlan) overlay(s *state, examined *solve.MeshState) *solve.MeshState {
	estimated, disturbed := s.estimated, s.disturbed
	own := cmp.Or(examined, estimated)
	all := &solve.MeshState{Routing: own.Routing, Converged: own.Converged, Ports: slices.Clone(p.normal.Ports), Demands: slices.Clone(p.normal.Demands)}
	for i, port := range own.Ports {
		switch changed := estimated.Ports[i] != p.estimated.Ports[i]; {
		case examined != nil && (changed || disturbed.has(i) || port.Whole.SurelyOver(p.normal.Ports[i].Whole)):
			all.Ports[i] = port
		case changed:
			all.Ports[i] = port.Raised(p.estimated.Ports[i], p.normal.Ports[i])
		case disturbed.has(i):
			all.Ports[i] = p.unproved.Ports[i]
		}
	}
	for d, demand := range own.Demands {
		changed := estimated.Demands[d] != p.estimated.Demands[d]
		switch legs := own.Routing.Legs[d]; {
		case examined != nil && (changed || disturbed.hasAny(legs) || demand.SurelyOver(p.normal.Demands[d])):
			all.Demands[d] = demand
		case changed:
			all.Demands[d] = demand.Raised(p.estimated.Demands[d], p.normal.Demands[d])
		case disturbed.hasAny(legs):
			all.Demands[d] = p.unproved.Demands[d]
		}
	}
	return all
}

// maxTracedLegs limits the meshes in which each failure is followed downstream, unless proofs rest on it.
const maxTracedLegs = 20_000

// prepareOverlays readies the normal state to stand for what a failure only disturbs.
func (p *meshPlan) prepareOverlays() {
	legs := 0
	for _, own := range p.Routing.Legs {
		legs += len(own)
	}
	if p.normal.walked || legs <= maxTracedLegs && !p.Steady() {
		p.unproved = p.normal.Unproved(p.estimated)
	}
}

// A portSet says of each port whether it belongs. Nil is empty.
type portSet []bool

func (s portSet) has(port int) bool { return s != nil && s[port] }

func (s portSet) hasAny(legs []compiler.Leg) bool {
	return s != nil && slices.ContainsFunc(legs, func(leg compiler.Leg) bool { return s[leg.Port] })
}

// behind returns the ports that some others feed, straight or through more. It is empty in a mesh that is not traced.
func (p *meshPlan) behind(r *compiler.Routing, upstream func(port int) bool) portSet {
	if p.unproved == nil {
		return nil
	}
	found, reached := make(portSet, len(p.Ports)), make([]bool, len(p.Routers))
	for grew := true; grew; {
		grew = false
		for _, legs := range r.Legs {
			for _, leg := range legs {
				port := p.Ports[leg.Port]
				if reached[port.From] && !found[leg.Port] {
					found[leg.Port], grew = true, true
				}
				reached[port.To] = reached[port.To] || found[leg.Port] || upstream(leg.Port)
			}
			for _, leg := range legs {
				reached[p.Ports[leg.Port].To] = false
			}
		}
	}
	return found
}
