package compiler

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler/internal/burst"
	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// fit makes the model of a trace that the options ask for.
func fit(options InspectOptions, u *traceUse, slot float64) (*Fit, error) {
	volumes := u.cut.Volumes
	if len(volumes) < 2 || u.cut.Bits == 0 {
		return nil, &measurement.Error{Reason: "there is no traffic in two whole slots to fit a model to: measure for longer, or give a shorter slot"}
	}
	f := &Fit{SlotSeconds: slot, SampleSlots: burst.SampleSlots}
	switch options.Fit {
	case "histogram":
		h := burst.FitHistogram(volumes)
		f.Bits, f.Weights = h.Bits, h.Counts
		f.compare(volumes, h.Sample())
	case "mmpp":
		m := burst.FitMMPP(volumes, slot, cmp.Or(options.PacketSize, usualPacketSize(u.series)))
		f.Rates, f.Generator, f.PacketSize = m.Rates, m.Generator, m.PacketSize
		f.compare(volumes, m.Sample(slot))
	default:
		return nil, &measurement.Error{Reason: fmt.Sprintf("%q is no model that can be fitted: use histogram or mmpp", options.Fit)}
	}
	return f, nil
}

// usualPacketSize returns the mean size of events that could be packets, in whole bytes, and else 1,500 bytes.
func usualPacketSize(s *measurement.Series) float64 {
	const smallestPacket = 8 * 20 // an IP header
	if bits := 8 * math.Round(s.Bits/8/float64(s.Rows)); s.Kind == spec.EventsTrace && bits >= smallestPacket && bits <= LargestPacket {
		return bits
	}
	return UsualPacket
}

func (f *Fit) compare(trace, sample []float64) {
	add := func(name string, dimension spec.Dimension, figure func([]float64) float64) Comparison {
		f.Comparisons = append(f.Comparisons, Comparison{name, dimension, figure(trace), figure(sample)})
		return f.Comparisons[len(f.Comparisons)-1]
	}
	addRate := func(name string, volume func([]float64) float64) {
		add(name, spec.BitsPerSecond, func(v []float64) float64 { return volume(v) / f.SlotSeconds })
	}
	addRate("mean rate", burst.Mean)
	addRate("standard deviation", func(v []float64) float64 { return math.Sqrt(burst.Covariance(v, 0)) })
	addRate("99th percentile", func(v []float64) float64 { return burst.Quantile(slices.Sorted(slices.Values(v)), 0.99) })
	for _, lag := range []int{1, 10} {
		add(fmt.Sprintf("autocorrelation at lag %d", lag), "", func(v []float64) float64 { return math.Round(1000*burst.Autocorrelation(v, lag)) / 1000 })
	}
	mean := burst.Mean(trace)
	for _, t := range burst.Trials {
		name := fmt.Sprintf("loss at a load of %g%%, buffer of %s", digits.Round(100*t.Load, 4), spec.Seconds.Format(t.Buffer*f.SlotSeconds))
		loss := add(name, "", func(v []float64) float64 { return t.Loss(v, mean) })
		if ratio := loss.Model / loss.Trace; loss.Trace > 0 && (f.LeastLossRatio == nil || ratio < *f.LeastLossRatio) {
			f.LeastLossRatio = &ratio
		}
	}
}
