package solve

import (
	"cmp"
	"maps"

	"github.com/qnet/qnet/engine/result"
)

// lossAndDelayMetrics are the metrics, beside the percentiles, that a closer look can find to be far worse than their estimates.
var lossAndDelayMetrics = []result.Metric{result.LossRatio, result.PacketLossRatio, result.MeanDelay}

// SurelyOver reports whether the loss or the mean delay is above another's, whole interval and all. Either may be nil.
func (a *Assessment) SurelyOver(other *Assessment) bool {
	const margin = 1.05
	over := func(metric result.Metric) bool {
		return a.Metrics[metric].Lower > margin*other.Metrics[metric].Upper && a.Metrics[metric].Lower > negligible
	}
	return a != nil && other != nil && (over(result.LossRatio) || over(result.MeanDelay))
}

// Raised returns the estimates of an element under a failure, allowing for how far a closer look raised
// those of the normal state: by as much, or in proportion up to a point. Any of the three may be nil.
func (a *Assessment) Raised(estimated, examined *Assessment) *Assessment {
	const maxFactor = 4
	if a == nil || estimated == nil || examined == nil || estimated == examined || a.Basis != result.Estimate || a.Quiet {
		return a
	}
	raised := a
	raise := func(f, before, after result.Figure, fixed, most float64) (_ result.Figure, changed bool) {
		if after.Lower <= before.Upper {
			return f, false
		}
		if raised == a {
			raised = a.clone()
		}
		factor := min(maxFactor, (after.Upper-estimated.Latency*fixed)/max(before.Upper-estimated.Latency*fixed, 0))
		f.Upper = max(f.Upper, min(*cmp.Or(f.Ceiling, &most), max(f.Upper+after.Upper-before.Upper, a.Latency*fixed+(f.Upper-a.Latency*fixed)*factor)))
		return f, true
	}
	for _, metric := range lossAndDelayMetrics {
		fixed, most := 0.0, 1.0
		if metric == result.MeanDelay {
			fixed, most = 1, a.Longest
		}
		if own, has := a.Metrics[metric]; has {
			if f, changed := raise(own, estimated.Metrics[metric], examined.Metrics[metric], fixed, most); changed {
				raised.Metrics[metric] = f
			}
		}
	}
	for tail, own := range a.Percentiles {
		if f, changed := raise(own, estimated.Percentiles[tail], examined.Percentiles[tail], 1, a.Longest); changed {
			raised.Percentiles[tail] = f
		}
	}
	if busy := a.Busy.Raised(estimated.Busy, examined.Busy); busy != a.Busy {
		raised = raised.clone()
		raised.SetBusyHour(busy, a.hour())
	}
	return raised
}

// Raised is [Assessment.Raised] for a port and its classes.
func (p *PortFigures) Raised(estimated, examined *PortFigures) *PortFigures {
	if estimated == examined || p.Whole.Quiet {
		return p
	}
	each := func(own, before, after map[string]*Assessment) map[string]*Assessment {
		raised := maps.Clone(own)
		for class, a := range own {
			raised[class] = a.Raised(before[class], after[class])
		}
		return raised
	}
	return &PortFigures{
		Queue: p.Queue, Whole: p.Whole.Raised(estimated.Whole, examined.Whole),
		Classes: each(p.Classes, estimated.Classes, examined.Classes), ofClass: each(p.ofClass, estimated.ofClass, examined.ofClass),
	}
}
