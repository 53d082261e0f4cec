package engine

import (
	"encoding/hex"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
)

// sourceStream returns what a source offers in each slot.
func (r *run) sourceStream(source *compiler.Source) *stream {
	s := r.trafficStream(source.Traffic, "source."+source.Name)
	if source.Copies > 1 {
		s.flow, s.key, s.track = flow.Copies(s.flow, source.Copies), s.key.with("copies", float64(source.Copies)), nil
	}
	return s.scaled(source.Scale)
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
		Scale:       source.Scale,
		Copies:      source.Copies,
		MeanBPS:     source.Traffic.MeanRate() * source.Scale * float64(source.Copies),
		Digest:      hex.EncodeToString(offered.key[:8]),
	}
	if r.options.Distributions {
		described.Profile = r.profile(source, offered.flow)
	}
	switch t := source.Traffic.(type) {
	case compiler.Constant:
		described.Type = "constant"
	case *compiler.Histogram:
		described.Type = "histogram"
	case *compiler.Trace:
		described.Type, described.File, described.Slots = "trace", t.File, len(t.Volumes)
	}
	return described
}
