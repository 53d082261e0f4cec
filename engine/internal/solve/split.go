package solve

import (
	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/spec"
)

// split returns what one output of a splitter takes of a stream.
func (m *streamMaker) split(s *stream, splitter *compiler.Splitter, output int) *stream {
	var portions []portion
	whole := true
	for _, p := range s.portions {
		part := p.divided(splitter, output)
		whole = whole && part.share == p.share
		if part.share > 0 {
			portions = append(portions, part)
		}
	}
	share := splitter.Shares[output].Share
	var out *stream
	switch {
	case whole:
		out, share = s.scaled(1), 1
	case len(portions) == 0:
		out, share = s.scaled(0), 0
	case splitter.Mode == spec.BatchSplit:
		out = &stream{
			flow: flow.Thin(s.flow, share), key: s.key.with("thin", share), cut: s.cut,
			lineage: s.lineage.through(origin{"splitter." + splitter.Name, randomRouting}),
		}
		out.lineage.reshaped = true
	case splitter.Mode == spec.SourceSplit:
		return m.rebuilt(s, portions)
	case splitter.Mode == spec.PacketSplit && hasPackets(portions):
		out = m.rebuilt(s, portions)
	default:
		out = s.scaled(share)
	}
	out.portions, out.least = portions, s.least*share
	return out
}

// rebuilt returns some portions of a stream, made afresh from their sources. That
// is exact unless the stream has been through a queue or a batch splitter.
func (m *streamMaker) rebuilt(whole *stream, portions []portion) *stream {
	parts := make([]*stream, len(portions))
	missing := -whole.least // of the whole stream, by what was lost upstream at most
	for _, p := range whole.portions {
		missing += p.share * p.source.OfferedRate()
	}
	least := -missing
	for i, p := range portions {
		parts[i] = m.sourceStream(p.source.Thinned(min(1, p.arriving()/p.piece))).scaled(p.piece)
		least += p.share * p.source.OfferedRate()
	}
	out := merge(parts)
	out.portions, out.least, out.lineage.thinned = portions, max(0, least), whole.lineage.thinned
	if whole.lineage.queued || whole.lineage.reshaped {
		out.lineage.queued, out.lineage.reshaped, out.track, out.envelope = true, true, nil, nil
	}
	return out
}
