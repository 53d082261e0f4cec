package engine

import (
	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/spec"
)

// A stream is what the walk carries along a flow.
type stream struct {
	flow    flow.Flow
	key     key // equal keys mean equal flows
	lineage lineage
}

// merge returns the sum of the streams that enter a node.
func (r *run) merge(streams []*stream) *stream {
	if len(streams) == 1 {
		return streams[0]
	}
	merged := &stream{key: key{}.with("merge")}
	flows, lineages := make([]flow.Flow, len(streams)), make([]lineage, len(streams))
	for i, s := range streams {
		flows[i], lineages[i], merged.key = s.flow, s.lineage, merged.key.and(s.key)
	}
	merged.flow, merged.lineage = flow.Merge(flows...), join(lineages...)
	return merged
}

// split returns what one output of a splitter takes of s.
func (s *stream) split(splitter *compiler.Splitter, share float64) *stream {
	output := &stream{key: s.key.with(string(splitter.Mode), share), lineage: s.lineage}
	if splitter.Mode == spec.ShareSplit {
		output.flow = flow.Scale(s.flow, share)
		return output
	}
	output.flow = flow.Thin(s.flow, share)
	output.lineage = s.lineage.through(origin{"splitter." + splitter.Name, randomRouting})
	return output
}
