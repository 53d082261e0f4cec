package compiler

import (
	"context"
	"slices"

	"github.com/qnet/qnet/spec"
)

// Options adjust a compilation. The zero value is ready to use.
type Options struct {
	// Cache, if not nil, keeps measurements between compilations.
	Cache *Cache

	// Progress, if not nil, is told how many bytes of a measurement have been
	// read. The last call for a file, and only that, has read equal to size.
	Progress func(file string, read, size int64)
}

// Compile checks a model and reads its measurements. It reports all the
// mistakes that it finds, in an incomplete model too. The network is nil if the
// model is incomplete or there are errors.
func Compile(ctx context.Context, model *spec.Model, options Options) (*Network, spec.Diagnostics) {
	if options.Cache == nil {
		options.Cache = &Cache{}
	}
	c := &compilation{
		model:   model,
		options: options,
		network: &Network{Settings: model.Settings, SlotGiven: model.Settings.Slot > 0, Inputs: slices.Clone(model.Inputs)},
	}
	c.declare()
	c.connect()
	c.order()
	c.readTraces(ctx)
	c.compileSources()
	c.compileQueues()
	c.compilePaths()
	c.compileObjectives()

	diags := c.diags.Sorted()
	if model.Incomplete || diags.HasErrors() {
		return nil, diags
	}
	c.network.Warnings = diags
	return c.network, diags
}

// A compilation holds the state of one call of [Compile].
type compilation struct {
	model   *spec.Model
	options Options
	network *Network
	diags   spec.Diagnostics

	// Blocks by name, beside what they compile to.
	sources   map[string]element[*spec.Source, *Source]
	queues    map[string]element[*spec.Queue, *Queue]
	splitters map[string]element[*spec.Splitter, *Splitter]
	paths     map[string]element[*spec.Path, *Path]

	flows  map[string]FlowID // by address
	traces map[*spec.Trace]*Trace
}

type element[Declared, Compiled any] struct {
	declared Declared
	compiled Compiled
}
