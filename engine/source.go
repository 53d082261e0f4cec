package engine

import (
	"encoding/hex"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
)

// sourceStream returns what a source offers in each slot.
func (r *run) sourceStream(source *compiler.Source) *stream {
	traffic, copies, scale := source.Offered()
	s := r.trafficStream(traffic, "source."+source.Name)
	if copies > 1 {
		s.flow, s.key, s.track, s.cut = flow.Copies(s.flow, copies), s.key.with("copies", float64(copies)), nil, s.cut.Copies(copies)
	}
	return s.scaled(scale)
}

// trafficStream returns the slots of a source's or a link's traffic. The owner
// names it in assumptions.
func (r *run) trafficStream(traffic compiler.Traffic, owner string) *stream {
	switch t := traffic.(type) {
	case *compiler.Histogram:
		return &stream{
			flow:    flow.Discrete(t.Bits, t.Probabilities),
			key:     key{}.with("histogram", t.Bits...).with("probabilities", t.Probabilities...),
			lineage: lineageOf(owner, independentSlots),
		}
	case *compiler.Distribution:
		return r.distributionStream(t, owner)
	case *compiler.OnOff:
		return r.fluidStream(t, owner)
	case *compiler.Packets:
		return r.packetStream(t, owner)
	case *compiler.Trace:
		return r.traceStream(t, owner)
	default:
		volume := traffic.MeanRate() * r.network.Settings.Slot
		return &stream{flow: flow.Constant(volume), key: key{}.with("constant", volume)}
	}
}

func (r *run) describeSource(source *compiler.Source) *Source {
	offered := r.sourceStream(source)
	described := &Source{
		Description: source.Description,
		Type:        source.Type,
		Scale:       source.Scale,
		Copies:      source.Copies,
		MeanBPS:     source.Traffic.MeanRate() * source.Scale * float64(source.Copies),
		Digest:      hex.EncodeToString(offered.key[:8]),
	}
	if p, ok := source.Traffic.(*compiler.Packets); ok {
		described.MeanPPS = p.Rate * source.Scale * float64(source.Copies)
	}
	if source.Sizeless {
		described.MeanBPS, described.Sizeless = 0, true
	} else if r.options.Distributions {
		described.Profile = r.profile(source, offered.flow)
	}
	if t, ok := source.Traffic.(*compiler.Trace); ok {
		described.File, described.Slots = t.File, len(t.Volumes)
	}
	return described
}
