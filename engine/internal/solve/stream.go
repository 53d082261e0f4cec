package solve

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/internal/list"
)

// A stream is what the walk carries along a flow.
type stream struct {
	flow    flow.Flow
	key     key // equal keys mean equal flows
	lineage lineage
	cut     flow.Cut // what the flow leaves out of laws that have no greatest value

	portions []portion
	least    float64 // bits per second that are proved to come, on average

	contract *contract // that the flow keeps to, if it has crossed a queue; see [stream.contracted]

	track    *flow.Track // the flow slot by slot, if only traces and steady rates have shaped it
	sampled  bool        // the flow is a series drawn for the one queue that it feeds
	envelope *envelope   // what is proved of the real flow behind a queue; see [stream.proved]
}

// merge returns the sum of the streams that enter a node. Its contract is left to the caller.
func merge(streams []*stream) *stream {
	if len(streams) == 1 {
		return streams[0]
	}
	merged := &stream{key: key{}.with("merge"), portions: mergePortions(streams)}
	streams = slices.SortedStableFunc(slices.Values(streams), func(a, b *stream) int { return bytes.Compare(a.key[:], b.key[:]) }) // not by name
	merged.envelope = mergeEnvelopes(streams)
	for _, s := range streams {
		merged.cut, merged.least = merged.cut.Plus(s.cut), merged.least+s.least
	}
	if slices.ContainsFunc(streams, func(s *stream) bool { return s.track != nil }) {
		streams = addMeasured(byVariance(streams))
		merged.flow, merged.track = sumOf(streams), trackOf(streams)
	} else { // the exact methods never ask for the slots, which are slow to work out for a source with phases
		merged.flow = flow.Lazy(func() flow.Flow { return sumOf(byVariance(streams)) })
	}
	for _, s := range streams {
		merged.key = merged.key.and(s.key)
	}
	merged.lineage = join(list.Map(streams, func(s *stream) lineage { return s.lineage })...)
	if merged.lineage.unsampledRejoin {
		merged.key = merged.key.with("tangled") // equal parts, but not the same sum as independent ones
	}
	return merged
}

// byVariance returns some streams in the order in which they are added, on which the lumping of their phases depends.
func byVariance(streams []*stream) []*stream {
	return slices.SortedStableFunc(slices.Values(streams), func(a, b *stream) int {
		return cmp.Compare(a.flow.Summary().Variance, b.flow.Summary().Variance)
	})
}

func sumOf(streams []*stream) flow.Flow {
	return flow.Merge(list.Map(streams, func(s *stream) flow.Flow { return s.flow })...)
}

// trackOf returns the sum of some streams slot by slot, if one is known so and the rest are steady. Else it is nil.
func trackOf(streams []*stream) (track *flow.Track) {
	steady, varying := 0.0, 0
	for _, s := range streams {
		if summary := s.flow.Summary(); summary.Constant() {
			steady += summary.Least
		} else {
			varying, track = varying+1, s.track
		}
	}
	if varying != 1 || track == nil {
		return nil
	}
	return track.Raised(steady)
}

// scaled returns s with every volume multiplied. Its portions are left to the caller.
func (s *stream) scaled(factor float64) *stream {
	scaled := &stream{flow: flow.Scale(s.flow, factor), key: s.key.with("scale", factor), lineage: s.lineage, cut: s.cut.Scaled(factor), envelope: s.envelope.scaled(factor)}
	if s.track != nil && factor > 0 {
		scaled.track = s.track.Scaled(factor)
	}
	return scaled
}
