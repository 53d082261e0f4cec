package solve

import (
	"encoding/hex"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/bandwidth"
	"github.com/qnet/qnet/engine/internal/flow"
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
	offered := s.streams.sourceStream(source)
	described := &result.Source{
		Description: source.Description,
		Type:        source.Type,
		Scale:       source.Scale,
		Copies:      source.Copies,
		MeanBPS:     source.OfferedRate(),
		Digest:      hex.EncodeToString(offered.key[:8]),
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
	return described
}
