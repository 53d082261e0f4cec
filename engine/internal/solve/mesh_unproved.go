package solve

import (
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/result"
)

// Unproved returns the figures of an examined state for use where the ports upstream have other traffic.
// They have no observations, and only the proofs of the state's estimates, which take each port alone.
func (s *MeshState) Unproved(estimated *MeshState) *MeshState {
	all := &MeshState{Ports: slices.Clone(s.Ports), Demands: slices.Clone(s.Demands)}
	for i, p := range s.Ports {
		all.Ports[i] = p.unproved(estimated.Ports[i])
	}
	for d, a := range s.Demands {
		all.Demands[d] = a.unproved(estimated.Demands[d])
	}
	return all
}

func (p *PortFigures) unproved(estimated *PortFigures) *PortFigures {
	if p == estimated {
		return p
	}
	each := func(own map[string]*Assessment) map[string]*Assessment {
		own = maps.Clone(own)
		for class, a := range own {
			own[class] = a.unproved(estimated.Of(class))
		}
		return own
	}
	return &PortFigures{Queue: p.Queue, Whole: p.Whole.unproved(estimated.Whole), Classes: each(p.Classes), ofClass: each(p.ofClass)}
}

func (a *Assessment) unproved(estimated *Assessment) *Assessment {
	if a == nil || estimated == nil || a == estimated {
		return a
	}
	c := a.clone()
	c.Basis, c.Quiet = result.Estimate, a.Quiet && estimated.Quiet
	for metric, f := range c.Metrics {
		c.Metrics[metric] = result.Figure{Lower: f.Lower, Upper: f.Upper, Ceiling: estimated.Metrics[metric].Ceiling}
	}
	for tail, f := range c.Percentiles {
		c.Percentiles[tail] = result.Figure{Lower: f.Lower, Upper: f.Upper, Ceiling: estimated.Percentiles[tail].Ceiling}
	}
	return c
}
