package solve

import (
	"encoding/hex"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/bandwidth"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// A streamMaker cuts the traffic of sources and the capacity of links into slots.
type streamMaker struct {
	settings  spec.Settings
	slotGiven bool
	cache     *Cache
	traces    memo.Memo[*float64, key] // the fingerprints of traces, by their first volume
	rateLaws  memo.Memo[*compiler.Source, bandwidth.RateLaw]
}

// sourceStream returns what a source offers in each slot.
func (m *streamMaker) sourceStream(source *compiler.Source) *stream {
	traffic, copies, scale := source.Offered()
	s := m.trafficStream(traffic, "source."+source.Name)
	if copies > 1 {
		s.flow, s.key, s.track, s.cut = flow.Copies(s.flow, copies), s.key.with("copies", float64(copies)), nil, s.cut.Copies(copies)
	}
	s = s.scaled(scale)
	s.portions, s.least = wholeOf(source), source.OfferedRate()
	return s
}

// trafficStream returns the slots of a source's or a link's traffic. The owner
// names it in assumptions.
func (m *streamMaker) trafficStream(traffic compiler.Traffic, owner string) *stream {
	switch t := traffic.(type) {
	case *compiler.Histogram:
		return &stream{
			flow:    flow.Discrete(t.Bits, t.Probabilities),
			key:     key{}.with("histogram", t.Bits...).with("probabilities", t.Probabilities...),
			lineage: lineageOf(owner, independentSlots),
		}
	case *compiler.Distribution:
		return m.distributionStream(t, owner)
	case *compiler.OnOff:
		return m.fluidStream(t, owner)
	case *compiler.Packets:
		return m.packetStream(t, owner)
	case *compiler.Trace:
		return m.traceStream(t, owner)
	default:
		volume := traffic.MeanRate() * m.settings.Slot
		return &stream{flow: flow.Constant(volume), key: key{}.with("constant", volume)}
	}
}

// Describe returns a source without its figures.
func (s *Solver) Describe(source *compiler.Source) *result.Source {
	var content key
	if source.Levels() == nil {
		content = s.streams.sourceStream(source).key
	}
	described := &result.Source{
		Description: source.Description,
		Type:        source.Type,
		Scale:       source.Scale,
		Copies:      source.Copies,
		MeanBPS:     source.OfferedRate(),
		Digest:      hex.EncodeToString(content[:8]),
	}
	if source.Class != spec.DefaultClass {
		described.Class = source.Class
	}
	if p, ok := source.Traffic.(*compiler.Packets); ok {
		described.MeanPPS = p.Rate * source.Scale * float64(source.Copies)
	}
	if source.Sizeless {
		described.MeanBPS, described.Sizeless = 0, true
	}
	if t, ok := source.Traffic.(*compiler.Trace); ok {
		described.File, described.Slots = t.File, len(t.Volumes)
	}
	if source.Average != nil {
		describeAverage(source, content, described)
	}
	return described
}

func describeAverage(source *compiler.Source, content key, to *result.Source) {
	to.Scale, to.Copies, to.File, to.Slots = source.Average.Scale, source.Average.Copies, "", 0
	if levels := source.Levels(); levels != nil {
		rates := measuredRates(source)
		to.File, to.Slots, to.StepSeconds, content = levels.File, len(rates), levels.Step, content.with("levels", rates...)
	}
	if bursts := source.Bursts(); bursts != nil {
		to.Bursts = &result.Bursts{FlowRateBPS: bursts.FlowRate, FlowSizeBits: bursts.FlowSize, File: bursts.File}
		content = content.with("bursts", bursts.FlowRate, bursts.FlowSize, bursts.Variance(0))
	}
	to.Digest = hex.EncodeToString(content[:8])
}

func measuredRates(source *compiler.Source) []float64 {
	levels := source.Levels()
	rates := make([]float64, 0, levels.End-levels.First)
	for step := levels.First; step < levels.End; step++ {
		if levels.Measured(step) {
			rates = append(rates, source.Scale*levels.At(step))
		}
	}
	return rates
}

// Profiled is [Solver.Describe] with the shape of the traffic, if distributions are wanted.
func (s *Solver) Profiled(source *compiler.Source) *result.Source {
	return s.profiled(source, histogram.Grid{})
}

func (s *Solver) profiled(source *compiler.Source, grid histogram.Grid) *result.Source {
	described, settings := s.Describe(source), s.network.Settings
	switch levels := source.Levels(); {
	case !s.distributions || source.Sizeless:
	case levels != nil: // as they were measured, without their bursts
		trace := &compiler.Trace{Volumes: measuredRates(source)}
		floats.Scale(levels.Step, trace.Volumes)
		settings.Slot = levels.Step
		described.Profile = profile(&compiler.Source{Traffic: trace, Scale: 1}, flow.Measured(trace.Volumes, false), settings, histogram.Grid{})
	default:
		described.Profile = profile(source, s.streams.sourceStream(source).flow, settings, grid)
	}
	return described
}
