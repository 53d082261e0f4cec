package solve

import (
	"cmp"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/result"
)

// Witnessed returns a state whose figures are at least those of a first estimate, raised in
// the proportion in which a closer look at one moment exceeded the estimates for that moment.
func (s *MeshState) Witnessed(first, estimated, examined *MeshState) *MeshState {
	raised := *s
	raised.Ports, raised.Demands = slices.Clone(s.Ports), slices.Clone(s.Demands)
	for i, port := range s.Ports {
		own, before, after := first.Ports[i], estimated.Ports[i], examined.Ports[i]
		each := func(of func(*PortFigures) map[string]*Assessment) map[string]*Assessment {
			classes := maps.Clone(of(port))
			for name, a := range classes {
				classes[name] = a.witnessed(of(own)[name], of(before)[name], of(after)[name])
			}
			return classes
		}
		raised.Ports[i] = &PortFigures{
			Queue: port.Queue, Whole: port.Whole.witnessed(own.Whole, before.Whole, after.Whole),
			Classes: each(func(p *PortFigures) map[string]*Assessment { return p.Classes }), ofClass: each(func(p *PortFigures) map[string]*Assessment { return p.ofClass }),
		}
	}
	for d, a := range s.Demands {
		raised.Demands[d] = a.witnessed(first.Demands[d], estimated.Demands[d], examined.Demands[d])
	}
	return &raised
}

func (a *Assessment) witnessed(first, estimated, examined *Assessment) *Assessment {
	if a == nil || estimated == nil || examined == nil || a.Basis != result.Estimate {
		return a
	}
	raised := a.clone()
	const maxFactor = 10 // more says little of the other hours, since the estimate was next to nothing
	raise := func(f, own, before, after result.Figure, fixed, most float64) result.Figure {
		if after.Lower <= max(before.Upper, fixed) {
			return f
		}
		factor := min(maxFactor, (after.Upper-fixed)/max(before.Upper-fixed, 0))
		f.Upper = max(f.Upper, min(*cmp.Or(f.Ceiling, &most), fixed+(own.Upper-fixed)*factor))
		return f
	}
	for _, metric := range lossAndDelayMetrics {
		fixed, most := 0.0, 1.0
		if metric == result.MeanDelay {
			fixed, most = a.Latency, a.Longest
		}
		if f, has := a.Metrics[metric]; has {
			raised.Metrics[metric] = raise(f, first.Metrics[metric], estimated.Metrics[metric], examined.Metrics[metric], fixed, most)
		}
	}
	for tail, f := range a.Percentiles {
		raised.Percentiles[tail] = raise(f, first.Percentiles[tail], estimated.Percentiles[tail], examined.Percentiles[tail], a.Latency, a.Longest)
	}
	if a.Busy != nil {
		raised.SetBusyHour(a.Busy.witnessed(first.Busy, estimated, examined), a.hour())
	}
	return raised
}
