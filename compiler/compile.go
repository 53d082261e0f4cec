package compiler

import (
	"context"
	"slices"

	"github.com/qnet/qnet/compiler/internal/tracecache"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// Options adjust a compilation. The zero value is ready to use.
type Options struct {
	// Cache, if not nil, keeps measurements between compilations.
	Cache *Cache

	// Progress, if not nil, is told how many bytes of a measurement have been
	// read. The last call for a file, and only that, has read equal to size.
	Progress func(file string, read, size int64)

	// Segment keeps only a part of each trace, in the slots that suit the whole.
	Segment Segment
}

// A Segment is one of some equal parts of a trace, counted from 0. The zero value is the whole.
type Segment struct{ Index, Of int }

// Compile checks a model and reads its measurements. It reports all the
// mistakes that it finds, in an incomplete model too. The network is nil if the
// model is incomplete or there are errors.
func Compile(ctx context.Context, model *spec.Model, options Options) (*Network, spec.Diagnostics) {
	if options.Cache == nil {
		options.Cache = &Cache{}
	}
	var diags spec.Diagnostics
	t := newTopology(model, &diags)
	compileProcesses(t, &diags)

	// Which slot suits depends on the measurements, and they are then cut to it.
	reader, unlock := options.Cache.traces.Lock(model.Files, options.Progress)
	defer unlock()
	measured := &traceReader{reader, &diags}
	uses := measured.readSeries(ctx, declaredTraces(t), likelyBins(t))
	drains := drainTimes(t, uses)
	inputs := measured.inputs(uses, model.Inputs)
	averages, uses := splitAverages(t, uses, drains)
	slot := chooseSlot(t, uses, averages, drains)
	averages, levels := measured.cutAverages(ctx, averages, options.Segment)
	uses = measured.cutSeries(ctx, measured.keepSegment(ctx, uses, options.Segment, slot), slot)
	var traces map[*spec.Trace]*Trace
	if err := ctx.Err(); err != nil {
		diags.Errorf(spec.Range{}, "Interrupted", "%v.", err)
	} else {
		traces = alignTraces(list.Filter(uses, func(u *traceUse) bool { return !u.sample }), slot, &diags)
		diags = append(diags, traceWarnings(t, uses, averages, drains, slot)...)
		compileAverages(t, levels, uses, slot)
	}

	volumes := &volumeCompiler{model, traces, &diags}
	compileVolumeSources(t, volumes)
	compileQueues(t, volumes, slot)
	t.mesh.compilePorts(slot, &diags)
	paths := compilePaths(t)
	objectives, classPaths := compileObjectives(t)
	checkTrafficOf(t, objectives, drains, slot)
	network := &Network{
		Settings: model.Settings, SlotGiven: model.Settings.Slot > 0, Inputs: inputs,
		Flows: t.flows, Sources: slices.DeleteFunc(slices.Clone(t.sourceList), t.isDemand), Nodes: t.nodes, Paths: append(paths, classPaths...), Objectives: objectives,
	}
	if len(model.Links) > 0 {
		network.Mesh = t.mesh.Mesh
	}
	network.Settings.Slot, network.Warnings = slot, diags.Sorted()
	if model.Incomplete || diags.HasErrors() {
		return nil, network.Warnings
	}
	return network, network.Warnings
}

// A Cache keeps measurements, so that a model can be compiled again with other
// values without reading them again. It is safe for concurrent use. One cache
// serves one [spec.Files], whose content must not change.
type Cache struct{ traces tracecache.Cache }
