package engine

import (
	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
)

func (r *run) traceStream(trace *compiler.Trace, owner string) *stream {
	k := r.traces.must(&trace.Volumes[0], func() (key, int) { return key{}.with("trace", trace.Volumes...), 0 })
	f := r.options.Cache.series.must(k, func() (flow.Flow, int) { return flow.Measured(trace.Volumes, false), 8 * len(trace.Volumes) })
	return &stream{flow: f, key: k, lineage: lineageOf(owner, independentSlots)}
}
